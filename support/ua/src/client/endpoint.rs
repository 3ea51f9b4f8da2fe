//! Choosing among the endpoints that a server offers.

use opcua::crypto::{SecurityPolicy, X509};
use opcua::types::{
    EndpointDescription, MessageSecurityMode, StatusCode, UserTokenPolicy, UserTokenType,
};

use super::{Error, Options};
use crate::printable;

/// Weakest first.
const POLICIES: [SecurityPolicy; 6] = [
    SecurityPolicy::None,
    SecurityPolicy::Basic128Rsa15,
    SecurityPolicy::Basic256,
    SecurityPolicy::Aes128Sha256RsaOaep,
    SecurityPolicy::Basic256Sha256,
    SecurityPolicy::Aes256Sha256RsaPss,
];

/// The strongest endpoint that fits, with our own URL and only the token policy to use.
pub(super) fn choose(
    offered: &[EndpointDescription],
    options: &Options,
) -> Result<EndpointDescription, Error> {
    let mut fitting: Vec<_> = offered.iter().filter(|e| fits(e, options)).collect();
    let Some(any) = fitting.first() else {
        return Err(Error::NoEndpoint(summary(offered)));
    };
    if let Some(wanted) = &options.server_uri {
        let announced = printable(any.server.application_uri.as_ref());
        fitting.retain(|endpoint| endpoint.server.application_uri.as_ref() == wanted);
        if fitting.is_empty() {
            return Err(Error::OtherServer(announced));
        }
    }

    let usable = fitting
        .into_iter()
        .filter_map(|endpoint| Some((endpoint, token_policy(endpoint, options)?)));
    let strongest = usable.max_by_key(|(e, _)| (e.security_mode as i32, strength(policy(e))));
    match strongest {
        Some((endpoint, token))
            if exposes_password(endpoint, &token) && !options.allow_clear_password =>
        {
            Err(Error::ClearPassword)
        }
        Some((endpoint, token)) => Ok(EndpointDescription {
            endpoint_url: options.url.to_string().into(),
            user_identity_tokens: Some(vec![token]),
            ..endpoint.clone()
        }),
        None if options.login.is_none() => Err(Error::LoginNeeded),
        None => Err(Error::LoginRefused(StatusCode::BadIdentityTokenRejected)),
    }
}

fn fits(endpoint: &EndpointDescription, options: &Options) -> bool {
    let policy = policy(endpoint);
    let workable = match (endpoint.security_mode, policy) {
        (MessageSecurityMode::None, SecurityPolicy::None) => true,
        (MessageSecurityMode::None, _) | (_, SecurityPolicy::None) => false,
        _ => has_key_for(endpoint, policy),
    };
    workable
        && is_binary(endpoint)
        && options.modes.contains(&endpoint.security_mode)
        && options.policy.is_none_or(|wanted| wanted == policy)
}

fn is_binary(endpoint: &EndpointDescription) -> bool {
    let profile = &endpoint.transport_profile_uri;
    profile.is_empty() || profile.as_ref().ends_with("/uatcp-uasc-uabinary")
}

fn has_key_for(endpoint: &EndpointDescription, policy: SecurityPolicy) -> bool {
    let certificate = X509::from_byte_string(&endpoint.server_certificate).ok();
    let bits = certificate.and_then(|certificate| certificate.key_length().ok());
    strength(policy).is_some() && bits.is_some_and(|bits| policy.is_valid_keylength(bits))
}

/// The way to log in that protects a password best.
fn token_policy(endpoint: &EndpointDescription, options: &Options) -> Option<UserTokenPolicy> {
    let mut offered = endpoint.user_identity_tokens.iter().flatten();
    if options.login.is_none() {
        let anonymous = offered.find(|token| token.token_type == UserTokenType::Anonymous)?;
        // There is no secret, so a policy that the stack does not know must not stop it.
        return Some(UserTokenPolicy {
            security_policy_uri: Default::default(),
            ..anonymous.clone()
        });
    }
    offered
        .filter(|token| token.token_type == UserTokenType::UserName)
        .filter(|token| match protection(endpoint, token) {
            SecurityPolicy::None => endpoint.security_mode != MessageSecurityMode::Sign,
            policy => has_key_for(endpoint, policy),
        })
        .max_by_key(|token| strength(protection(endpoint, token)))
        .cloned()
}

/// How the password itself is encrypted, whatever the channel does.
fn protection(endpoint: &EndpointDescription, token: &UserTokenPolicy) -> SecurityPolicy {
    match token.security_policy_uri.as_ref() {
        "" => policy(endpoint),
        uri => SecurityPolicy::from_uri(uri),
    }
}

fn exposes_password(endpoint: &EndpointDescription, token: &UserTokenPolicy) -> bool {
    token.token_type == UserTokenType::UserName
        && endpoint.security_mode != MessageSecurityMode::SignAndEncrypt
        && protection(endpoint, token) == SecurityPolicy::None
}

fn policy(endpoint: &EndpointDescription) -> SecurityPolicy {
    SecurityPolicy::from_uri(endpoint.security_policy_uri.as_ref())
}

fn strength(policy: SecurityPolicy) -> Option<usize> {
    POLICIES.iter().position(|known| *known == policy)
}

/// Such as `SignAndEncrypt with Basic256Sha256`.
pub(super) fn security(endpoint: &EndpointDescription) -> String {
    if endpoint.security_mode == MessageSecurityMode::None {
        return "no security".to_owned();
    }
    let uri = endpoint.security_policy_uri.as_ref();
    let name = uri.rsplit_once('#').map_or(uri, |(_, name)| name);
    format!("{} with {}", endpoint.security_mode, printable(name))
}

fn summary(offered: &[EndpointDescription]) -> String {
    let mut kinds: Vec<_> = offered.iter().map(security).collect();
    kinds.sort();
    kinds.dedup();
    if kinds.is_empty() {
        "no endpoint".to_owned()
    } else {
        kinds.join(", ")
    }
}
