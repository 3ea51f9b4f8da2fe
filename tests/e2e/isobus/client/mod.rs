//! The task controller's OPC UA side, as a library, against native implements and old ones.

mod commanding;
mod finding;
mod relay;
mod samples;

use std::time::Duration;

use opcua::types::MessageSecurityMode;
use tokio::runtime::Runtime;
use uagraft_isobus_field::{Commands, Map};
use uagraft_isobus_isoxml::{Task, Zone, ZoneValue};
use uagraft_isobus_protocol::Ddi;
use uagraft_isobus_task_controller::fit::{Mismatches, Plan, fit};
use uagraft_isobus_task_controller::implement::{
    FindError, Implement, Loss, Released, Remote, Wanted,
};
use uagraft_ua::client::{Client, Options};

use crate::support::{PATIENCE, Running, repository, uagraft, wait_for};

/// A native implement, and its URL.
fn serve(machine: &str) -> (Running, String) {
    let arguments = ["sim", "implement", machine, "--serve", "127.0.0.1:0"];
    let mut implement = Running::start(uagraft().args(arguments));
    let url = implement.wait_for_word("opc.tcp://");
    (implement, url)
}

/// A client, for tests that are not async.
struct Cab {
    client: Client,
    runtime: Runtime,
}

impl Cab {
    fn connect(url: &str) -> Self {
        let mut options = Options::new(url.parse().unwrap(), &repository("unused"));
        options.modes = vec![MessageSecurityMode::None];
        // Or its reads would be counted among our requests.
        (options.keep_alive, options.session_timeout) = (PATIENCE, 3 * PATIENCE);
        options.timeout = PATIENCE;
        let runtime = Runtime::new().unwrap();
        let client = runtime.block_on(Client::connect(options)).unwrap();
        Self { client, runtime }
    }

    fn look_for(&self, wanted: &Wanted, on_wait: impl FnMut(&str)) -> Result<Implement, FindError> {
        let session = self.client.session().unwrap();
        (self.runtime).block_on(Implement::find(&session, wanted, on_wait))
    }

    fn find(&self) -> Implement {
        self.look_for(&patiently(), |_| {}).unwrap()
    }

    fn take(&self, implement: &Implement, plan: &Plan) -> Result<Remote, Loss> {
        (self.runtime).block_on(Remote::take_control(&self.client, implement, plan))
    }

    fn release(&self, remote: &mut Remote) -> Released {
        self.runtime.block_on(remote.release())
    }
}

fn patiently() -> Wanted {
    Wanted {
        patience: PATIENCE,
        ..Wanted::default()
    }
}

fn at_once() -> Wanted {
    Wanted {
        patience: Duration::ZERO,
        ..Wanted::default()
    }
}

/// Fits a task that has one raw rate everywhere.
fn fit_flat(implement: &Implement, ddi: u16, raw: i32) -> Result<Plan, Mismatches> {
    let task = Task {
        zones: vec![Zone {
            values: vec![ZoneValue::new(Ddi(ddi), raw)],
            ..Zone::default()
        }],
        default_zone: Some(0),
        ..Task::default()
    };
    fit(&Map::of(&task).unwrap(), implement.description(), &[])
}

/// Keeps giving the same commands, as a control loop does, until `is_done`.
#[track_caller]
fn drive(remote: &Remote, commands: &Commands, what: &str, mut is_done: impl FnMut() -> bool) {
    wait_for(what, || {
        remote.command(commands);
        let is_done = is_done();
        assert!(is_done || remote.loss().is_none(), "{:?}", remote.loss());
        is_done.then_some(())
    });
}
