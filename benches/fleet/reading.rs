//! An hour of one tag, at one sample a second, from a small store and from large ones.

use std::sync::Arc;
use std::time::{Duration, Instant};

use uagraft_history::reading::Raw;
use uagraft_history::{Boot, Row, Sample, Selection, Series, Sqlite, Status, Store, Time, Value};
use uagraft_test_database::Database;

use crate::support::Site;
use crate::{BREVITY, block_on, median, postgres};

const HOUR: u32 = 3_600;
const READS: u32 = 101;
/// The tags and the seconds of each store.
const SIZES: [(u32, u32); 3] = [
    (25, 4_000),
    (25, 400_000 / BREVITY / BREVITY),
    (2_500 / BREVITY / BREVITY, 4_000),
];

pub(crate) fn compare() {
    println!(
        "{:12}{:>10}{:>8}{:>12}{:>8}{:>14}",
        "", "rows", "tags", "an hour", "ratio", "bytes a row"
    );
    block_on(async {
        let mut base = None;
        for size in SIZES {
            let site = Site::new();
            let path = site.path("history.sqlite");
            let time = measure(&Sqlite::new(&path), size).await;
            print(
                "SQLite",
                size,
                time,
                *base.get_or_insert(time),
                path.metadata().unwrap().len(),
            );
        }
        let mut base = None;
        for size in SIZES {
            let database = Database::start();
            let time = measure(&postgres(&database), size).await;
            let bytes = "SELECT sum(pg_total_relation_size(relid)) FROM pg_partition_tree('uagraft.samples')";
            print(
                "PostgreSQL",
                size,
                time,
                *base.get_or_insert(time),
                database.query(bytes).parse().unwrap(),
            );
        }
    });
}

fn print(store: &str, (tags, seconds): (u32, u32), time: f64, base: f64, bytes: u64) {
    let (rows, ratio) = (tags * seconds, time / base);
    println!(
        "{store:12}{rows:10}{tags:8}{:10.2}ms{ratio:8.2}{:14}",
        time * 1e3,
        bytes / u64::from(rows)
    );
}

/// Each read is of another tag or another hour.
async fn measure(store: &dyn Store, (tags, seconds): (u32, u32)) -> f64 {
    let start = Time::now() - Duration::from_secs(seconds.into());
    let at = |second: u32| start + Duration::from_secs(second.into());
    let series: Vec<_> = (0..tags)
        .map(|tag| Arc::new(Series::new("plc", &format!("Tag{tag}"))))
        .collect();
    let boot = Arc::new(Boot {
        machine: "box".to_owned(),
        number: 1,
    });
    let row = |number: u32| Row {
        series: Arc::clone(&series[(number % tags) as usize]),
        boot: Arc::clone(&boot),
        sequence: number.into(),
        sample: Sample {
            value: Value::double(f64::from(number) / 7.0),
            ..Sample::mark(at(number / tags), Status::GOOD)
        },
    };
    for first in (0..tags * seconds).step_by(100_000) {
        let rows: Vec<_> = (first..first + 100_000).map(row).collect();
        store.append(&rows, None).await.unwrap();
    }

    let mut times = Vec::new();
    for read in 0..READS {
        let tag = Selection::One(Series::clone(&series[(read * 23 % tags) as usize]));
        let from = (seconds - HOUR) / READS * read;
        let question = Raw::new(Some(at(from)), Some(at(from + HOUR)), false).unwrap();
        let began = Instant::now();
        let page = question.page(store, &tag, 10_000).await.unwrap();
        times.push(began.elapsed());
        assert_eq!(page.samples.len(), HOUR as usize);
    }
    median(times)
}
