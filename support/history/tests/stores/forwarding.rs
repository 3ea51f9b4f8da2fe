//! From one store to another, with every row exactly once.

use std::fs;

use tempfile::TempDir;
use uagraft_history::{Clock, Parcel, Retention, Sample, Series, Sqlite, Status, Store};

use super::{all, at, good, numbers, on_both, rows};

async fn add(store: &Sqlite, range: std::ops::Range<i32>) {
    let samples = range.map(|n| good(at(n.into()), n.into()));
    let rows = rows("v", store.boot(), samples);
    store.append(&rows, None).await.unwrap();
}

/// Fetches one parcel, and says whether more wait.
async fn step(from: &Sqlite, to: &dyn Store, most_bytes: usize) -> bool {
    let cursor = to.cursor("tractor").await.unwrap();
    let bytes = from.parcel(cursor, most_bytes).await.unwrap().encode();
    let parcel = Parcel::decode(&bytes, Series::clone, str::to_owned).unwrap();
    // As after a commit whose answer was lost.
    for _ in 0..2 {
        let fetched = Some(("tractor", parcel.next));
        to.append(&parcel.rows, fetched).await.unwrap();
    }
    parcel.backlog > 0
}

async fn fetch(from: &Sqlite, to: &dyn Store) {
    while step(from, to, 100_000).await {}
}

#[tokio::test]
async fn a_row_that_comes_again_with_a_wrong_clock_is_no_longer_good() {
    on_both(async |store| {
        for clock in [Clock::Unchecked, Clock::Wrong, Clock::Unchecked] {
            let sample = Sample {
                clock,
                ..good(at(1), 1.0)
            };
            store.append(&rows("v", 1, [sample]), None).await.unwrap();
        }
        let clocks: Vec<_> = all(store, "v").await.iter().map(|it| it.clock).collect();
        assert_eq!(clocks, [Clock::Wrong]);
    })
    .await;
}

#[tokio::test]
async fn a_store_that_was_restored_or_replaced_loses_and_repeats_nothing() {
    on_both(async |central| {
        let folder = TempDir::new().unwrap();
        let [path, backup, new] = ["a", "b", "c"].map(|name| folder.path().join(name));
        let first = Sqlite::new(&path);
        add(&first, 0..10).await;
        let copy = rusqlite::Connection::open(&path).unwrap();
        copy.execute("VACUUM INTO ?", [backup.to_str()]).unwrap();
        add(&first, 10..20).await;
        while step(&first, central, 100).await {}

        let restored = Sqlite::new(&backup);
        add(&restored, 20..35).await;
        fetch(&restored, central).await;
        let replaced = Sqlite::new(&new);
        add(&replaced, 35..40).await;
        fetch(&replaced, central).await;
        fetch(&Sqlite::new(&path), central).await;

        let expected: Vec<_> = (0..40).map(f64::from).collect();
        assert_eq!(numbers(&all(central, "v").await), expected);
    })
    .await;
}

#[tokio::test]
async fn what_a_full_store_drops_unfetched_is_marked_whether_or_not_the_last_parcel_came() {
    for (has_come, overflows) in [(false, 1), (true, 1), (false, 4), (true, 4)] {
        let folder = TempDir::new().unwrap();
        let [path, central] = ["a", "b"].map(|name| folder.path().join(name));
        let (local, central) = (Sqlite::new(&path), Sqlite::new(&central));
        add(&local, 0..50_000).await;
        step(&local, &central, 1_000).await;
        if has_come {
            step(&local, &central, 1_000).await;
        } else {
            let cursor = central.cursor("tractor").await.unwrap();
            local.parcel(cursor, 1_000).await.unwrap();
        }
        let fetched = all(&central, "v").await.len();

        let size = Some(1 << 20);
        local.tidy(Retention { age: None, size }).await.unwrap();
        let mut end = 50_000;
        for _ in 1..overflows {
            add(&local, end..end + 25_000).await;
            end += 25_000;
            local.tidy(Retention { age: None, size }).await.unwrap();
        }
        fetch(&local, &central).await;
        let samples = all(&central, "v").await;
        assert_eq!(samples[fetched].status, Status::DATA_LOST);
        assert_eq!(samples[fetched].time, at(fetched.try_into().unwrap()));
        let kept = numbers(&samples[fetched..]);
        assert!((5_000..25_000).contains(&kept.len()), "{}", kept.len());
        assert!(kept.windows(2).all(|pair| pair[1] == pair[0] + 1.0));
        assert_eq!(kept.last(), Some(&(end as f64 - 1.0)));
    }
}

#[tokio::test]
async fn a_newer_or_damaged_file_is_named_and_left_as_it_is() {
    let folder = TempDir::new().unwrap();
    let [newer, damaged] = ["a", "b"].map(|name| folder.path().join(name));
    let connection = rusqlite::Connection::open(&newer).unwrap();
    connection.pragma_update(None, "user_version", 2).unwrap();
    fs::write(&damaged, [7; 5_000]).unwrap();
    for (path, cure) in [(newer, "upgrade"), (damaged, "move it away")] {
        let before = fs::read(&path).unwrap();
        let rows = rows("v", 1, [good(at(0), 0.0)]);
        let error = Sqlite::new(&path).append(&rows, None).await.unwrap_err();
        let error = error.to_string();
        assert!(error.contains(path.to_str().unwrap()) && error.contains(cure));
        assert_eq!(fs::read(&path).unwrap(), before);
    }
}
