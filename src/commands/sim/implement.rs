//! `uagraft sim implement`: an old CAN implement on a bus, perhaps behind a tractor. With
//! `--serve` it is a native one.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use uagraft_agent::config::{DurationError, parse_duration, parse_listen};
use uagraft_isobus_link::CanAddress;
use uagraft_isobus_protocol::{Address, Name};
use uagraft_isobus_sim::implement::{CanImplement, Settings, Version};
use uagraft_isobus_sim::rig::Rig;
use uagraft_isobus_sim::tractor::{FASTEST, Tractor};

use super::{machine, native, operator};
use crate::failure::Failure;
use crate::runtime::{block_on, stop_signal};

const OPERATOR: &str = "\
Type a line to act as the operator: `manual` and `auto` move the implement's switch,
`stop` and `go` press and release the tractor's stop button.";

#[derive(Debug, clap::Args)]
#[command(after_help = OPERATOR)]
#[command(group(clap::ArgGroup::new("way").args(["link", "serve"]).required(true)))]
#[command(group(clap::ArgGroup::new("pulled").args(["tractor", "serve"])))]
pub(super) struct Args {
    /// A pool file, an ISOXML set, or a built-in machine: sprayer, old-sprayer or old-spreader.
    /// With --serve also seed-drill or three-booms.
    machine: PathBuf,
    /// Be an old implement on this bus: socketcan://INTERFACE or socketcand://HOST:PORT/CHANNEL.
    #[arg(long, value_name = "LINK")]
    link: Option<CanAddress>,
    /// Be a native implement, with an unsecured OPC UA server here. Port 0 picks a free one.
    #[arg(
        long,
        value_name = "HOST:PORT",
        value_parser = parse_listen,
        conflicts_with_all = ["version", "address", "start_delay"]
    )]
    serve: Option<String>,
    /// Which device of an ISOXML set: its id (DVC-1), its NAME or its designator.
    #[arg(long, value_name = "DEVICE")]
    device: Option<String>,
    /// The version of ISO 11783-10 that it speaks [default: that of the machine].
    #[arg(long, value_name = "3|4", value_parser = version)]
    version: Option<Version>,
    /// Its NAME, as 16 hex digits [default: the one in its pool].
    #[arg(long, value_name = "NAME", value_parser = name)]
    name: Option<Name>,
    /// The address that it claims first [default: 128].
    #[arg(long, value_name = "ADDRESS", value_parser = address)]
    address: Option<Address>,
    /// How long it waits after its claim. A real one waits 6s [default: 250ms].
    #[arg(long, value_name = "DURATION", value_parser = start_delay)]
    start_delay: Option<Duration>,
    /// Also run a tractor with a GNSS receiver, which drives up and down a field.
    #[arg(long)]
    tractor: bool,
    /// The tractor's speed, or the one that a native implement starts with.
    #[arg(
        long,
        value_name = "M_PER_S",
        default_value = "2",
        value_parser = speed,
        allow_negative_numbers = true,
        requires = "pulled"
    )]
    speed: f64,
}

pub(super) fn run(mut args: Args) -> Result<(), Failure> {
    match (args.link.take(), args.serve.take()) {
        (Some(link), _) => run_on_bus(link, &args),
        (None, listen) => {
            let machine = machine::load_native(&args.machine, args.device.as_deref())?;
            let listen = listen.expect("one of the two options is required");
            native::serve(machine, listen, args.name, args.speed)
        }
    }
}

fn run_on_bus(link: CanAddress, args: &Args) -> Result<(), Failure> {
    let (pool, version) = machine::load(&args.machine, args.device.as_deref())?;
    let settings = Settings::new(&pool, args.version.unwrap_or(version));
    let mut settings = settings.expect("a pool that is loaded has its device");
    settings.name = args.name.unwrap_or(settings.name);
    settings.address = args.address.unwrap_or(settings.address);
    settings.start_delay = args.start_delay.unwrap_or(settings.start_delay);
    if settings.name.is_task_controller() || settings.name.is_data_logger() {
        let name = settings.name;
        tracing::warn!("{name} is a terminal's NAME, and not taken for an implement; use --name");
    }

    let implement = CanImplement::new(pool, settings, Duration::ZERO);
    let date = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    let tractor = || Tractor::new(args.speed, date, Duration::ZERO);
    let rig = Rig::new(implement, args.tractor.then(tractor));
    block_on(async {
        let stop = stop_signal()?;
        rig.run(link, operator::listen()?, stop).await;
        Ok(())
    })
}

fn version(text: &str) -> Result<Version, &'static str> {
    match text {
        "3" => Ok(Version::Three),
        "4" => Ok(Version::Four),
        _ => Err("the version is 3 or 4"),
    }
}

fn name(text: &str) -> Result<Name, &'static str> {
    machine::parse_name(text).ok_or("a NAME is 16 hex digits, such as A00C800000000001")
}

fn address(text: &str) -> Result<Address, &'static str> {
    let number = match text.to_ascii_lowercase().strip_prefix("0x") {
        Some(digits) => u8::from_str_radix(digits, 16),
        None => text.parse(),
    };
    let address = number.ok().map(Address).filter(|it| it.is_claimable());
    address.ok_or("an address is from 0 to 253, or 0x00 to 0xFD")
}

fn start_delay(text: &str) -> Result<Duration, DurationError> {
    parse_duration(text, Duration::ZERO..=Duration::from_hours(1))
}

fn speed(text: &str) -> Result<f64, String> {
    let speed = text.parse().ok().filter(|it| (0.0..=FASTEST).contains(it));
    speed.ok_or_else(|| format!("a speed is a number of metres a second, from 0 to {FASTEST}"))
}
