//! The names under which the server is reached.

use std::net::{Ipv6Addr, SocketAddr};

use uagraft_ua::certificates::Certificate;

use super::Settings;

#[derive(Debug)]
pub(super) struct Address {
    bound: SocketAddr,
    /// The host of `listen`, or this machine's name if that means every interface.
    host: String,
    /// The host in the endpoints' URLs. The stack has room for one.
    advertised: String,
}

impl Address {
    pub(super) fn new(settings: &Settings, bound: SocketAddr, ours: &Certificate) -> Self {
        let configured = settings.host_names.first().cloned();
        let host = settings
            .listen_host()
            .or_else(|| configured.clone())
            .or_else(|| ours.hosts().into_iter().next())
            .unwrap_or_else(|| "localhost".to_owned());
        Self {
            bound,
            advertised: bracketed(configured.as_ref().unwrap_or(&host)),
            host: bracketed(&host),
        }
    }

    pub(super) fn bound(&self) -> SocketAddr {
        self.bound
    }

    pub(super) fn url(&self) -> String {
        format!("opc.tcp://{}:{}", self.host, self.bound.port())
    }

    pub(super) fn advertised_host(&self) -> &str {
        &self.advertised
    }

    pub(super) fn advertised_url(&self) -> String {
        format!("opc.tcp://{}:{}/", self.advertised, self.bound.port())
    }
}

fn bracketed(host: &str) -> String {
    match host.parse::<Ipv6Addr>() {
        Ok(address) => format!("[{address}]"),
        Err(_) => host.to_owned(),
    }
}
