//! The keys that say how to connect to another server, which several sections have.

use std::ops::RangeInclusive;
use std::time::Duration;

use uagraft_input::Faults;
use uagraft_ua::client::Url;

use super::document::{Entry, Section};
use super::server::MODES;
use crate::peer::Peer;
use crate::secret::Secret;

const TIMEOUTS: RangeInclusive<Duration> = Duration::from_millis(100)..=Duration::from_mins(10);

pub(super) fn read(section: &Section<'_>, faults: &mut Faults) -> Peer {
    let default = Peer::default();
    let security = section.read("security", faults, |entry| entry.choice(MODES));
    let timeout = section.read("timeout", faults, |entry| entry.duration(TIMEOUTS));
    let has_login = ["user", "password"]
        .iter()
        .any(|key| section.get(key).is_some());
    let login = has_login.then(|| {
        let user = faults.take(section.require("user", "fleet").and_then(Entry::string));
        let password = section.require("password", "env:FLEET_PASSWORD");
        Some((user.map(str::to_owned)).zip(faults.take(password.and_then(secret))))
    });
    Peer {
        security: security.unwrap_or(default.security),
        login: login.flatten().flatten(),
        timeout: timeout.unwrap_or(default.timeout),
    }
}

pub(super) fn secret(entry: Entry<'_>) -> Result<Secret, Faults> {
    Ok(Secret::of_literal(entry.string()?, entry.folder()))
}

pub(super) fn url(entry: Entry<'_>) -> Result<Url, Faults> {
    let cure =
        "write it as in \"opc.tcp://192.168.0.10:4840\"; a login goes into `user` and `password`";
    entry
        .string()?
        .parse()
        .map_err(|_| entry.fault("this is not the URL of an OPC UA server", cure))
}

/// A text that is not empty.
pub(super) fn text(entry: Entry<'_>) -> Result<String, Faults> {
    match entry.string()? {
        "" => Err(entry.fault(
            format!("`{}` is empty", entry.key()),
            "fill it in, or remove it",
        )),
        text => Ok(text.to_owned()),
    }
}
