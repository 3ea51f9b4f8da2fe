//! Both stores, put to the same questions. PostgreSQL is a real server.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod aggregates;
mod forwarding;
mod keeping;
mod paging;
mod recording;

use std::sync::Arc;

use tempfile::TempDir;
use uagraft_history::reading::Raw;
use uagraft_history::{
    Boot, Clock, Postgres, PostgresSettings, Row, Sample, Selection, Series, Sqlite, Status, Store,
    Time, Value,
};
use uagraft_test_database::{Database, PASSWORD};

/// A Monday in 2026.
const START: i64 = 1_797_811_200;

fn at(seconds: i64) -> Time {
    Time::from_seconds(START + seconds)
}

fn series(node: &str) -> Series {
    Series::new("press", node)
}

fn one(node: &str) -> Selection {
    Selection::One(series(node))
}

fn good(time: Time, number: f64) -> Sample {
    Sample {
        time,
        status: Status::GOOD,
        clock: Clock::Trusted,
        value: Value::double(number),
    }
}

/// Rows of one series, numbered from 1.
fn rows(node: &str, boot: i64, samples: impl IntoIterator<Item = Sample>) -> Vec<Row> {
    let boot = Arc::new(Boot {
        machine: "box".into(),
        number: boot,
    });
    let series = Arc::new(series(node));
    let row = |(sequence, sample)| Row {
        series: Arc::clone(&series),
        boot: Arc::clone(&boot),
        sequence,
        sample,
    };
    (1..).zip(samples).map(row).collect()
}

fn postgres(database: &Database) -> Postgres {
    let mut settings = PostgresSettings::parse(&database.url()).unwrap();
    settings.set_password(PASSWORD);
    Postgres::new(settings)
}

async fn on_both(check: impl AsyncFn(&dyn Store)) {
    let folder = TempDir::new().unwrap();
    check(&Sqlite::new(&folder.path().join("history.sqlite"))).await;
    check(&postgres(&Database::start())).await;
}

/// Joins the pages of an answer. None of them may be too long, and only a lone one empty.
async fn paged(store: &dyn Store, node: &str, question: Raw, most: usize) -> Vec<Sample> {
    let (mut samples, mut rest) = (Vec::new(), Some(question));
    while let Some(question) = rest {
        let page = question.page(store, &one(node), most).await.unwrap();
        assert!(page.samples.len() <= most);
        assert!(!page.samples.is_empty() || (samples.is_empty() && page.rest.is_none()));
        samples.extend(page.samples);
        rest = page.rest;
    }
    samples
}

async fn all(store: &dyn Store, node: &str) -> Vec<Sample> {
    let question = Raw::new(Some(Time::MIN), None, false).unwrap();
    paged(store, node, question, 10_000).await
}

fn numbers(samples: &[Sample]) -> Vec<f64> {
    let numbers = samples.iter().filter_map(|sample| sample.value.number);
    numbers.collect()
}
