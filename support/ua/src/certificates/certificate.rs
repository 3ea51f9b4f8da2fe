//! One X.509 certificate, as a user needs to see it.

use std::fs::File;
use std::io::Read;
use std::net::IpAddr;
use std::path::Path;

use chrono::{DateTime, Utc};
use opcua::crypto::{CertificateStore, X509};
use opcua::types::ByteString;
use x509_cert::der::{Decode, Encode, SliceReader};
use x509_cert::ext::pkix::SubjectAltName;
use x509_cert::ext::pkix::name::GeneralName;
use x509_cert::time::Time;

use super::{StoreError, at};
use crate::host::as_address;
use crate::printable;

/// Far above any real certificate file.
const MAX_FILE_SIZE: u64 = 1 << 20;
/// Fewer digits could be matched by a certificate made for the purpose.
const MIN_THUMBPRINT_DIGITS: usize = 8;
const THUMBPRINT_DIGITS: usize = 40;

/// An application's certificate. The text that it gives is safe to print.
#[derive(Debug, Clone)]
pub struct Certificate {
    fields: Box<x509_cert::Certificate>,
    der: Vec<u8>,
    thumbprint: String,
    file_name: String,
}

impl Certificate {
    /// Reads a DER or PEM file, whatever its name ends in.
    pub fn read(path: &Path) -> Result<Self, StoreError> {
        let bytes = read_small(path)?;
        Self::from_der(&from_pem(&bytes, "CERTIFICATE").unwrap_or(bytes))
            .ok_or_else(|| StoreError::NotACertificate(path.to_owned()))
    }

    /// Decodes a certificate, or the first of a chain, which is the application's own.
    pub fn from_der(bytes: &[u8]) -> Option<Self> {
        let mut reader = SliceReader::new(bytes).ok()?;
        Self::new(x509_cert::Certificate::decode(&mut reader).ok()?)
    }

    pub(super) fn new(fields: x509_cert::Certificate) -> Option<Self> {
        let der = fields.to_der().ok()?;
        let x509 = X509::from_der(&der).ok()?;
        Some(Self {
            fields: Box::new(fields),
            der,
            thumbprint: x509.thumbprint().as_hex_string(),
            file_name: CertificateStore::cert_file_name(&x509),
        })
    }

    /// The SHA-1 digest that OPC UA tools show, as 40 lower-case hexadecimal digits.
    pub fn thumbprint(&self) -> &str {
        &self.thumbprint
    }

    /// Whom the certificate was made for, such as `CN=uagraft@box,O=uagraft`.
    pub fn subject(&self) -> String {
        printable(&self.fields.tbs_certificate.subject.to_string())
    }

    /// The ApplicationUri of its owner.
    pub fn application_uri(&self) -> Option<String> {
        self.alternative_names().find_map(|name| match name {
            GeneralName::UniformResourceIdentifier(uri) => Some(printable(uri.as_str())),
            _ => None,
        })
    }

    /// The host names and IP addresses of its owner.
    pub fn hosts(&self) -> Vec<String> {
        let host = |name| match name {
            GeneralName::DnsName(name) => Some(printable(name.as_str())),
            GeneralName::IpAddress(octets) => ip_address(octets.as_bytes()).map(|a| a.to_string()),
            _ => None,
        };
        self.alternative_names().filter_map(host).collect()
    }

    /// Whether [`Self::hosts`] has this host name or IP address.
    pub fn names_host(&self, host: &str) -> bool {
        let host = match as_address(host) {
            Some(address) => address.to_string(),
            None => host.to_owned(),
        };
        let hosts = self.hosts();
        hosts.iter().any(|name| name.eq_ignore_ascii_case(&host))
    }

    /// When it becomes valid.
    pub fn valid_from(&self) -> DateTime<Utc> {
        date_time(self.fields.tbs_certificate.validity.not_before)
    }

    /// When it expires.
    pub fn valid_until(&self) -> DateTime<Utc> {
        date_time(self.fields.tbs_certificate.validity.not_after)
    }

    /// The certificate in DER form.
    pub fn der(&self) -> &[u8] {
        &self.der
    }

    /// The only name under which async-opcua finds it in a list.
    pub(super) fn file_name(&self) -> &str {
        &self.file_name
    }

    /// async-opcua takes the first name for the URI.
    pub(super) fn begins_with_uri(&self) -> bool {
        matches!(
            self.alternative_names().next(),
            Some(GeneralName::UniformResourceIdentifier(_))
        )
    }

    pub(super) fn public_key(&self) -> &x509_cert::spki::SubjectPublicKeyInfoOwned {
        &self.fields.tbs_certificate.subject_public_key_info
    }

    fn alternative_names(&self) -> impl Iterator<Item = GeneralName> {
        let extension = self.fields.tbs_certificate.get::<SubjectAltName>();
        let names = extension.ok().flatten().map(|(_critical, names)| names.0);
        names.into_iter().flatten()
    }
}

pub(super) fn read_small(path: &Path) -> Result<Vec<u8>, StoreError> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_FILE_SIZE).read_to_end(&mut bytes))
        .map_err(at(path))?;
    Ok(bytes)
}

/// The first block with this label. Notes and other blocks around it are passed over.
pub(super) fn from_pem(bytes: &[u8], label: &str) -> Option<Vec<u8>> {
    // Without its zeros, UTF-16 reads as ASCII.
    let text = String::from_utf8_lossy(bytes).replace('\0', "");
    let (_, rest) = text.split_once(&format!("-----BEGIN {label}-----"))?;
    let (body, _) = rest.split_once(&format!("-----END {label}-----"))?;
    let digits = body.split_whitespace().collect::<String>();
    Some(ByteString::from_base64(&digits)?.as_ref().to_vec())
}

/// Accepts either case, and the colons or spaces that other tools put between bytes.
pub(super) fn thumbprint_digits(text: &str) -> Result<String, StoreError> {
    let digits = text.replace([':', ' '], "").to_ascii_lowercase();
    let length_fits = (MIN_THUMBPRINT_DIGITS..=THUMBPRINT_DIGITS).contains(&digits.len());
    if length_fits && digits.bytes().all(|digit| digit.is_ascii_hexdigit()) {
        Ok(digits)
    } else {
        Err(StoreError::BadThumbprint(text.to_owned()))
    }
}

fn ip_address(octets: &[u8]) -> Option<IpAddr> {
    let v4 = <[u8; 4]>::try_from(octets).map(IpAddr::from);
    v4.or_else(|_| <[u8; 16]>::try_from(octets).map(IpAddr::from))
        .ok()
}

fn date_time(time: Time) -> DateTime<Utc> {
    DateTime::UNIX_EPOCH + time.to_unix_duration()
}
