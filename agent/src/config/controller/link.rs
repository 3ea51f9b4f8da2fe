//! The keys of a controller that concern the wire.

use std::ops::RangeInclusive;
use std::time::Duration;

use uagraft_input::Faults;
use uagraft_modbus::Table;

use crate::config::document::{Entry, Section};
use crate::link::{Carrier, LinkAddress, LinkAddressError, LinkSettings, ModbusFraming};

const TIMEOUTS: RangeInclusive<Duration> = Duration::from_millis(1)..=Duration::from_mins(10);
const PAUSES: RangeInclusive<Duration> = Duration::ZERO..=Duration::from_mins(1);
const RETRIES: RangeInclusive<u8> = 0..=10;
const MOST_REGISTERS: u16 = Table::HoldingRegisters.most_read();
const MOST_BITS: u16 = Table::Coils.most_read();
const FOR_MODBUS: [&str; 11] = [
    "pause",
    "connect_pause",
    "max_registers",
    "max_bits",
    "max_gap",
    "write_multiple",
    "mask_write",
    "order",
    "numbering",
    "table",
    "device",
];

pub(super) fn read(section: &mut Section<'_>, faults: &mut Faults) -> Option<LinkSettings> {
    let address = section.require("link", "modbus+tcp://192.168.0.10:502");
    let address = faults.take(address.and_then(self::address));
    if let Some(address) = &address {
        rule_out_idle_keys(section, address, faults);
    }
    let timeout = section.read("timeout", faults, |entry| entry.duration(TIMEOUTS));
    let retries = section.read("retries", faults, |entry| entry.integer(RETRIES));
    let [pause, connect_pause, guard] = ["pause", "connect_pause", "guard"]
        .map(|key| section.read(key, faults, |entry| entry.duration(PAUSES)));
    let [max_registers, max_bits, max_gap] = [
        ("max_registers", 1..=MOST_REGISTERS),
        ("max_bits", 1..=MOST_BITS),
        ("max_gap", 0..=MOST_BITS),
    ]
    .map(|(key, limits)| section.read(key, faults, |entry| entry.integer(limits)));
    let [write_multiple, mask_write] =
        ["write_multiple", "mask_write"].map(|key| section.read(key, faults, Entry::boolean));

    let default = LinkSettings::new(address?);
    Some(LinkSettings {
        timeout: timeout.unwrap_or(default.timeout),
        retries: retries.unwrap_or(default.retries),
        pause: pause.unwrap_or(default.pause),
        connect_pause: connect_pause.unwrap_or(default.connect_pause),
        guard: guard.unwrap_or(default.guard),
        max_registers: max_registers.unwrap_or(default.max_registers),
        max_bits: max_bits.unwrap_or(default.max_bits),
        max_gap: max_gap.unwrap_or(default.max_gap),
        write_multiple: write_multiple.unwrap_or(default.write_multiple),
        mask_write: mask_write.unwrap_or(default.mask_write),
        address: default.address,
    })
}

pub(super) fn carrier_of(address: &mut LinkAddress) -> &mut Carrier {
    let (LinkAddress::Gateway { carrier, .. } | LinkAddress::Modbus { carrier, .. }) = address;
    carrier
}

fn address(entry: Entry<'_>) -> Result<LinkAddress, Faults> {
    let parsed = entry.string()?.parse();
    let mut address =
        parsed.map_err(|LinkAddressError { message, cure }| entry.fault(message, cure))?;
    match carrier_of(&mut address) {
        Carrier::Tcp { port: 0, .. } => {
            let cure = "write the port on which the controller listens";
            return Err(entry.fault("nothing can be reached at port 0", cure));
        }
        Carrier::Serial(port) if port.device.to_string_lossy().starts_with('.') => {
            port.device = entry.folder().join(&port.device);
        }
        _ => {}
    }
    Ok(address)
}

fn rule_out_idle_keys(section: &mut Section<'_>, address: &LinkAddress, faults: &mut Faults) {
    let mut refuse = |key, links| {
        let cure = format!("remove it: it is only for {links}");
        section.rule_out(key, "on this link", &cure, faults);
    };
    if !matches!(
        address,
        LinkAddress::Modbus {
            framing: ModbusFraming::Rtu,
            ..
        }
    ) {
        refuse("guard", "modbus+rtu and modbus+rtu-tcp");
    }
    if let LinkAddress::Gateway { carrier, .. } = address {
        FOR_MODBUS.into_iter().for_each(|key| refuse(key, "Modbus"));
        if matches!(carrier, Carrier::Tcp { .. }) {
            refuse("retries", "Modbus, serial and CAN links");
        }
    }
}
