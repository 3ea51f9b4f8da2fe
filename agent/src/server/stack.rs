//! How async-opcua is set up.

use std::sync::Arc;

use opcua::crypto::SecurityPolicy;
use opcua::types::{BuildInfo, MessageSecurityMode};
use opcua_server::{ServerBuilder, ServerEndpoint};
use uagraft_ua::certificates::{Identity, Store};

use super::address::Address;
use super::manager::Manager;
use super::{Backing, SecurityMode, Settings, limits};

const PRODUCT: &str = "uagraft";
const PRODUCT_URI: &str = "urn:uagraft";

/// The policies that the OPC Foundation has not withdrawn and the stack knows.
const POLICIES: [SecurityPolicy; 3] = [
    SecurityPolicy::Aes256Sha256RsaPss,
    SecurityPolicy::Basic256Sha256,
    SecurityPolicy::Aes128Sha256RsaOaep,
];

pub(super) fn builder(
    address: &Address,
    settings: &Settings,
    (store, identity): (&Store, &Identity),
    backing: Backing,
) -> ServerBuilder {
    let builder = ServerBuilder::new()
        .application_name(PRODUCT)
        .application_uri(identity.application_uri())
        .product_uri(PRODUCT_URI)
        .build_info(build_info())
        .host(address.advertised_host())
        .port(address.bound().port())
        .discovery_urls(vec![address.advertised_url()])
        .pki_dir(store.folder())
        .certificate_path(identity.certificate_path())
        .private_key_path(identity.private_key_path())
        .create_sample_keypair(false)
        .trust_client_certs(false)
        .check_cert_time(true)
        .limits(limits::for_stack(settings.tick))
        .hello_timeout(limits::HELLO_SECONDS)
        // Any other number would let a command live on after its client has given up.
        .max_timeout_ms(0)
        .subscription_poll_interval_ms(settings.tick.as_millis().try_into().unwrap_or(u64::MAX))
        .with_authenticator(Arc::clone(&backing.login) as _)
        .without_node_managers()
        .with_node_manager(|context| Manager::new(context, backing));
    let endpoints = settings.security.iter().flat_map(|&mode| endpoints(mode));
    endpoints.fold(builder, |builder, endpoint| {
        let id = format!("{} {}", endpoint.security_mode, endpoint.security_policy);
        builder.add_endpoint(id, endpoint)
    })
}

fn endpoints(mode: SecurityMode) -> Vec<ServerEndpoint> {
    let secured = |mode| POLICIES.map(|policy| ServerEndpoint::new("/", policy, mode, &[]));
    match mode {
        SecurityMode::SignAndEncrypt => secured(MessageSecurityMode::SignAndEncrypt).into(),
        SecurityMode::Sign => secured(MessageSecurityMode::Sign).into(),
        SecurityMode::None => vec![ServerEndpoint {
            password_security_policy: Some(SecurityPolicy::Basic256Sha256.to_string()),
            ..ServerEndpoint::new_none("/", &[])
        }],
    }
}

fn build_info() -> BuildInfo {
    BuildInfo {
        product_uri: PRODUCT_URI.into(),
        product_name: PRODUCT.into(),
        manufacturer_name: PRODUCT.into(),
        software_version: env!("CARGO_PKG_VERSION").into(),
        build_number: env!("CARGO_PKG_VERSION").into(),
        ..BuildInfo::default()
    }
}
