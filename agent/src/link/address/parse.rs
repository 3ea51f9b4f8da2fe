//! Reads the address of a link.

use std::net::Ipv6Addr;
use std::str::FromStr;

use uagraft_gateway_protocol::{Width, can};
use uagraft_input::one_of;

use super::options::Options;
use super::{
    Carrier, GATEWAY_CAN, GATEWAY_SERIAL, GATEWAY_TCP, GatewayOptions, LinkAddress, MODBUS_RTU,
    MODBUS_RTU_TCP, MODBUS_TCP, ModbusFraming, Parity, SerialPort,
};

const SCHEMES: [&str; 6] = [
    MODBUS_TCP,
    MODBUS_RTU,
    MODBUS_RTU_TCP,
    GATEWAY_TCP,
    GATEWAY_SERIAL,
    GATEWAY_CAN,
];
const MODBUS_PORT: u16 = 502;
const DEFAULT_BAUD: u32 = 9_600;
const DEFAULT_UNIT: u8 = 1;

/// The text is not the address of a link.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}; {cure}")]
pub struct LinkAddressError {
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub cure: String,
}

pub(super) type Parsed<T> = Result<T, LinkAddressError>;

pub(super) fn wrong(message: impl Into<String>, cure: impl Into<String>) -> LinkAddressError {
    LinkAddressError {
        message: message.into(),
        cure: cure.into(),
    }
}

impl FromStr for LinkAddress {
    type Err = LinkAddressError;

    fn from_str(text: &str) -> Parsed<Self> {
        let (scheme, rest) = text.split_once("://").ok_or_else(|| {
            let cure = "write it as modbus+tcp://HOST, modbus+rtu://DEVICE or \
                        gateway+tcp://HOST:PORT";
            wrong(format!("`{text}` is not a link"), cure)
        })?;
        let (place, options) = rest.split_once('?').unwrap_or((rest, ""));
        let options = &mut Options::split(options)?;
        let address = match scheme.to_ascii_lowercase().as_str() {
            GATEWAY_TCP => gateway(tcp(scheme, place, None)?, options),
            GATEWAY_SERIAL => gateway(serial(scheme, place, Parity::None, options)?, options),
            GATEWAY_CAN => gateway(super::can::carrier(place)?, options),
            MODBUS_TCP => {
                let carrier = tcp(scheme, place, Some(MODBUS_PORT))?;
                modbus(carrier, ModbusFraming::Tcp, options)
            }
            MODBUS_RTU => {
                let carrier = serial(scheme, place, Parity::Even, options)?;
                modbus(carrier, ModbusFraming::Rtu, options)
            }
            MODBUS_RTU_TCP => modbus(tcp(scheme, place, None)?, ModbusFraming::Rtu, options),
            _ => {
                let message = format!("`{scheme}` links are not supported by this version");
                Err(wrong(message, one_of(scheme, &SCHEMES)))
            }
        }?;
        options.refuse_others(scheme)?;
        Ok(address)
    }
}

fn gateway(carrier: Carrier, given: &mut Options<'_>) -> Parsed<LinkAddress> {
    let usual = GatewayOptions::usual_on(&carrier);
    let most_items = carrier.bus().map_or(4_096, |_| can::MOST_ITEMS);
    let little_endian = given.choice("endian", &[("big", false), ("little", true)])?;
    let options = GatewayOptions {
        integers: given.choice("integers", &[("16", Width::Narrow), ("32", Width::Wide)])?,
        floats: given.choice("floats", &[("32", Width::Narrow), ("64", Width::Wide)])?,
        little_endian: little_endian.unwrap_or(usual.little_endian),
        items: given
            .number("items", 1..=most_items)?
            .unwrap_or(usual.items),
        in_flight: given
            .number("in_flight", 1..=64)?
            .unwrap_or(usual.in_flight),
    };
    Ok(LinkAddress::Gateway { carrier, options })
}

fn modbus(
    carrier: Carrier,
    framing: ModbusFraming,
    given: &mut Options<'_>,
) -> Parsed<LinkAddress> {
    let unit = given.number("unit", framing.units())?;
    Ok(LinkAddress::Modbus {
        carrier,
        framing,
        unit: unit.unwrap_or(DEFAULT_UNIT),
    })
}

fn serial(scheme: &str, device: &str, usual: Parity, given: &mut Options<'_>) -> Parsed<Carrier> {
    if !is_device(device) {
        return Err(wrong(
            format!("`{device}` is not a serial device"),
            format!("write its whole path, as in {scheme}:///dev/ttyUSB0, or {scheme}://COM3"),
        ));
    }
    let parities = [
        ("none", Parity::None),
        ("even", Parity::Even),
        ("odd", Parity::Odd),
        ("N", Parity::None),
        ("E", Parity::Even),
        ("O", Parity::Odd),
    ];
    Ok(Carrier::Serial(SerialPort {
        device: device.into(),
        baud: given
            .number("baud", 50..=4_000_000)?
            .unwrap_or(DEFAULT_BAUD),
        parity: given.choice("parity", &parities)?.unwrap_or(usual),
        stop_bits: given.choice("stop", &[("1", 1), ("2", 2)])?.unwrap_or(1),
    }))
}

fn is_device(text: &str) -> bool {
    // A relative path needs its dot: `dev/ttyS0` is a slip.
    let from_root = text.trim_start_matches('.');
    let is_path = from_root.len() > 1 && from_root.starts_with(['/', '\\']);
    let is_com_port = text.split_at_checked(3).is_some_and(|(name, number)| {
        name.eq_ignore_ascii_case("COM") && number.parse::<u8>().is_ok()
    });
    (is_path || is_com_port) && !text.contains(char::is_control)
}

fn tcp(scheme: &str, place: &str, usual_port: Option<u16>) -> Parsed<Carrier> {
    let place = place.strip_suffix('/').unwrap_or(place);
    let (host, port) = match place.rsplit_once(':') {
        Some((host, port)) if !place.ends_with(']') => (host, Some(port)),
        _ => (place, None),
    };
    let cure = "write a name, an IPv4 address, or an IPv6 address in brackets";
    let host = parse_host(host).ok_or_else(|| wrong(format!("`{host}` is not a host"), cure))?;
    let port = match port {
        Some(port) => port.parse().map_err(|_| {
            wrong(
                format!("`{port}` is not a port"),
                "write a number up to 65535",
            )
        })?,
        None => usual_port.ok_or_else(|| {
            wrong(
                "the link has no port",
                format!("write it as {scheme}://HOST:PORT"),
            )
        })?,
    };
    let host = host.into();
    Ok(Carrier::Tcp { host, port })
}

fn parse_host(text: &str) -> Option<&str> {
    if let Some(address) = text
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'))
    {
        return address.parse::<Ipv6Addr>().is_ok().then_some(address);
    }
    let allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-._".contains(&byte);
    // The resolver would read 192.168.1.010 as octal and 192.168.1 as 192.168.0.1: other machines.
    let numeric = text
        .bytes()
        .all(|byte| byte.is_ascii_digit() || byte == b'.');
    let valid = if numeric {
        text.parse::<std::net::Ipv4Addr>().is_ok()
    } else {
        text.bytes().all(allowed)
    };
    valid.then_some(text)
}
