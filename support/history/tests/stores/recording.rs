//! The recorder, across its own end and that of the database.

use std::path::Path;
use std::sync::Arc;

use chrono::TimeDelta;
use tempfile::TempDir;
use uagraft_history::{
    Change, Recorder, Recording, Retention, Sqlite, Status, Store, Track, Value,
};
use uagraft_test_database::Database;

use super::{all, numbers, postgres, series};

fn start(folder: &Path, central: Option<Arc<dyn Store>>) -> (Recorder, Track, Sqlite) {
    let local = Sqlite::new(&folder.join("history.sqlite"));
    let recorder = Recorder::start(Recording {
        machine: "box".into(),
        local: local.clone(),
        central,
        retention: Retention::default(),
        spool_size: 1 << 30,
        trusts_clock: true,
    });
    let track = recorder.follow(series("v"));
    (recorder, track, local)
}

async fn record(recorder: &Recorder, track: Track, number: f64) {
    let change = Change {
        value: Value::double(number),
        status: Status::GOOD,
        source_time: None,
        skew: TimeDelta::zero(),
    };
    recorder.record([(track, change)]);
    recorder.flush().await;
}

#[tokio::test]
async fn both_a_stop_and_a_crash_leave_one_mark() {
    let folder = TempDir::new().unwrap();
    let (stopped, track, _) = start(folder.path(), None);
    record(&stopped, track, 1.0).await;
    stopped.stop().await;
    drop(stopped);
    let (killed, track, _) = start(folder.path(), None);
    record(&killed, track, 1.0).await;
    drop(killed);
    let (idle, ..) = start(folder.path(), None);
    idle.flush().await;
    drop(idle);
    let (last, track, store) = start(folder.path(), None);
    record(&last, track, 2.0).await;

    let statuses: Vec<_> = all(&store, "v").await.iter().map(|it| it.status).collect();
    let good = Status::GOOD;
    assert_eq!(
        statuses,
        [good, Status::SHUTDOWN, good, Status::DATA_LOST, good]
    );
}

#[tokio::test]
async fn the_mark_of_a_crash_follows_the_clock_of_the_source() {
    let folder = TempDir::new().unwrap();
    let (killed, track, _) = start(folder.path(), None);
    let change = Change {
        value: Value::double(1.0),
        status: Status::GOOD,
        source_time: None,
        skew: TimeDelta::seconds(30),
    };
    killed.record([(track, change)]);
    killed.flush().await;
    drop(killed);
    let (next, _, store) = start(folder.path(), None);
    next.flush().await;

    let statuses: Vec<_> = all(&store, "v").await.iter().map(|it| it.status).collect();
    assert_eq!(statuses, [Status::GOOD, Status::DATA_LOST]);
}

#[tokio::test]
async fn samples_wait_on_the_disk_for_a_database_that_is_away() {
    let (folder, mut database) = (TempDir::new().unwrap(), Database::start());
    let central: Arc<dyn Store> = Arc::new(postgres(&database));
    let (recorder, track, _) = start(folder.path(), Some(Arc::clone(&central)));
    record(&recorder, track, 1.0).await;
    database.crash();
    record(&recorder, track, 2.0).await;
    let mut health = recorder.health();
    health.wait_for(|it| it.problem.is_some()).await.unwrap();
    drop(recorder);

    let (recorder, track, local) = start(folder.path(), Some(Arc::clone(&central)));
    record(&recorder, track, 3.0).await;
    let mut health = recorder.health();
    health.wait_for(|it| it.problem.is_some()).await.unwrap();
    database.restart();
    health.wait_for(|it| it.problem.is_none()).await.unwrap();
    assert_eq!(numbers(&all(&*central, "v").await), [1.0, 2.0, 3.0]);
    assert_eq!(all(&local, "v").await, []);
}
