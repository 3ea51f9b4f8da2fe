//! The names under which the server is reached.

use std::net::{Ipv6Addr, SocketAddr};

use uagraft_ua::certificates::Certificate;
use uagraft_ua::client::Url;

use super::Settings;

#[derive(Debug)]
pub(super) struct Address {
    bound: SocketAddr,
    /// The host of `listen`, or this machine's name if that means every interface.
    host: String,
    /// The host in the endpoints' URLs, for a client that has used none of `names`.
    advertised: String,
    /// Those of `host_names`, or if there are none, those in our certificate.
    names: Vec<String>,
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
            names: match configured {
                Some(_) => settings.host_names.clone(),
                None => ours.hosts(),
            },
        }
    }

    pub(super) fn bound(&self) -> SocketAddr {
        self.bound
    }

    pub(super) fn url(&self) -> String {
        format!("opc.tcp://{}:{}", self.host, self.bound.port())
    }

    /// The URL in the endpoints. A client that knows one of our names may have come by another
    /// network or a forwarded port, and must not be sent elsewhere.
    pub(super) fn url_for(&self, dialled: &str) -> String {
        let is_ours = |url: &Url| {
            self.names
                .iter()
                .any(|it| it.eq_ignore_ascii_case(url.host()))
        };
        match dialled.parse().ok().filter(is_ours) {
            Some(url) => format!("opc.tcp://{}:{}/", bracketed(url.host()), url.port()),
            None => self.advertised_url(),
        }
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
