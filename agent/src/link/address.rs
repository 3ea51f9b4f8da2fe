//! Where a controller is, as the configuration and the simulator write it.

use std::fmt;
use std::net::Ipv6Addr;
use std::str::FromStr;
use std::time::Duration;

use async_trait::async_trait;
use uagraft_input::one_of;

use super::tcp::TcpLink;
use super::{Dial, Link, LinkError};

const GATEWAY_TCP: &str = "gateway+tcp";
const EXAMPLE: &str = "write it as gateway+tcp://HOST:PORT";

/// The address of a link to a controller.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinkAddress {
    /// `gateway+tcp://HOST:PORT`: gateway messages over TCP.
    GatewayTcp {
        /// A name or an IP address, without brackets.
        host: String,
        /// The port. Only a listener can use 0.
        port: u16,
    },
}

/// The text is not the address of a link.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}; {cure}")]
pub struct LinkAddressError {
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub cure: String,
}

impl FromStr for LinkAddress {
    type Err = LinkAddressError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let wrong = |message: String, cure: &str| LinkAddressError {
            message,
            cure: cure.into(),
        };
        let (scheme, place) = text
            .split_once("://")
            .ok_or_else(|| wrong(format!("`{text}` is not a link"), EXAMPLE))?;
        if !scheme.eq_ignore_ascii_case(GATEWAY_TCP) {
            let message = format!("`{scheme}` links are not supported by this version");
            return Err(wrong(message, &one_of(scheme, &[GATEWAY_TCP])));
        }
        if let Some((_, options)) = place.split_once('?') {
            return Err(wrong(
                format!("the option `{options}` is not supported by this version"),
                "remove it",
            ));
        }
        let place = place.strip_suffix('/').unwrap_or(place);
        let (host, port) = place
            .rsplit_once(':')
            .ok_or_else(|| wrong("the link has no port".into(), EXAMPLE))?;
        let port = port.parse().map_err(|_| {
            wrong(
                format!("`{port}` is not a port"),
                "write a number up to 65535",
            )
        })?;
        let cure = "write a name, an IPv4 address, or an IPv6 address in brackets";
        let host =
            parse_host(host).ok_or_else(|| wrong(format!("`{host}` is not a host"), cure))?;
        Ok(Self::GatewayTcp {
            host: host.into(),
            port,
        })
    }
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

impl fmt::Display for LinkAddress {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::GatewayTcp { host, port } if host.contains(':') => {
                write!(out, "{GATEWAY_TCP}://[{host}]:{port}")
            }
            Self::GatewayTcp { host, port } => write!(out, "{GATEWAY_TCP}://{host}:{port}"),
        }
    }
}

#[async_trait]
impl Dial for LinkAddress {
    async fn dial(&self, timeout: Duration) -> Result<Box<dyn Link>, LinkError> {
        match self {
            Self::GatewayTcp { host, port } => {
                Ok(Box::new(TcpLink::open(host, *port, timeout).await?))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_prints_as_it_was_written() {
        for text in [
            "gateway+tcp://127.0.0.1:5020",
            "gateway+tcp://[::1]:1",
            "gateway+tcp://press-3.example:65535",
        ] {
            assert_eq!(text.parse::<LinkAddress>().unwrap().to_string(), text);
        }
    }

    #[test]
    fn a_wrong_address_says_which_part_is_wrong() {
        for (text, part) in [
            ("127.0.0.1:5020", "is not a link"),
            ("gatway+tcp://a:1", "did you mean `gateway+tcp`"),
            ("gateway+tcp://a", "no port"),
            ("gateway+tcp://a:65536", "not a port"),
            ("gateway+tcp://:1", "not a host"),
            ("gateway+tcp://127.0.0.010:1", "not a host"),
            ("gateway+tcp://a:1?baud=1", "baud=1"),
        ] {
            let error = text.parse::<LinkAddress>().unwrap_err().to_string();
            assert!(error.contains(part), "{text}: {error}");
        }
    }
}
