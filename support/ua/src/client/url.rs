//! Where a server is.

use std::fmt;
use std::net::{IpAddr, Ipv6Addr};
use std::str::FromStr;

use crate::host::is_host_name;
use crate::printable;

const SCHEME: &str = "opc.tcp";
const DEFAULT_PORT: u16 = 4840;
/// What a Hello message may carry.
const MAX_LENGTH: usize = 4096;

/// A server's address: `[opc.tcp://]HOST[:PORT][/PATH]`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Url {
    host: String,
    port: u16,
    path: String,
}

/// The text is not a server's address.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{text}` {problem}; write opc.tcp://HOST:PORT")]
pub struct UrlError {
    text: String,
    problem: &'static str,
}

impl Url {
    /// The host name or IP address, without brackets.
    pub fn host(&self) -> &str {
        &self.host
    }

    /// The TCP port.
    pub fn port(&self) -> u16 {
        self.port
    }

    /// Whether the host is this machine, by an address or name that can mean no other.
    pub fn is_loopback(&self) -> bool {
        let address = self.host.parse::<IpAddr>();
        address.is_ok_and(|address| address.is_loopback())
            || self.host.eq_ignore_ascii_case("localhost")
    }

    fn parse(text: &str) -> Result<Self, &'static str> {
        if text.len() > MAX_LENGTH || printable(text) != text {
            return Err("is not a URL");
        }
        let rest = match text.split_once("://") {
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case(SCHEME) => rest,
            Some(_) => return Err("does not use the opc.tcp protocol"),
            None => text,
        };
        let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        let (host, port) = match authority.rsplit_once(':') {
            Some((host, port)) if !authority.ends_with(']') => (host, parse_port(port)?),
            _ => (authority, DEFAULT_PORT),
        };
        Ok(Self {
            host: parse_host(host)?.to_owned(),
            port,
            path: path.to_owned(),
        })
    }
}

fn parse_port(digits: &str) -> Result<u16, &'static str> {
    let port = digits.parse().ok().filter(|port| *port != 0);
    port.ok_or("has no port from 1 to 65535 after the colon")
}

fn parse_host(host: &str) -> Result<&str, &'static str> {
    let bracketed = host.strip_prefix('[').and_then(|h| h.strip_suffix(']'));
    match bracketed {
        Some(address) if address.parse::<Ipv6Addr>().is_ok() => Ok(address),
        None if is_host_name(host) => Ok(host),
        _ => Err("has no valid host name or IP address"),
    }
}

/// The text goes into logs, and other protocols have a password before an `@`.
fn without_login(text: &str) -> String {
    match text.rsplit_once('@') {
        Some((_, rest)) => format!("...@{rest}"),
        None => text.to_owned(),
    }
}

impl FromStr for Url {
    type Err = UrlError;

    fn from_str(text: &str) -> Result<Self, UrlError> {
        Self::parse(text.trim()).map_err(|problem| UrlError {
            text: printable(&without_login(text)),
            problem,
        })
    }
}

impl fmt::Display for Url {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { host, port, path } = self;
        if host.contains(':') {
            write!(out, "{SCHEME}://[{host}]:{port}{path}")
        } else {
            write!(out, "{SCHEME}://{host}:{port}{path}")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scheme_and_port_may_be_left_out() {
        for (text, full) in [
            ("plc", "opc.tcp://plc:4840"),
            (" 127.0.0.1:48010 ", "opc.tcp://127.0.0.1:48010"),
            ("OPC.TCP://plc/ua/a:b", "opc.tcp://plc:4840/ua/a:b"),
            ("[::1]", "opc.tcp://[::1]:4840"),
            ("opc.tcp://[::1]:1/", "opc.tcp://[::1]:1/"),
        ] {
            assert_eq!(text.parse::<Url>().unwrap().to_string(), full);
        }
    }

    #[test]
    fn a_password_in_the_text_is_not_repeated() {
        for text in [
            "opc.tcp://anna:secret@plc:4840",
            "anna:secret@plc",
            "https://anna:secret@plc",
            "opc.tcp://anna:a@/secret@plc",
        ] {
            let error = text.parse::<Url>().unwrap_err().to_string();
            assert!(
                error.contains("@plc") && !error.contains("secret"),
                "{error}"
            );
        }
    }

    #[test]
    fn other_text_is_refused() {
        for text in [
            "",
            "http://plc",
            "opc.tcp://",
            "opc.tcp:/plc",
            "plc:",
            "plc:0",
            "plc:65536",
            "::1",
            "[plc]",
            "me@plc",
            "p lc",
            "plc/\x1b",
        ] {
            assert!(text.parse::<Url>().is_err(), "{text}");
        }
    }
}
