//! Retention, and PostgreSQL's partitions.

use std::time::Duration;

use tempfile::TempDir;
use uagraft_history::{Cursor, Postgres, PostgresSettings, Retention, Sqlite, Store, Time};
use uagraft_test_database::{Database, PASSWORD};

use super::{all, good, numbers, postgres, rows};

const WEEK: Duration = Duration::from_hours(7 * 24);

#[tokio::test]
async fn a_row_ages_from_its_arrival_and_waits_to_be_fetched() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("history.sqlite");
    let store = Sqlite::new(&path);
    let samples = (1..=6).map(|n| good(Time(n.into()), f64::from(n)));
    store.append(&rows("v", 1, samples), None).await.unwrap();
    let ages = "INSERT INTO ages VALUES (100, 2), (200, 4), (300, 6), (1000, 6)";
    let connection = rusqlite::Connection::open(&path).unwrap();
    connection.execute(ages, []).unwrap();
    let keep = async |seconds| {
        let age = Some(Duration::from_secs(seconds));
        store.tidy(Retention { age, size: None }).await.unwrap();
        numbers(&all(&store, "v").await)
    };

    assert_eq!(keep(901).await.len(), 6);
    assert_eq!(keep(900).await, [3.0, 4.0, 5.0, 6.0]);
    let first = store.parcel(Cursor::default(), 1).await.unwrap();
    assert_eq!(keep(1).await, [3.0, 4.0, 5.0, 6.0]);
    store.parcel(first.next, 1).await.unwrap();
    assert_eq!(keep(1).await, [4.0, 5.0, 6.0]);
}

#[tokio::test]
async fn a_full_store_shrinks_however_many_series_take_turns() {
    let folder = TempDir::new().unwrap();
    let store = Sqlite::new(&folder.path().join("history.sqlite"));
    for round in 0..4 {
        let one = |series| rows(&format!("v{series}"), round + 1, [good(Time(round), 1.0)]);
        let batch: Vec<_> = (0..21_000).flat_map(one).collect();
        store.append(&batch, None).await.unwrap();
    }
    store.parcel(Cursor::default(), 1).await.unwrap();
    let size = Some(1 << 20);
    store.tidy(Retention { age: None, size }).await.unwrap();
    assert_eq!(all(&store, "v7").await.len(), 1);
}

#[tokio::test]
async fn weeks_get_partitions_and_go_whole_while_wrong_times_stay() {
    let database = Database::start();
    let (store, now) = (postgres(&database), Time::now());
    let times = [
        Time(5),
        now - 5 * WEEK,
        now - 2 * WEEK,
        now,
        now + 500 * WEEK,
    ];
    let samples = (0..).zip(times).map(|(n, time)| good(time, f64::from(n)));
    store.append(&rows("v", 1, samples), None).await.unwrap();
    let partitions = "SELECT count(DISTINCT tableoid) FROM uagraft.samples";
    assert_eq!(database.query(partitions), "4");

    let (age, size) = (Some(3 * WEEK), None);
    store.tidy(Retention { age, size }).await.unwrap();
    assert_eq!(numbers(&all(&store, "v").await), [0.0, 2.0, 3.0, 4.0]);
    let (age, size) = (None, Some(1));
    store.tidy(Retention { age, size }).await.unwrap();
    assert_eq!(numbers(&all(&store, "v").await), [0.0, 3.0, 4.0]);

    database.query("UPDATE uagraft.samples_stray SET stored = now() - interval '30 days'");
    let (age, size) = (Some(3 * WEEK), None);
    store.tidy(Retention { age, size }).await.unwrap();
    assert_eq!(numbers(&all(&store, "v").await), [3.0]);
    let view = "SELECT source, node, number, machine, boot, sequence, clock,
                       abs(extract(epoch FROM time - now())) < 600 FROM uagraft.history";
    assert_eq!(database.query(view), "press|v|3|box|1|4|trusted|t");
}

#[tokio::test]
async fn servers_that_share_a_new_database_make_its_tables_once() {
    let database = Database::start();
    let now = Time::now();
    let samples = (0..20).map(|n| good(now - n * WEEK, f64::from(n)));
    let rows = rows("v", 1, samples);
    let stores = [(); 3].map(|()| postgres(&database));
    let [one, two, three] = stores.each_ref().map(|store| store.append(&rows, None));
    tokio::try_join!(one, two, three).unwrap();
    assert_eq!(database.query("SELECT count(*) FROM uagraft.history"), "20");

    database.query("UPDATE uagraft.format SET version = 2");
    let error = postgres(&database).cursor("m").await.unwrap_err();
    assert!(error.to_string().contains("newer"), "{error}");
}

#[tokio::test]
async fn next_week_has_its_partition_before_its_first_row() {
    let database = Database::start();
    let rows = rows("v", 1, [good(Time::now(), 1.0)]);
    postgres(&database).append(&rows, None).await.unwrap();
    let weeks = "SELECT count(*) FROM pg_tables WHERE tablename LIKE 'samples_2%'";
    assert_eq!(database.query(weeks), "2");
}

#[tokio::test]
async fn a_database_that_cannot_hold_every_text_is_refused_from_the_start() {
    let database = Database::start();
    database.query("CREATE DATABASE old ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0");
    let url = database.url().replace("/postgres", "/old");
    let mut settings = PostgresSettings::parse(&url).unwrap();
    settings.set_password(PASSWORD);
    let error = Postgres::new(settings).cursor("m").await.unwrap_err();
    assert!(error.to_string().contains("LATIN1"), "{error}");
}
