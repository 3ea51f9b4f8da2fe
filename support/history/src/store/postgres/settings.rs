//! Where the database is, and how the way to it is protected.

use std::fmt;
use std::net::IpAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{ClientConfig, RootCertStore};
use tokio_postgres::Config;
use tokio_postgres::config::{Host, SslMode};
use tokio_postgres_rustls::MakeRustlsConnect;

use crate::Error;

const DEFAULT_PORT: u16 = 5432;

/// A database. Neither `Debug` nor `Display` shows its password.
#[derive(Clone, Debug)]
pub struct PostgresSettings {
    pub(super) config: Config,
    /// If there are none, the system's authorities are trusted.
    authorities: Vec<CertificateDer<'static>>,
}

impl PostgresSettings {
    /// Reads a `postgres://` URL. Unless it says `sslmode=disable`, another host than this one is
    /// reached by TLS, and its certificate is always checked.
    pub fn parse(url: &str) -> Result<Self, Error> {
        let url = url.replace("sslmode=verify-full", "sslmode=require");
        let url = url.replace("sslmode=verify-ca", "sslmode=require");
        if url.contains("sslrootcert=") {
            return Err(Error::new(
                "the authority is named by the key `ca`, and not by `sslrootcert`",
            ));
        }
        // The parser's own message may quote a part of the password.
        let malformed = |_| Error::new("this is not a URL of PostgreSQL");
        let mut config: Config = url.parse().map_err(malformed)?;
        if config.get_hosts().is_empty() || config.get_user().is_none() {
            return Err(Error::new("the URL lacks the host or the user"));
        }
        if config.get_ssl_mode() == SslMode::Prefer {
            let is_here = config.get_hosts().iter().all(is_this_machine);
            config.ssl_mode(match is_here && config.get_hostaddrs().is_empty() {
                true => SslMode::Disable,
                false => SslMode::Require,
            });
        }
        config.application_name("uagraft");
        config.keepalives_idle(Duration::from_secs(60));
        Ok(Self {
            config,
            authorities: Vec::new(),
        })
    }

    /// Logs in with this password, whatever the URL says.
    pub fn set_password(&mut self, password: &str) {
        self.config.password(password);
    }

    /// Uses TLS, and trusts only the authorities in this PEM file.
    pub fn trust(&mut self, path: &Path) -> Result<(), Error> {
        let unreadable = |error| Error::new(format!("{}: {error}", path.display()));
        self.config.ssl_mode(SslMode::Require);
        let found = CertificateDer::pem_file_iter(path).map_err(unreadable)?;
        self.authorities = found.collect::<Result<_, _>>().map_err(unreadable)?;
        if self.authorities.is_empty() {
            return Err(Error::new(format!("{} has no certificate", path.display())));
        }
        Ok(())
    }

    pub(super) fn tls(&self) -> MakeRustlsConnect {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(self.authorities.iter().cloned());
        if self.authorities.is_empty() && self.config.get_ssl_mode() != SslMode::Disable {
            roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        }
        #[expect(
            deprecated,
            reason = "the provider with post-quantum keys is a large C library"
        )]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let builder = ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .expect("the provider has the default versions");
        MakeRustlsConnect::new(builder.with_root_certificates(roots).with_no_client_auth())
    }
}

fn is_this_machine(host: &Host) -> bool {
    match host {
        Host::Tcp(name) => {
            let address = name.parse::<IpAddr>();
            name == "localhost" || address.is_ok_and(|address| address.is_loopback())
        }
        #[cfg(unix)]
        Host::Unix(_) => true,
    }
}

impl fmt::Display for PostgresSettings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let config = &self.config;
        let name = config.get_dbname().or(config.get_user()).unwrap_or("");
        let port = config.get_ports().first().unwrap_or(&DEFAULT_PORT);
        match &config.get_hosts()[0] {
            Host::Tcp(host) => write!(out, "the database {name} at {host}:{port}"),
            #[cfg(unix)]
            Host::Unix(folder) => write!(out, "the database {name} at {}", folder.display()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_this_machine_or_an_explicit_wish_goes_without_tls() {
        for (url, mode) in [
            ("postgres://u@localhost/d", SslMode::Disable),
            ("postgresql://u@[::1]:5/d", SslMode::Disable),
            ("postgres://u@db.example/d", SslMode::Require),
            ("postgres://u@db.example/d?sslmode=prefer", SslMode::Require),
            (
                "postgres://u@localhost?sslmode=verify-full",
                SslMode::Require,
            ),
            ("postgres://u@db.example?sslmode=disable", SslMode::Disable),
        ] {
            let settings = PostgresSettings::parse(url).unwrap();
            assert_eq!(settings.config.get_ssl_mode(), mode, "{url}");
        }
    }

    #[test]
    fn the_password_is_never_shown() {
        let settings = PostgresSettings::parse("postgres://u:hunter2@db.example/d").unwrap();
        let error = PostgresSettings::parse("postgres://u@h?hunter2=1").unwrap_err();
        let shown = format!("{settings} {settings:?} {error}");
        assert!(!shown.contains("hunter2") && !shown.contains("104, 117"));
    }
}
