//! `uagraft sim plc`: a controller on a link in real time, or for some scans on virtual time.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgGroup, ValueEnum, value_parser};
use uagraft_agent::config::{DurationError, parse_duration};
use uagraft_agent::link::LinkAddress;
use uagraft_isobus_link::CanAddress;
use uagraft_plc_sim::{Controller, Machine, Options, Script};

use super::program::Program;
use super::{listen, values};
use crate::failure::Failure;
use crate::runtime::{block_on, stop_signal};

const VIRTUAL_SCAN: Duration = Duration::from_millis(10);

#[derive(Debug, clap::Args)]
#[command(group(ArgGroup::new("mode").required(true).args(["listen", "scans"])))]
pub(super) struct Args {
    /// A translated folder, a Structured Text file, or a script (.plc).
    program: PathBuf,
    /// A script (.plc) that stands for the controller's own program, and calls PROGRAM as a block.
    #[arg(long, value_name = "FILE")]
    host: Option<PathBuf>,
    /// Answer at a link, such as gateway+tcp://HOST:PORT or modbus+rtu://DEVICE?baud=9600. Port 0
    /// picks a free one. May be repeated.
    #[arg(long, value_name = "LINK")]
    listen: Vec<LinkAddress>,
    /// Where the bus of a gateway+can://BUS/ADDRESS link is: socketcan://can0 or
    /// socketcand://HOST:PORT/CHANNEL.
    #[arg(long = "link", value_name = "CAN_LINK", conflicts_with = "scans")]
    bus: Option<CanAddress>,
    /// Send no doorbells, like a controller that can only answer.
    #[arg(long, conflicts_with = "scans")]
    no_doorbell: bool,
    /// Run this many scans on virtual time, and print the variables.
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    scans: Option<u32>,
    /// How to print the variables.
    #[arg(
        long,
        value_name = "FORMAT",
        default_value = "json",
        conflicts_with = "listen"
    )]
    print: Format,
    /// The time from one scan to the next [default: 1ms, or 10ms with --scans].
    #[arg(long, value_name = "DURATION", value_parser = scan_time)]
    scan: Option<Duration>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Format {
    /// One flat object, with the identifiers of the NodeIds as keys.
    Json,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let mut program = Program::load(&args.program)?;
    if let Some(host) = &args.host {
        program.script = program.script.read_host(host)?;
    }
    if !args.listen.is_empty() {
        let mut options = Options::default();
        options.scan = args.scan.unwrap_or(options.scan);
        options.doorbells = !args.no_doorbell;
        return serve(program.script, &args.listen, args.bus.as_ref(), options);
    }
    let description = program.description()?;
    let mut machine = Machine::new(program.script);
    for scan in 0..args.scans.unwrap_or_default() {
        let now = args.scan.unwrap_or(VIRTUAL_SCAN) * scan;
        machine
            .scan(now)
            .map_err(|halt| Failure::run(format!("in scan {}, {halt}", scan + 1)))?;
    }
    let printed = match args.print {
        Format::Json => values::json(&description, &machine),
    };
    let printed = printed.ok_or_else(|| {
        let folder = args.program.display();
        Failure::usage(format!(
            "the files in {folder} come from different translations; translate the program again"
        ))
    })?;
    Ok(writeln!(io::stdout(), "{printed}")?)
}

fn serve(
    script: Script,
    links: &[LinkAddress],
    bus: Option<&CanAddress>,
    options: Options,
) -> Result<(), Failure> {
    listen::check_bus(links, bus)?;
    let widths = script.memory_map().widths;
    let protocols = links.iter().map(|link| listen::protocol(link, widths));
    let protocols = protocols.collect::<Result<Vec<_>, _>>()?;
    let mut controller = Controller::start(script, options)
        .map_err(|error| Failure::run(format!("cannot start the controller: {error}")))?;
    let mut report = String::new();
    for (link, protocol) in links.iter().zip(protocols) {
        let opened = listen::open(&mut controller, link, protocol, bus)
            .map_err(|error| Failure::run(format!("cannot listen at {link}: {error}")))?;
        report += &format!("listening at {opened}\n");
    }
    block_on(async {
        let stop = stop_signal()?;
        io::stdout().write_all(report.as_bytes())?;
        stop.await;
        Ok(())
    })
}

fn scan_time(text: &str) -> Result<Duration, DurationError> {
    parse_duration(text, Duration::from_micros(100)..=Duration::from_hours(24))
}
