//! The demo's farm: two sprayers behind one tractor, and a task controller that works one of them.

use std::fs;
use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, SystemTime};

use futures::FutureExt;
use tokio::sync::{mpsc, oneshot};
use uagraft_isobus_field::Settings;
use uagraft_isobus_link::CanAddress;
use uagraft_isobus_protocol::Address;
use uagraft_isobus_sim::BuiltIn;
use uagraft_isobus_sim::implement::{self, CanImplement};
use uagraft_isobus_sim::rig::Rig;
use uagraft_isobus_sim::tractor::Tractor;
use uagraft_isobus_task_controller::position::Source;
use uagraft_isobus_task_controller::{Cab, Folder, Glance, Job, Order};
use uagraft_plc_examples::SPRAYING_TASK;
use uagraft_ua::client::{Client, Options};

use super::cannot_prepare;
use crate::failure::Failure;
use crate::runtime::block_on;

/// The NAME of the sprayer that is left to the user.
pub(super) const SPRAYER: &str = "A00C800000000001";
/// The NAME of the one that does the task.
pub(super) const OLD_SPRAYER: &str = "A00C800000000003";
/// In m/s.
const TRACTOR_SPEED: f64 = 2.0;
const PATIENCE: Duration = Duration::from_mins(5);

/// Runs the machines on this thread, until the sender of `stop` is dropped.
pub(super) fn drive(link: &CanAddress, stop: oneshot::Receiver<()>) {
    let stop = stop.map(drop).shared();
    let run = |machine: BuiltIn, address, tractor| {
        let pool = machine.pool();
        let settings = implement::Settings::new(&pool, machine.version);
        let mut settings = settings.expect("a built-in pool has its device");
        settings.address = Address(address);
        let rig = Rig::new(CanImplement::new(pool, settings, Duration::ZERO), tractor);
        rig.run(link.clone(), no_operator(), stop.clone())
    };
    let date = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    let tractor = Tractor::new(TRACTOR_SPEED, date, Duration::ZERO);
    let both = futures::future::join(
        run(BuiltIn::SPRAYER, 0x80, Some(tractor)),
        run(BuiltIn::OLD_SPRAYER, 0x81, None),
    );
    if let Err(failure) = block_on(both.map(Ok)) {
        tracing::warn!("the demo has no sprayers: {failure}");
    }
}

/// Does what `uagraft tc` does, with the agent at `url`. It ends only after `stop`.
pub(super) async fn spray(folder: &Path, url: &str, stop: impl Future<Output = ()>) {
    let stop = stop.shared();
    if let Err(failure) = work(folder, url, stop.clone()).await {
        tracing::warn!("the demo's task has ended: {failure}");
    }
    stop.await;
}

async fn work(
    folder: &Path,
    url: &str,
    stop: impl Future<Output = ()> + Clone,
) -> Result<(), Failure> {
    let set = folder.join("TASKDATA");
    fs::create_dir(&set)
        .and_then(|()| fs::write(set.join("TASKDATA.XML"), SPRAYING_TASK))
        .map_err(cannot_prepare)?;
    let order = Order {
        set,
        task: None,
        device: Some(OLD_SPRAYER.to_owned()),
        bins: Vec::new(),
        settings: Settings::default(),
        patience: PATIENCE,
    };
    let mut results = Folder::inspect(&folder.join("results"))?;
    let job = Job::read(order, Some(&mut results))?;
    let client = Client::connect(Options::new(url.parse().map_err(Failure::run)?, folder)).await?;
    let session = client.session()?;
    let fitted = tokio::select! {
        fitted = job.fit(&session) => fitted?,
        () = stop.clone() => return Ok(()),
    };
    let cab = Cab {
        operations: no_operator(),
        stop,
        show: |_: &Glance| {},
    };
    let outcome = fitted
        .run(&client, Source::Server(&client), results, cab)
        .await?;
    client.close().await;
    write!(io::stdout(), "\n{}", outcome.summary)?;
    let failure = outcome.failures.into_iter().next();
    failure.map_or(Ok(()), |error| Err(error.into()))
}

fn no_operator<T>() -> mpsc::Receiver<T> {
    mpsc::channel(1).1
}
