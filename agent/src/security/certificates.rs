//! Says in the log which clients' certificates are turned away, and which are about to expire.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use chrono::{TimeDelta, Utc};
use uagraft_ua::certificates::{Certificate, Store, StoreError};

/// The sizes of RSA key, in bits, that every security policy on offer takes.
const KEY_BITS: std::ops::RangeInclusive<usize> = 2048..=4096;

const EXPIRY_WARNING: TimeDelta = TimeDelta::days(30);

/// Looks at the certificate store, and reports each finding once.
#[derive(Debug)]
pub(crate) struct CertificateWatch {
    store: Store,
    own: Certificate,
    state_dir: PathBuf,
    /// When the two lists last changed.
    stamp: [Option<SystemTime>; 2],
    rejected: Vec<Certificate>,
    trusted: Vec<Certificate>,
    reported: HashSet<String>,
}

impl CertificateWatch {
    pub(crate) fn new(store: Store, own: Certificate, state_dir: &Path) -> Self {
        Self {
            store,
            own,
            state_dir: state_dir.to_owned(),
            stamp: [None; 2],
            rejected: Vec::new(),
            trusted: Vec::new(),
            reported: HashSet::new(),
        }
    }

    /// Whether a list has changed. It costs two `stat` calls while none does.
    pub(crate) fn look(&mut self) -> bool {
        let before = self.stamp;
        if let Err(error) = self.reload() {
            tracing::warn!("cannot list the certificates: {error}");
        }
        let rejections = self.rejected.iter().map(|found| self.rejection(found));
        let flaws = self.trusted.iter().filter_map(flaw);
        let findings: HashSet<String> = rejections.chain(flaws).chain(self.expiry()).collect();
        for finding in findings.difference(&self.reported) {
            tracing::warn!("{finding}");
        }
        self.reported = findings;
        self.stamp != before
    }

    fn expiry(&self) -> Option<String> {
        let (until, now) = (self.own.valid_until(), Utc::now());
        let verb = if until < now { "expired" } else { "expires" };
        let cure = "replace it with `uagraft cert import` or `uagraft cert renew`";
        (until < now + EXPIRY_WARNING).then(|| format!("our certificate {verb} on {until}; {cure}"))
    }

    fn reload(&mut self) -> Result<(), StoreError> {
        let modified = |list| fs::metadata(self.store.folder().join(list))?.modified();
        let stamp = ["rejected", "trusted"].map(|list| modified(list).ok());
        if stamp != self.stamp {
            self.stamp = stamp;

            self.rejected = self.store.rejected()?;
            self.trusted = self.store.trusted()?;
        }
        Ok(())
    }

    fn rejection(&self, certificate: &Certificate) -> String {
        format!(
            "the certificate of {} is not trusted and was turned away; if it is yours, run \
             `uagraft cert trust {} --state-dir {}`",
            certificate.subject(),
            certificate.thumbprint(),
            self.state_dir.display()
        )
    }
}

/// Why a certificate lets nobody in although it is trusted.
fn flaw(certificate: &Certificate) -> Option<String> {
    let (now, from, until) = (
        Utc::now(),
        certificate.valid_from(),
        certificate.valid_until(),
    );
    let reason = if now > until {
        format!("it expired on {until}; give its owner a new one, and trust that")
    } else if now < from {
        format!("it is not valid before {from}; check this machine's clock and its owner's")
    } else if !key_bits(certificate).is_some_and(|bits| KEY_BITS.contains(&bits)) {
        "its key is not RSA of 2048 to 4096 bits; give its owner a new one".to_owned()
    } else {
        return None;
    };
    let subject = certificate.subject();
    Some(format!(
        "the trusted certificate of {subject} cannot be used: {reason}"
    ))
}

fn key_bits(certificate: &Certificate) -> Option<usize> {
    let x509 = opcua::crypto::X509::from_der(certificate.der()).ok()?;
    x509.key_length().ok()
}
