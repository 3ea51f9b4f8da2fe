//! `uagraft probe`: one Modbus address and its neighbours, in every type and byte order.

mod report;
mod values;

use std::io::{self, Write};
use std::time::Duration;

use uagraft_agent::config::{DurationError, parse_duration};
use uagraft_agent::link::{self, Carrier, LinkAddress, LinkSettings, ModbusFraming, ProbeError};
use uagraft_agent::tags::{self, Declarations, Numbering, TABLES};
use uagraft_modbus::Table;

use self::report::Report;
use super::tags::one_word_of;
use crate::failure::Failure;
use crate::runtime::block_on;

/// A 64-bit number goes on for so many registers after its address.
const LONGEST_TAIL: u16 = 3;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Such as modbus+tcp://10.0.0.7?unit=1 or modbus+rtu:///dev/ttyUSB0?baud=9600
    link: LinkAddress,
    /// As in a tag list, such as 40001
    address: String,
    /// What the number in the address means
    #[arg(long, value_parser = one_word_of(&Numbering::WORDS))]
    numbering: Option<Numbering>,
    /// The table of an address that names none
    #[arg(long, value_parser = one_word_of(&TABLES), requires = "numbering")]
    table: Option<Table>,
    /// How many neighbours to show on each side. With 0, only the address itself is read
    #[arg(long, value_name = "N", default_value_t = 2)]
    #[arg(value_parser = clap::value_parser!(u16).range(..=60))]
    around: u16,
    /// How long to wait for each answer
    #[arg(long, value_name = "DURATION", default_value = "1s", value_parser = timeout)]
    timeout: Duration,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let LinkAddress::Modbus {
        carrier, framing, ..
    } = &args.link
    else {
        return Err(Failure::usage(
            "only Modbus can be probed; use a modbus+tcp, modbus+rtu or modbus+rtu-tcp link",
        ));
    };
    let mut declared = Declarations::default();
    (declared.numbering, declared.table) = (args.numbering, args.table);
    let address = tags::parse_address(&args.address, &declared).map_err(Failure::usage)?;
    let wire = address.span(1).on_the_wire();
    let subject = format!("{} ({wire}) at {}", args.address, args.link);

    let first = address.offset.saturating_sub(args.around);
    let last = address.offset.saturating_add(args.around);
    let has_tail = args.around > 0 && !address.table.holds_bits();
    let end = last.saturating_add(if has_tail { LONGEST_TAIL } else { 0 });
    let mut settings = LinkSettings::new(args.link.clone());
    settings.timeout = args.timeout;
    let findings = block_on(async {
        link::probe(settings, address, first..=end)
            .await
            .map_err(|error| {
                let advice = advice(&error, carrier, *framing);
                Failure::run(format!("cannot read {subject}: {error}{advice}"))
            })
    })?;

    let report = Report {
        findings: &findings,
        address,
        shown: first..=last,
        numbering: args.numbering.unwrap_or(Numbering::Reference),
    };
    write!(io::stdout().lock(), "{subject}\n{report}")?;
    match findings.get(&address.offset) {
        Some(Err(reason)) => Err(Failure::run(format!(
            "{} was {reason}; the manual may count from another number, or mean another table",
            args.address
        ))),
        _ => Ok(()),
    }
}

/// What to check, as lines to follow the error.
fn advice(error: &ProbeError, carrier: &Carrier, framing: ModbusFraming) -> String {
    const ADDRESS: &str = "the address: some devices are silent about one that they lack";
    let is_open = matches!(error, ProbeError::Unanswered(_));
    let checks: &[&str] = match (carrier, framing) {
        (Carrier::Can { .. }, _) => &[],
        // The error has its own cure.
        (Carrier::Serial(_), _) if !is_open => &[],
        (Carrier::Tcp { .. }, _) if !is_open => &[
            "the host and the port, and that Modbus is switched on in the device",
            "its other clients: many devices take only one connection, or a few",
        ],
        (Carrier::Serial(_), _) => &[
            "the unit, which is set in the device",
            "the baud rate: baud=9600 and baud=19200 are the most common",
            "the parity: parity=even is the standard, and parity=none as common, also with stop=2",
            "the wires: makers disagree on which is A and which is B",
            "that no other master, such as an HMI, is on the line",
            ADDRESS,
        ],
        (Carrier::Tcp { .. }, ModbusFraming::Tcp) => &[
            "the unit: a device itself often wants unit=1, 0 or 255, and a gateway the one behind it",
            "the framing: a serial device server may want RTU over TCP, modbus+rtu-tcp://",
            ADDRESS,
        ],
        (Carrier::Tcp { .. }, ModbusFraming::Rtu) => &[
            "the unit, which is set in the device",
            "the baud rate and the parity that are set in the device server",
            "the framing: a gateway that converts wants modbus+tcp://",
            ADDRESS,
        ],
    };
    checks
        .iter()
        .map(|check| format!("\n  Check {check}."))
        .collect()
}

fn timeout(text: &str) -> Result<Duration, DurationError> {
    parse_duration(text, Duration::from_millis(1)..=Duration::from_mins(10))
}
