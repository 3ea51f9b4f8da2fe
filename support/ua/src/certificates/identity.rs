//! Our own certificate and key: made once, then kept.

use std::error::Error;
use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use opcua::crypto::{CertificateStore, PrivateKey, X509, X509Data, random};
use rsa::RsaPrivateKey;
use rsa::pkcs1::DecodeRsaPrivateKey;
use rsa::pkcs1v15::SigningKey;
use rsa::pkcs8::{DecodePrivateKey, EncodePrivateKey, LineEnding};
use rsa::rand_core::OsRng;
use rsa::sha2::Sha256;
use rsa::traits::PublicKeyParts;
use x509_cert::builder::{Builder, CertificateBuilder, Profile};
use x509_cert::der::DateTime;
use x509_cert::der::asn1::Ia5String;
use x509_cert::der::oid::db::rfc5280::{ID_KP_CLIENT_AUTH, ID_KP_SERVER_AUTH};
use x509_cert::der::referenced::OwnedToRef;
use x509_cert::ext::pkix::name::GeneralName;
use x509_cert::ext::pkix::{
    AuthorityKeyIdentifier, BasicConstraints, ExtendedKeyUsage, KeyUsage, KeyUsages,
    SubjectAltName, SubjectKeyIdentifier,
};
use x509_cert::serial_number::SerialNumber;
use x509_cert::spki::SubjectPublicKeyInfoOwned;
use x509_cert::time::{Time, Validity};

use super::certificate::{from_pem, read_small};
use super::{Certificate, StoreError, at, hand_over};
use crate::host::{as_address, is_host_name};

const CERTIFICATE_FILE: &str = "cert.der";
const KEY_FILE: &str = "private.pem";
/// The one size that every security policy accepts.
const KEY_BITS: usize = 2048;
/// Keeps the common name within the 64 characters that X.509 allows.
const MAX_HOST_IN_SUBJECT: usize = 56;

/// Who we are to OPC UA peers, as a server and as a client.
#[derive(Debug, Clone)]
pub struct Identity {
    certificate: Certificate,
    application_uri: String,
    folder: PathBuf,
}

impl Identity {
    /// Our certificate.
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    /// The ApplicationUri to announce. It comes from the certificate, so it outlasts a new host name.
    pub fn application_uri(&self) -> &str {
        &self.application_uri
    }

    /// The stack's form of it, whose lists of other certificates are in `folder`.
    pub(crate) fn for_stack(&self, folder: &Path) -> CertificateStore {
        let (certificate, key) = (self.certificate_path(), self.private_key_path());
        let (certificate, key) = (Some(certificate.as_path()), Some(key.as_path()));
        CertificateStore::new_with_x509_data(folder, false, certificate, key, None::<X509Data>).0
    }

    /// The stack's form of the certificate, and its key.
    pub(crate) fn key_pair(&self) -> Result<(X509, PrivateKey), StoreError> {
        let path = self.private_key_path();
        let key = PrivateKey::from_pem(&fs::read(&path).map_err(at(&path))?).ok();
        let pair = X509::from_der(self.certificate.der()).ok().zip(key);
        pair.ok_or_else(|| StoreError::DamagedIdentity(self.folder.clone()))
    }

    /// The absolute path of the certificate.
    pub fn certificate_path(&self) -> PathBuf {
        self.folder.join(CERTIFICATE_FILE)
    }

    /// The absolute path of its key.
    pub fn private_key_path(&self) -> PathBuf {
        self.folder.join(KEY_FILE)
    }

    pub(super) fn certificate_in(folder: &Path) -> Result<Certificate, StoreError> {
        Certificate::read(&folder.join(CERTIFICATE_FILE))
    }

