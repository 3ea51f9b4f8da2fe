//! Which certificates an HTTPS server may have.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use rustls::client::WebPkiServerVerifier;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{self, CryptoProvider};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
};
use uagraft_input::{Fault, read_bytes};

const LARGEST_FILE: u64 = 1 << 20;

/// Certificates that are trusted beside the system's: of authorities, or of servers themselves.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trusted(Vec<CertificateDer<'static>>);

#[derive(Debug)]
struct Verifier {
    trusted: Trusted,
    provider: Arc<CryptoProvider>,
    /// Made at first need, since the system's are hundreds of files. None if there is no authority.
    by_authority: OnceLock<Option<Arc<WebPkiServerVerifier>>>,
}

impl Trusted {
    /// Adds those of a file, in PEM or DER.
    pub fn add_file(&mut self, path: &Path) -> Result<(), Fault> {
        let bytes = read_bytes(path, LARGEST_FILE)?;
        let text = uagraft_input::Text::decode(path, &bytes);
        let text = text.as_ref().map_or("", |text| text.as_str());
        let found: Result<Vec<_>, _> = match text.contains("-----BEGIN") {
            true => CertificateDer::pem_slice_iter(text.as_bytes()).collect(),
            false => Ok(vec![bytes.into()]),
        };
        let is_sound = |it: &CertificateDer<'_>| ParsedCertificate::try_from(it).is_ok();
        let found = found.unwrap_or_default();
        if found.is_empty() || !found.iter().all(is_sound) {
            let cure = "name the X.509 certificate of the server or its authority, in PEM or DER";
            return Err(Fault::in_file(path, "this is not a certificate", cure));
        }
        self.0.extend(found);
        Ok(())
    }

    pub(crate) fn into_config(self) -> ClientConfig {
        let provider = provider();
        let verifier = Verifier {
            trusted: self,
            provider: Arc::clone(&provider),
            by_authority: OnceLock::new(),
        };
        ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .expect("the provider has the default versions")
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier))
            .with_no_client_auth()
    }
}

/// The algorithms of TLS, for a server too.
#[expect(
    deprecated,
    reason = "the provider with post-quantum keys is a large C library"
)]
pub fn provider() -> Arc<CryptoProvider> {
    Arc::new(crypto::ring::default_provider())
}

impl Verifier {
    fn by_authority(&self) -> Option<&WebPkiServerVerifier> {
        let make = || {
            let mut roots = RootCertStore::empty();
            roots.add_parsable_certificates(self.trusted.0.iter().cloned());
            roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
            let provider = Arc::clone(&self.provider);
            let builder = WebPkiServerVerifier::builder_with_provider(roots.into(), provider);
            builder.build().ok()
        };
        self.by_authority.get_or_init(make).as_deref()
    }
}

impl ServerCertVerifier for Verifier {
    /// A device's own certificate seldom has its address or a sound date, so it is taken as it is.
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        revocation: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        if self.trusted.0.contains(own) {
            return Ok(ServerCertVerified::assertion());
        }
        let verifier = self.by_authority().ok_or(CertificateError::UnknownIssuer)?;
        verifier.verify_server_cert(own, chain, name, revocation, now)
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let algorithms = &self.provider.signature_verification_algorithms;
        crypto::verify_tls12_signature(message, certificate, signature, algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let algorithms = &self.provider.signature_verification_algorithms;
        crypto::verify_tls13_signature(message, certificate, signature, algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        let algorithms = &self.provider.signature_verification_algorithms;
        algorithms.supported_schemes()
    }
}
