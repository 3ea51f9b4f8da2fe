//! `uagraft sim`: simulated machines.

mod bus;
mod implement;
mod listen;
mod machine;
mod native;
mod plc;
mod program;
mod robot;
mod values;

use clap::Subcommand;

use super::operator;
use crate::failure::Failure;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[command(subcommand)]
    machine: Machine,
}

#[derive(Debug, Subcommand)]
enum Machine {
    /// Run a virtual CAN bus that speaks socketcand's raw mode.
    Bus(bus::Args),
    /// Run an old CAN implement and perhaps a tractor, or a native Ethernet implement.
    Implement(implement::Args),
    /// Run a program on a simulated legacy controller.
    Plc(plc::Args),
    /// Run a robot that has a web service.
    Robot(robot::Args),
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    match args.machine {
        Machine::Bus(args) => bus::run(args),
        Machine::Implement(args) => implement::run(args),
        Machine::Plc(args) => plc::run(args),
        Machine::Robot(args) => robot::run(args),
    }
}