    pub(super) fn load(folder: &Path) -> Result<Self, StoreError> {
        let damaged = || StoreError::DamagedIdentity(folder.to_owned());
        let damaged_unless_forbidden = |error| match &error {
            StoreError::Io { source, .. } if source.kind() != io::ErrorKind::NotFound => error,
            _ => damaged(),
        };
        let certificate = Self::certificate_in(folder).map_err(damaged_unless_forbidden)?;
        let key_path = folder.join(KEY_FILE);
        let pem = fs::read(&key_path)
            .map_err(at(&key_path))
            .map_err(damaged_unless_forbidden)?;
        let key = PrivateKey::from_pem(&pem).map_err(|_| damaged())?;
        if key.public_key_to_info().ok().as_ref() != Some(certificate.public_key()) {
            return Err(damaged());
        }
        Ok(Self {
            application_uri: certificate.application_uri().ok_or_else(damaged)?,
            certificate,
            folder: folder.to_owned(),
        })
    }

    /// A new self-signed one, with the URI that is given or a new one.
    pub(super) fn make(extra_names: &[String], uri: Option<&str>) -> Result<Pair, StoreError> {
        if let Some(name) = extra_names.iter().find(|name| !is_host(name)) {
            return Err(StoreError::BadName(name.clone()));
        }
        generate(extra_names, uri).map_err(|error| StoreError::Creation(error.to_string()))
    }

    /// One that somebody else has made, if the stack can work with it.
    pub(super) fn adopt(certificate: &Path, key: &Path) -> Result<Pair, StoreError> {
        let unfit =
            |path: &Path, why: &str| StoreError::Unfit(format!("{}: {why}", path.display()));
        let found = Certificate::read(certificate)?;
        let private = read_key(key)?.ok_or_else(|| {
            unfit(
                key,
                "this is no RSA key in PEM or DER without a password; `openssl pkey` removes one",
            )
        })?;
        let public = SubjectPublicKeyInfoOwned::from_key(private.to_public_key());
        let why = if public.ok().as_ref() != Some(found.public_key()) {
            "the key is not that of this certificate"
        } else if !(2_048..=4_096).contains(&(8 * private.size())) {
            "OPC UA needs a key of 2,048 to 4,096 bits"
        } else if !found.begins_with_uri() {
            "its subjectAltName must begin with a URI, which names this application"
        } else if found.valid_until() < chrono::Utc::now() {
            "it has expired"
        } else if found.valid_from() > chrono::Utc::now() {
            "it is not valid yet, by this machine's clock"
        } else {
            let pem = private.to_pkcs8_pem(LineEnding::LF);
            return Ok((
                found,
                pem.map_err(|_| unfit(key, "this key cannot be stored"))?
                    .to_string(),
            ));
        };
        Err(unfit(certificate, why))
    }

    /// Makes `folder` with both files in one step, so a power cut leaves all or nothing.
    pub(super) fn store(
        (certificate, key): &Pair,
        parent: &Path,
        folder: &Path,
    ) -> Result<(), StoreError> {
        let staging = tempfile::tempdir_in(parent).map_err(at(parent))?;
        for (name, bytes, mode) in [
            (CERTIFICATE_FILE, certificate.der(), 0o644),
            (KEY_FILE, key.as_bytes(), 0o600),
        ] {
            write_new(&staging.path().join(name), bytes, mode)?;
            hand_over(&staging.path().join(name), parent);
        }
        hand_over(staging.path(), parent);
        match fs::rename(staging.path(), folder) {
            // Another process was first, and its certificate is the one to keep.
            Err(_) if folder.exists() => Ok(()),
            result => result.map_err(at(folder)),
        }
    }
}

/// A certificate, and its key in PEM.
pub(super) type Pair = (Certificate, String);

fn read_key(path: &Path) -> Result<Option<RsaPrivateKey>, StoreError> {
    let bytes = read_small(path)?;
    let der = from_pem(&bytes, "PRIVATE KEY").or_else(|| from_pem(&bytes, "RSA PRIVATE KEY"));
    let der = der.unwrap_or(bytes);
    let key = RsaPrivateKey::from_pkcs8_der(&der).ok();
    Ok(key.or_else(|| RsaPrivateKey::from_pkcs1_der(&der).ok()))
}

