//! `uagraft cert`: an agent's own certificate, and whom it trusts.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use chrono::Utc;
use clap::Subcommand;
use uagraft_ua::certificates::{Certificate, Identity, Store, StoreError};

use super::state_dir::StateDir;
use crate::failure::Failure;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    state_dir: StateDir,
}

#[derive(Debug, Subcommand)]
enum Action {
    /// Show the agent's own certificate, or another
    Show {
        /// A DER or PEM file, or the first 8 or more digits of a listed thumbprint
        certificate: Option<String>,
    },
    /// List the trusted certificates, and those that were turned away
    List,
    /// Trust a client or a server. A running agent needs no restart
    Trust {
        /// A DER or PEM file, or the first 8 or more digits of a listed thumbprint
        certificate: String,
    },
    /// Refuse a client or a server, and cut off the Sessions that a client has open
    #[command(alias = "distrust")]
    Revoke {
        /// A DER or PEM file, or the first 8 or more digits of a listed thumbprint
        certificate: String,
    },
    /// Make a new certificate and key for the agent, which its peers must then trust
    Renew {
        /// A further name or address for it, beside those of this machine and of the configuration
        #[arg(long = "host", value_name = "NAME")]
        hosts: Vec<String>,
    },
    /// Give the agent a certificate that your own authority has made
    Import {
        /// A DER or PEM file. Its subjectAltName begins with a URI
        certificate: PathBuf,
        /// Its RSA key, in DER or PEM and without a password
        key: PathBuf,
    },
}

pub(crate) fn run(Args { action, state_dir }: Args) -> Result<(), Failure> {
    let out = &mut io::stdout().lock();
    match action {
        Action::Show { certificate: None } => show_own(out, &existing_store(&state_dir)?),
        Action::Show {
            certificate: Some(named),
        } => Ok(describe(out, &find(&named, &state_dir)?)?),
        Action::List => list(out, &existing_store(&state_dir)?),
        Action::Trust { certificate } => {
            let certificate = find(&certificate, &state_dir)?;
            // A file may be trusted before the agent has ever run.
            Store::open(&state_dir.required()?)?.trust(&certificate)?;
            Ok(summarise(out, "trusted", &certificate)?)
        }
        Action::Renew { mut hosts } => {
            hosts.extend(state_dir.config()?.iter().flat_map(|it| it.server.names()));
            announce(out, &existing_store(&state_dir)?.renew(&hosts)?)
        }
        Action::Import { certificate, key } => announce(
            out,
            &Store::open(&state_dir.required()?)?.import(&certificate, &key)?,
        ),
        Action::Revoke { certificate } => {
            let certificate = find(&certificate, &state_dir)?;
            existing_store(&state_dir)?.distrust(&certificate)?;
            Ok(summarise(out, "rejected", &certificate)?)
        }
    }
}

/// Looking into a mistyped folder must not make it.
fn existing_store(state_dir: &StateDir) -> Result<Store, Failure> {
    let folder = state_dir.required()?;
    if !folder.is_dir() {
        return Err(Failure::usage(format!(
            "there is no state folder {}; `uagraft run` makes it",
            folder.display()
        )));
    }
    Ok(Store::open(&folder)?)
}

fn find(named: &str, state_dir: &StateDir) -> Result<Certificate, Failure> {
    let path = Path::new(named);
    if path.exists() {
        return Certificate::read(path).map_err(Failure::usage);
    }
    match existing_store(state_dir)?.find(named) {
        Err(StoreError::BadThumbprint(_)) => Err(Failure::usage(format!(
            "{named:?} is neither a file nor the first 8 or more digits of a thumbprint"
        ))),
        found => Ok(found?),
    }
}

fn show_own(out: &mut impl Write, store: &Store) -> Result<(), Failure> {
    let identity = store.existing_identity()?;
    let none = || Failure::run("there is no certificate yet; `uagraft run` makes it");
    let identity = identity.ok_or_else(none)?;
    describe(out, identity.certificate())?;
    writeln!(out, "file        {}", identity.certificate_path().display())?;
    Ok(())
}

fn announce(out: &mut impl Write, identity: &Identity) -> Result<(), Failure> {
    describe(out, identity.certificate())?;
    eprintln!(
        "A running agent takes it within a second. Its clients must then connect again, and trust it."
    );
    Ok(())
}

fn list(out: &mut impl Write, store: &Store) -> Result<(), Failure> {
    let (trusted, rejected) = (store.trusted()?, store.rejected()?);
    if trusted.is_empty() && rejected.is_empty() {
        eprintln!("No certificates yet. A peer's is listed once it has tried to connect.");
    }
    for (standing, certificates) in [("trusted", trusted), ("rejected", rejected)] {
        for certificate in &certificates {
            summarise(out, standing, certificate)?;
        }
    }
    Ok(())
}

fn summarise(out: &mut impl Write, standing: &str, certificate: &Certificate) -> io::Result<()> {
    let (thumbprint, subject) = (certificate.thumbprint(), certificate.subject());
    let remark = expiry_remark(certificate);
    writeln!(out, "{standing:8}  {thumbprint}  {subject}{remark}")
}

fn describe(out: &mut impl Write, certificate: &Certificate) -> io::Result<()> {
    let uri = certificate.application_uri().unwrap_or_default();
    let from = certificate.valid_from().date_naive();
    let until = certificate.valid_until().date_naive();
    let remark = expiry_remark(certificate);
    writeln!(out, "thumbprint  {}", certificate.thumbprint())?;
    writeln!(out, "subject     {}", certificate.subject())?;
    writeln!(out, "uri         {uri}")?;
    writeln!(out, "hosts       {}", certificate.hosts().join(", "))?;
    writeln!(out, "valid       {from} to {until}{remark}")
}

fn expiry_remark(certificate: &Certificate) -> &'static str {
    if certificate.valid_until() < Utc::now() {
        "  (expired)"
    } else {
        ""
    }
}

impl From<StoreError> for Failure {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::NoMatch(_)
            | StoreError::Ambiguous(_)
            | StoreError::Unfit(_)
            | StoreError::BadName(_)
            | StoreError::NotACertificate(_) => Self::usage(error),
            _ => Self::run(error),
        }
    }
}
