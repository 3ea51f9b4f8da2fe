//! The section `[server]`.

use std::net::{IpAddr, SocketAddr};
use std::ops::RangeInclusive;
use std::time::Duration;

use uagraft_input::Faults;

use super::document::{Entry, Keys, Section};
use crate::server::{Anonymous, SecurityMode, Settings};

const SERVER: Keys = &["listen", "security", "anonymous", "host_names", "tick"];
const TICKS: RangeInclusive<Duration> = Duration::from_millis(1)..=Duration::from_millis(100);
pub(super) const MODES: &[(&str, SecurityMode)] = &[
    ("sign-and-encrypt", SecurityMode::SignAndEncrypt),
    ("sign", SecurityMode::Sign),
    ("none", SecurityMode::None),
];
const RIGHTS: &[(&str, Anonymous)] = &[
    ("none", Anonymous::None),
    ("read", Anonymous::Read),
    ("write", Anonymous::Write),
];

pub(super) fn read(section: &Section<'_>, faults: &mut Faults) -> Settings {
    section.check_keys(SERVER, faults);
    let default = Settings::default();
    let listen = section.read("listen", faults, listen);
    let security = section.read("security", faults, security);
    let anonymous = section.read("anonymous", faults, |entry| entry.choice(RIGHTS));
    let host_names = section.read("host_names", faults, |entry| entry.list(host_name));
    let tick = section.read("tick", faults, |entry| entry.duration(TICKS));
    Settings {
        listen: listen.unwrap_or(default.listen),
        security: security.unwrap_or(default.security),
        anonymous: anonymous.unwrap_or(default.anonymous),
        host_names: host_names.unwrap_or(default.host_names),
        tick: tick.unwrap_or(default.tick),
    }
}

/// A text is no place to listen at.
#[derive(Debug, thiserror::Error)]
#[error("{}; {}", Self::MESSAGE, Self::CURE)]
#[non_exhaustive]
pub struct ListenError;

impl ListenError {
    const MESSAGE: &str = "this is not a host and a port from 0 to 65535";
    const CURE: &str = "write it as in \"127.0.0.1:4840\", or \"0.0.0.0:4840\" for every interface";
}

/// Checks that a text is `HOST:PORT`.
pub fn parse_listen(text: &str) -> Result<String, ListenError> {
    let is_named = text.rsplit_once(':').is_some_and(|(host, port)| {
        is_dns_name(host) && !port.starts_with('+') && port.parse::<u16>().is_ok()
    });
    let is_sound = is_named || text.parse::<SocketAddr>().is_ok();
    is_sound.then(|| text.to_owned()).ok_or(ListenError)
}

pub(super) fn listen(entry: Entry<'_>) -> Result<String, Faults> {
    parse_listen(entry.string()?).map_err(|_| entry.fault(ListenError::MESSAGE, ListenError::CURE))
}

fn security(entry: Entry<'_>) -> Result<Vec<SecurityMode>, Faults> {
    let mut modes = Vec::new();
    for mode in entry.list(|entry| entry.choice(MODES))? {
        if !modes.contains(&mode) {
            modes.push(mode);
        }
    }
    if modes.is_empty() {
        let cure = "name at least one mode, or remove the line to get \"sign-and-encrypt\"";
        return Err(entry.fault("the server would have no endpoint", cure));
    }
    Ok(modes)
}

fn host_name(entry: Entry<'_>) -> Result<String, Faults> {
    let text = entry.string()?;
    if is_dns_name(text) || text.parse::<IpAddr>().is_ok() {
        return Ok(text.to_owned());
    }
    let cure = "write it with no scheme and no port, as in \"press.example.com\"";
    Err(entry.fault("this is neither a host name nor an IP address", cure))
}

/// A last label of digits is a mistyped IP address, which a resolver might read in its own way.
fn is_dns_name(text: &str) -> bool {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_');
    let is_label = |label: &str| (1..=63).contains(&label.len()) && label.bytes().all(is_allowed);
    let last = text.rsplit('.').next().unwrap_or_default();
    text.len() <= 253 && text.split('.').all(is_label) && !last.bytes().all(|b| b.is_ascii_digit())
}
