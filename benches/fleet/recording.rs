//! From a source's changes to rows on the disk, beside a bare insert of the same rows into the same
//! table, in batches of the same size.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use opcua::types::{DataTypeId, DateTime, NodeId, ObjectId};
use rusqlite::params;
use tokio_postgres::NoTls;
use uagraft_agent::config::Config;
use uagraft_agent::history::History;
use uagraft_agent::models::types::new_space;
use uagraft_agent::source::{Node, Nodes, Sample, Source};
use uagraft_history::Time;
use uagraft_input::Text;
use uagraft_test_database::{Database, PASSWORD};

use crate::support::Site;
use crate::{BREVITY, block_on, history_in};

const TAGS: u32 = 1_000;
/// Changes of each tag in one batch.
const ROUNDS: u32 = 40;
const BATCHES: u32 = 50 / BREVITY;
const SAMPLES: u32 = TAGS * ROUNDS * BATCHES;

struct Counter(AtomicU32);

impl Source for Counter {
    fn read(&self, _: u32) -> Sample {
        Sample::good(f64::from(self.0.load(Relaxed)) + 0.5, DateTime::now())
    }
}

pub(crate) fn compare() {
    println!(
        "{:32}{:>12}{:>12}{:>8}",
        "samples a second, of 1,000 tags", "bare insert", "recording", "ratio"
    );
    let print = |store, bare: f64, ours: f64| {
        println!("{store:32}{bare:12.0}{ours:12.0}{:8.2}", ours / bare)
    };

    let site = Site::new();
    let ours = block_on(record(&site, "[history]"));
    let file = rusqlite::Connection::open(site.path("history.sqlite")).unwrap();
    let count = file.query_row("SELECT count(*) FROM samples", [], |row| row.get(0));
    assert_eq!(count, Ok(SAMPLES + TAGS));
    print("SQLite", insert_into_sqlite(&file), ours);

    let (site, database) = (Site::new(), Database::start());
    let ours = block_on(record(&site, &history_in(&database)));
    assert_eq!(
        database.query("SELECT count(*) FROM uagraft.samples"),
        (SAMPLES + TAGS).to_string()
    );
    print(
        "PostgreSQL",
        block_on(insert_into_postgres(&database)),
        ours,
    );
}

async fn record(site: &Site, section: &str) -> f64 {
    let config = Config::parse(&Text::new("site.toml", section)).unwrap();
    let (space, mut nodes, counter) = (
        new_space(),
        Nodes::new(),
        Arc::new(Counter(AtomicU32::new(0))),
    );
    let namespace = space.namespace("urn:uagraft:plc").unwrap();
    for point in 0..TAGS {
        let name = format!("Tag{point}");
        let node = Node::variable(
            NodeId::new(namespace, name.clone()),
            name,
            DataTypeId::Double,
            point,
        );
        nodes.add(node.organized_by(ObjectId::ObjectsFolder));
    }
    let mount = space.mount(nodes, Arc::clone(&counter) as _).unwrap();
    let history = History::open(config.history.unwrap(), "box", &space, &site.path("")).unwrap();
    let _recorded = history.record();
    history.flush().await;

    let began = Instant::now();
    for _ in 0..BATCHES {
        let change = async {
            for _ in 0..ROUNDS {
                counter.0.fetch_add(1, Relaxed);
                mount.changed(0..TAGS);
                tokio::task::yield_now().await;
            }
        };
        // The source is never more than a batch ahead, so that nothing is dropped.
        tokio::join!(history.flush(), change);
    }
    history.flush().await;
    let rate = f64::from(SAMPLES) / began.elapsed().as_secs_f64();
    // Rows that the database was slow to take are yet to come from the local store.
    tokio::time::sleep(Duration::from_secs(3)).await;
    rate
}

/// The series, the time and the sequence number of each row of a batch.
fn batch(number: u32, start: Time) -> impl Iterator<Item = (i32, i64, i64)> + Clone {
    let sequences = number * ROUNDS * TAGS..(number + 1) * ROUNDS * TAGS;
    sequences.map(move |it| {
        (
            (it % TAGS + 1).cast_signed(),
            start.0 + i64::from(it),
            i64::from(it),
        )
    })
}

fn insert_into_sqlite(file: &rusqlite::Connection) -> f64 {
    let settings = "DELETE FROM samples; VACUUM; PRAGMA synchronous = FULL;
                    PRAGMA cache_size = -32768; PRAGMA wal_autocheckpoint = 4000";
    file.execute_batch(settings).unwrap();
    let sql = "INSERT INTO samples VALUES (?1, ?2, 1, ?3, ?3, 0, 1, 11, ?3 + 0.5, NULL, NULL)";
    let (mut insert, start, began) = (file.prepare(sql).unwrap(), Time::now(), Instant::now());
    for number in 0..BATCHES {
        file.execute_batch("BEGIN").unwrap();
        for (series, time, sequence) in batch(number, start) {
            insert.execute(params![series, time, sequence]).unwrap();
        }
        file.execute_batch("COMMIT").unwrap();
    }
    f64::from(SAMPLES) / began.elapsed().as_secs_f64()
}

async fn insert_into_postgres(database: &Database) -> f64 {
    database.query("TRUNCATE uagraft.samples; CHECKPOINT");
    let url = format!("{}?password={PASSWORD}", database.url());
    let (client, connection) = tokio_postgres::connect(&url, NoTls).await.unwrap();
    tokio::spawn(connection);
    let sql =
        "INSERT INTO uagraft.samples (series, time, sequence, boot, status, clock, type, number)
               SELECT *, 1, 0, 1, 11, 0.5 FROM unnest($1::int4[], $2::int8[], $3::int8[])";
    let (insert, start, began) = (
        client.prepare(sql).await.unwrap(),
        Time::now(),
        Instant::now(),
    );
    for number in 0..BATCHES {
        let (series, times, sequences): (Vec<_>, Vec<_>, Vec<_>) = batch(number, start).collect();
        client
            .execute(&insert, &[&series, &times, &sequences])
            .await
            .unwrap();
    }
    f64::from(SAMPLES) / began.elapsed().as_secs_f64()
}
