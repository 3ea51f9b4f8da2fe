//! Hosts, as URLs and certificates name them.

use std::net::IpAddr;

/// Whether it has only the characters of a host name. An IPv4 address has too.
pub(crate) fn is_host_name(name: &str) -> bool {
    let allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-._".contains(&byte);
    !name.is_empty() && name.bytes().all(allowed)
}

/// The IP address that `host` spells, with or without brackets.
pub(crate) fn as_address(host: &str) -> Option<IpAddr> {
    host.trim_matches(['[', ']']).parse().ok()
}
