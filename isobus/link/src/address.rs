//! Where a bus is, as a user writes it.

use std::fmt;
use std::net::{Ipv6Addr, SocketAddr};
use std::str::FromStr;

/// The longest name that Linux gives an interface.
const LONGEST_NAME: usize = 15;

const SOCKETCAN_FORM: &str = "write it as in socketcan://can0";
const SOCKETCAND_FORM: &str = "write it as in socketcand://127.0.0.1:29536/can0";

/// The address of a live bus.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum CanAddress {
    /// `socketcan://can0`: an interface of this computer.
    SocketCan {
        /// As `ip link` shows it.
        interface: String,
    },
    /// `socketcand://HOST:PORT/CHANNEL`: a bus that a server offers over TCP.
    Socketcand {
        /// A host name or an IP address, without brackets.
        host: String,
        /// The server's TCP port.
        port: u16,
        /// The server's name for the bus.
        channel: String,
    },
}

/// Why a text is no [`CanAddress`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}; {cure}")]
pub struct AddressError {
    /// What is wrong.
    pub message: String,
    /// What to write instead.
    pub cure: String,
}

impl CanAddress {
    /// A channel of the socketcand server that listens at `server`.
    pub fn socketcand(server: SocketAddr, channel: &str) -> Self {
        Self::Socketcand {
            host: server.ip().to_string(),
            port: server.port(),
            channel: channel.to_owned(),
        }
    }
}

impl FromStr for CanAddress {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        match text.split_once("://") {
            Some(("socketcan", interface)) => socketcan(interface),
            Some(("socketcand", rest)) => socketcand(rest),
            _ => Err(error(
                format!("`{}` is no CAN link", text.escape_debug()),
                "write socketcan://INTERFACE or socketcand://HOST:PORT/CHANNEL",
            )),
        }
    }
}

impl fmt::Display for CanAddress {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::SocketCan { interface } => write!(out, "socketcan://{interface}"),
            Self::Socketcand {
                host,
                port,
                channel,
            } if host.contains(':') => write!(out, "socketcand://[{host}]:{port}/{channel}"),
            Self::Socketcand {
                host,
                port,
                channel,
            } => write!(out, "socketcand://{host}:{port}/{channel}"),
        }
    }
}

fn socketcan(interface: &str) -> Result<CanAddress, AddressError> {
    if interface.contains('?') {
        return Err(error(
            "a SocketCAN link takes no options",
            "leave them out, and set the bit rate with `ip link`",
        ));
    }
    let interface = name(interface, "interface", SOCKETCAN_FORM)?;
    if !cfg!(target_os = "linux") {
        return Err(error(
            "only Linux has SocketCAN",
            "reach the bus through socketcand://HOST:PORT/CHANNEL",
        ));
    }
    Ok(CanAddress::SocketCan { interface })
}

fn socketcand(rest: &str) -> Result<CanAddress, AddressError> {
    let (server, channel) = rest.split_once('/').unwrap_or((rest, ""));
    let (host, port) = server
        .rsplit_once(':')
        .filter(|_| !server.ends_with(']'))
        .ok_or_else(|| error("the link names no port", SOCKETCAND_FORM))?;
    let port = port.parse().ok().filter(|&port| port != 0).ok_or_else(|| {
        error(
            format!("`{}` is no port", port.escape_debug()),
            "write a number from 1 to 65535; socketcand's usual port is 29536",
        )
    })?;
    Ok(CanAddress::Socketcand {
        host: self::host(host)?,
        port,
        channel: name(channel, "channel", SOCKETCAND_FORM)?,
    })
}

fn host(text: &str) -> Result<String, AddressError> {
    let bracketed = text
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'));
    match bracketed {
        Some(address) if address.parse::<Ipv6Addr>().is_ok() => Ok(address.to_owned()),
        None if is_plain(text) => Ok(text.to_owned()),
        _ => Err(error(
            format!("`{}` is no host", text.escape_debug()),
            "write a host name, an IPv4 address, or an IPv6 address in brackets",
        )),
    }
}

/// A name goes into a path and into socketcand's commands, so it must be a plain word.
fn name(text: &str, kind: &str, form: &str) -> Result<String, AddressError> {
    if text.is_empty() {
        return Err(error(format!("the link names no {kind}"), form));
    }
    if !is_plain(text) || text.len() > LONGEST_NAME {
        return Err(error(
            format!("`{}` cannot be the name of the {kind}", text.escape_debug()),
            &format!("use up to {LONGEST_NAME} letters, digits, `-`, `_` and `.`, as in can0"),
        ));
    }
    Ok(text.to_owned())
}

fn is_plain(text: &str) -> bool {
    let allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-._".contains(&byte);
    !text.is_empty() && text.bytes().all(allowed)
}

fn error(message: impl Into<String>, cure: &str) -> AddressError {
    AddressError {
        message: message.into(),
        cure: cure.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_is_shown_as_it_was_written() {
        for text in [
            #[cfg(target_os = "linux")]
            "socketcan://can0",
            "socketcand://127.0.0.1:29536/vcan0",
            "socketcand://[::1]:1/can1",
            "socketcand://cab-box.local:29536/implement_bus",
        ] {
            assert_eq!(text.parse::<CanAddress>().unwrap().to_string(), text);
        }
    }

    #[test]
    fn a_wrong_address_says_which_part_is_wrong() {
        for (text, message) in [
            ("can0", "`can0` is no CAN link"),
            ("socketcan://", "names no interface"),
            ("socketcan:///dev/can0", "the name of the interface"),
            ("socketcan://a-name-of-sixteen", "the name of the interface"),
            ("socketcan://can0?bitrate=250000", "takes no options"),
            ("socketcand://box/can0", "names no port"),
            ("socketcand://[::1]/can0", "names no port"),
            ("socketcand://box:0/can0", "`0` is no port"),
            ("socketcand://box:65536/can0", "`65536` is no port"),
            ("socketcand://::1:5/can0", "`::1` is no host"),
            ("socketcand://:5/can0", "`` is no host"),
            ("socketcand://box:5", "names no channel"),
            ("socketcand://box:5/a >< send", "the name of the channel"),
        ] {
            let error = text.parse::<CanAddress>().unwrap_err();
            assert!(error.message.contains(message), "{text}: {error}");
        }
    }
}
