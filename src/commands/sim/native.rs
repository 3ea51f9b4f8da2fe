//! `uagraft sim implement --serve`: a simulated machine as the agent's native implement.

use std::io::{self, Write};
use std::time::Duration;

use tokio::sync::mpsc;
use uagraft_agent::models::types::new_space;
use uagraft_agent::native::{self, Actuators, NativeImplement, Refusal};
use uagraft_agent::server::{Anonymous, SecurityMode, Server, ServerError, Settings};
use uagraft_isobus_model::Implement;
use uagraft_isobus_protocol::pool::Pool;
use uagraft_isobus_protocol::{Name, Variable};
use uagraft_isobus_sim::machine::{self, Machine, Mode};
use uagraft_isobus_sim::native::Journal;
use uagraft_isobus_sim::rig::Operation;
use uagraft_isobus_sim::tractor::FASTEST;

use super::operator;
use crate::failure::Failure;
use crate::runtime::{block_on, stop_signal};

/// The examples call their bus so, and a NodeId then has the same form for either kind of implement.
const BUS: &str = "isobus";
const LEASE: Duration = Duration::from_secs(3);

pub(super) fn serve(
    mut machine: Machine,
    listen: String,
    name: Option<Name>,
    speed: f64,
) -> Result<(), Failure> {
    let device = machine.pool().device();
    let name = name.unwrap_or(device.expect("a pool that is loaded has its device").name);
    machine.set_speed(speed);
    // The server needs a folder for its certificate.
    let state = tempfile::Builder::new().prefix("uagraft-native-").tempdir();
    let state =
        state.map_err(|it| Failure::run(format!("cannot make a temporary folder: {it}")))?;
    block_on(async {
        let (stop, space) = (stop_signal()?, new_space());
        let simulated = Simulated {
            journal: Journal::new(&machine),
            operations: operator::listen()?,
            machine,
        };
        let implement = NativeImplement::mount(&space, BUS, name, simulated, LEASE);
        let implement = implement.map_err(|it| Failure::run(format!("cannot serve it: {it}")))?;
        let server = Server::start(open_to_all(listen), state.path(), space).await;
        let mut server = server.map_err(cannot_start)?;
        writeln!(
            io::stdout(),
            "the implement {name} is in the namespace urn:uagraft:{BUS}\nlistening at {}",
            server.url()
        )?;
        tokio::select! {
            () = implement.run_until(stop) => {}
            error = server.failed() => return Err(Failure::run(error)),
        }
        server.stop().await;
        Ok(())
    })
}

fn open_to_all(listen: String) -> Settings {
    let mut settings = Settings::default();
    settings.listen = listen;
    settings.security = vec![SecurityMode::None];
    settings.anonymous = Anonymous::Write;
    settings
}

fn cannot_start(error: ServerError) -> Failure {
    match error {
        ServerError::Listen { address, source } => Failure::run(format!(
            "cannot listen at {address}: {source}; give --serve another port, or 0 for a free one"
        )),
        error => Failure::run(error),
    }
}

/// A simulated machine with its operator and its log.
struct Simulated {
    machine: Machine,
    journal: Journal,
    operations: mpsc::Receiver<Operation>,
}

impl Simulated {
    fn operate(&mut self, operation: Operation) {
        let (mode, word) = match operation {
            Operation::Manual => (Mode::Manual, "manual"),
            Operation::Automatic => (Mode::Automatic, "automatic"),
            Operation::Stop | Operation::Go => {
                return tracing::warn!("the stop button is in the tractor, and none is simulated");
            }
        };
        self.machine.set_mode(mode);
        tracing::info!("the operator has switched to {word}");
    }
}

impl native::Machine for Simulated {
    fn pool(&self) -> &Pool {
        self.machine.pool()
    }

    fn parts(&self) -> &Implement {
        self.machine.model()
    }

    fn advance(&mut self, now: Duration) {
        self.machine.advance(now);
        self.journal.log_changes(now, &self.machine);
        // One at a time, so that the lease sees a `manual` even if an `auto` follows at once.
        if let Ok(operation) = self.operations.try_recv() {
            self.operate(operation);
        }
    }

    fn value(&self, variable: Variable) -> Option<i32> {
        self.machine.value(variable).ok()
    }

    fn sections(&self, boom: usize) -> Vec<bool> {
        self.machine.sections_of(boom)
    }

    fn speed(&self) -> f64 {
        self.machine.speed()
    }

    fn set_speed(&mut self, speed: f64) -> Result<(), Refusal> {
        if !(0.0..=FASTEST).contains(&speed) {
            return Err(Refusal::OutOfRange);
        }
        self.machine.set_speed(speed);
        Ok(())
    }
}

impl Actuators for Simulated {
    fn is_manual(&self) -> bool {
        self.machine.mode() == Mode::Manual
    }

    fn set_automatic(&mut self, is_automatic: bool) {
        match is_automatic {
            true => self.machine.start_automatic_task(),
            false => self.machine.stop_task(),
        }
    }

    fn set(&mut self, settings: &[(Variable, i32)]) -> Result<(), Refusal> {
        let outcome = self.machine.set_all(settings);
        outcome.map_err(|refusal| match refusal {
            machine::Refusal::OutOfRange | machine::Refusal::Undefined => Refusal::OutOfRange,
            _ => Refusal::Rejected,
        })
    }

    fn switch(&mut self, boom: usize, states: &[Option<bool>]) -> Result<(), Refusal> {
        let sections = &self.machine.model().booms[boom].sections;
        if sections.iter().any(|section| section.switch.is_none()) {
            return Err(Refusal::Unsupported);
        }
        self.machine.switch_boom(boom, states);
        Ok(())
    }

    fn switch_off(&mut self) {
        self.machine.switch_off();
    }

    fn is_working(&self) -> bool {
        self.machine.is_working()
    }
}