/// Returns a self-signed certificate as OPC 10000-6 asks for, and its key as PEM.
fn generate(extra_names: &[String], uri: Option<&str>) -> Result<Pair, Box<dyn Error>> {
    let key = RsaPrivateKey::new(&mut OsRng, KEY_BITS)?;
    let pem = key.to_pkcs8_pem(LineEnding::LF)?.to_string();
    let public_key = SubjectPublicKeyInfoOwned::from_key(key.to_public_key())?;
    let key_id = SubjectKeyIdentifier::try_from(public_key.owned_to_ref())?;

    let host = host_name();
    let short_host: String = host.chars().take(MAX_HOST_IN_SUBJECT).collect();
    let signer = SigningKey::<Sha256>::new(key);
    let mut builder = CertificateBuilder::new(
        Profile::Manual { issuer: None },
        SerialNumber::from(random_number()),
        validity()?,
        format!("CN=uagraft@{short_host},O=uagraft").parse()?,
        public_key,
        &signer,
    )?;
    builder.add_extension(&key_id)?;
    builder.add_extension(&AuthorityKeyIdentifier {
        key_identifier: Some(key_id.0),
        ..AuthorityKeyIdentifier::default()
    })?;
    builder.add_extension(&BasicConstraints {
        ca: false,
        path_len_constraint: None,
    })?;
    builder.add_extension(&KeyUsage(
        KeyUsages::DigitalSignature
            | KeyUsages::NonRepudiation
            | KeyUsages::KeyEncipherment
            | KeyUsages::DataEncipherment
            | KeyUsages::KeyCertSign,
    ))?;
    builder.add_extension(&ExtendedKeyUsage(vec![
        ID_KP_SERVER_AUTH,
        ID_KP_CLIENT_AUTH,
    ]))?;
    builder.add_extension(&alternative_names(&host, extra_names, uri)?)?;

    let certificate = Certificate::new(builder.build()?).ok_or("it cannot be encoded")?;
    Ok((certificate, pem))
}

/// Fixed dates: a box without a battery may not know the time at first boot, nor may its peers.
fn validity() -> Result<Validity, x509_cert::der::Error> {
    Ok(Validity {
        not_before: Time::GeneralTime(DateTime::new(1970, 1, 1, 0, 0, 0)?.into()),
        not_after: Time::GeneralTime(DateTime::new(2099, 12, 31, 23, 59, 59)?.into()),
    })
}

fn alternative_names(
    host: &str,
    extra: &[String],
    uri: Option<&str>,
) -> Result<SubjectAltName, x509_cert::der::Error> {
    let interfaces = if_addrs::get_if_addrs().unwrap_or_default();
    let addresses = interfaces
        .iter()
        .map(|interface| interface.ip().to_string());
    let local = [host, "localhost", "127.0.0.1", "::1"].map(str::to_owned);

    // async-opcua takes the first name for the URI. Cloned boxes share a host name, but not this.
    let new = || format!("urn:{host}:uagraft:{:016x}", random_number());
    let uri = uri.map_or_else(new, str::to_owned);
    let mut names = vec![GeneralName::UniformResourceIdentifier(Ia5String::new(
        &uri,
    )?)];
    for text in local.into_iter().chain(addresses).chain(extra.to_vec()) {
        let name = match as_address(&text) {
            Some(address) => GeneralName::from(address),
            None => GeneralName::DnsName(Ia5String::new(&text)?),
        };
        if !names.contains(&name) {
            names.push(name);
        }
    }
    Ok(SubjectAltName(names))
}

fn host_name() -> String {
    let name = gethostname::gethostname().to_string_lossy().into_owned();
    if is_host_name(&name) {
        name
    } else {
        "localhost".to_owned()
    }
}

fn is_host(name: &str) -> bool {
    is_host_name(name) || as_address(name).is_some()
}

fn random_number() -> u64 {
    let mut bytes = [0; 8];
    random::bytes(&mut bytes);
    u64::from_be_bytes(bytes)
}

fn write_new(
    path: &Path,
    bytes: &[u8],
    #[cfg_attr(
        not(unix),
        expect(unused_variables, reason = "the folder's rights apply")
    )]
    mode: u32,
) -> Result<(), StoreError> {
    let mut options = OpenOptions::new();
    options.write(true).create_new(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode);
    let mut file = options.open(path).map_err(at(path))?;
    file.write_all(bytes).map_err(at(path))?;
    file.sync_all().map_err(at(path))
}
