//! The certificate that the page is served with.

use std::io;
use std::path::Path;
use std::sync::Arc;

use rustls::ServerConfig;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::TlsAcceptor;
use uagraft_input::{Fault, Text};
use uagraft_ua::certificates::Identity;

const LARGEST_FILE: u64 = 1 << 20;

/// A chain of certificates, and the key of the first.
#[derive(Clone, Debug)]
pub(crate) struct Credentials(Arc<ServerConfig>);

impl Credentials {
    pub(crate) fn read(certificate: &Path, key: &Path) -> Result<Self, Fault> {
        let text = Text::read(certificate, LARGEST_FILE)?;
        let chain = CertificateDer::pem_slice_iter(text.as_str().as_bytes());
        let chain = chain
            .collect::<Result<Vec<_>, _>>()
            .ok()
            .filter(|it| !it.is_empty());
        let cure = "name a PEM file with the certificate, and then those of its issuers";
        let chain =
            chain.ok_or_else(|| Fault::in_file(certificate, "this has no certificate", cure))?;
        Self::new(chain, key)
    }

    fn new(chain: Vec<CertificateDer<'static>>, key: &Path) -> Result<Self, Fault> {
        let fault = |what: String| {
            Fault::in_file(
                key,
                what,
                "name the certificate's key, in PEM and without a password",
            )
        };
        let private =
            PrivateKeyDer::from_pem_slice(Text::read(key, LARGEST_FILE)?.as_str().as_bytes());
        let private = private.map_err(|_| fault("this has no private key".to_owned()))?;
        let config = ServerConfig::builder_with_provider(uagraft_web_service::provider())
            .with_safe_default_protocol_versions()
            .and_then(|it| it.with_no_client_auth().with_single_cert(chain, private));
        let config = config.map_err(|why| fault(format!("this key cannot be used: {why}")))?;
        Ok(Self(Arc::new(config)))
    }
}

pub(super) fn acceptor(given: Option<&Credentials>, own: &Identity) -> io::Result<TlsAcceptor> {
    let chain = vec![own.certificate().der().to_vec().into()];
    let credentials = given
        .cloned()
        .map_or_else(|| Credentials::new(chain, &own.private_key_path()), Ok);
    let credentials = credentials.map_err(|fault| io::Error::other(fault.message().to_owned()))?;
    Ok(credentials.0.into())
}
