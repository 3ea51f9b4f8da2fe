//! How a user names a source of positions.

use std::fmt;
use std::str::FromStr;

use uagraft_ua::client::Url;
use uagraft_ua::printable;

/// What NMEA 0183 prescribes. Receivers on tractors are often set higher.
const USUAL_BAUD: u32 = 4800;
const BAUDS: std::ops::RangeInclusive<u32> = 300..=4_000_000;

/// A server with GNSS nodes, or a receiver.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Address {
    /// `opc.tcp://HOST:PORT`
    Server(Url),
    /// A line that carries NMEA 0183.
    Nmea(Line),
}

/// The way to a receiver.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Line {
    /// `nmea+tcp://HOST:PORT`
    Tcp {
        /// The host and the port.
        authority: String,
    },
    /// `nmea+serial://DEVICE?baud=38400`
    Serial {
        /// The port's path or name.
        device: String,
        /// Its speed.
        baud: u32,
    },
}

/// The text names no source of positions.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}; write opc.tcp://HOST:PORT, nmea+tcp://HOST:PORT or nmea+serial://DEVICE?baud=38400")]
pub struct AddressError(&'static str);

impl FromStr for Address {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        let (scheme, rest) = text.split_once("://").unwrap_or_default();
        let address = match &*scheme.to_ascii_lowercase() {
            _ if printable(text) != text => Err("it has control characters"),
            "opc.tcp" => (text.parse().map(Self::Server)).or(Err("that is no server's address")),
            "nmea+tcp" => tcp(rest).map(Self::Nmea),
            "nmea+serial" => serial(rest).map(Self::Nmea),
            _ => Err("that is no known kind of source"),
        };
        address.map_err(AddressError)
    }
}

fn tcp(text: &str) -> Result<Line, &'static str> {
    let authority = text.trim_end_matches('/');
    match authority.rsplit_once(':') {
        Some((host, port)) if !host.is_empty() && matches!(port.parse(), Ok(1..=u16::MAX)) => {
            let authority = authority.to_owned();
            Ok(Line::Tcp { authority })
        }
        _ => Err("it needs a host and a port"),
    }
}

fn serial(text: &str) -> Result<Line, &'static str> {
    let (device, baud) = match text.split_once('?') {
        None => (text, USUAL_BAUD),
        Some((device, option)) => {
            let baud = option
                .strip_prefix("baud=")
                .ok_or("the only option is baud")?;
            let baud = baud.parse().ok().filter(|baud| BAUDS.contains(baud));
            (device, baud.ok_or("baud is from 300 to 4000000")?)
        }
    };
    if device.is_empty() {
        return Err("it needs a device, such as /dev/ttyUSB0");
    }
    let device = device.to_owned();
    Ok(Line::Serial { device, baud })
}

impl fmt::Display for Line {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tcp { authority } => write!(out, "nmea+tcp://{authority}"),
            Self::Serial { device, baud } => write!(out, "nmea+serial://{device}?baud={baud}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_are_read_as_they_are_shown() {
        for (text, shown) in [
            ("NMEA+TCP://[::1]:10110/", "nmea+tcp://[::1]:10110"),
            ("nmea+serial://COM3", "nmea+serial://COM3?baud=4800"),
            (
                "nmea+serial:///dev/ttyS0?baud=38400",
                "nmea+serial:///dev/ttyS0?baud=38400",
            ),
        ] {
            let Ok(Address::Nmea(line)) = text.parse() else {
                panic!("{text}");
            };
            assert_eq!(line.to_string(), shown);
        }
    }

    #[test]
    fn what_is_wrong_with_an_address_is_named() {
        for (text, problem) in [
            ("/dev/ttyUSB0", "no known kind"),
            ("nmea+tcp://receiver", "a host and a port"),
            ("nmea+tcp://receiver:0", "a host and a port"),
            ("nmea+serial://?baud=9600", "needs a device"),
            ("nmea+serial://COM3?parity=even", "only option"),
            ("nmea+serial://COM3?baud=0", "from 300"),
            ("opc.tcp://", "no server's address"),
        ] {
            let error = text.parse::<Address>().unwrap_err().to_string();
            assert!(error.contains(problem), "{text}: {error}");
        }
    }
}
