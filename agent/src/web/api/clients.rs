//! Who is connected, and who was turned away.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use opcua::types::MessageSecurityMode;
use serde::Serialize;
use uagraft_ua::certificates::{self, StoreError};
use uagraft_ua::printable;

use super::{Answer, Here, Refusal, not_found};
use crate::monitor::Deed;
use crate::security::Role;
use crate::web::guard::Visitor;
use crate::web::words::system_moment;

#[derive(Serialize)]
pub(in crate::web) struct Clients {
    connected: Vec<Client>,
    rejected: Vec<Certificate>,
    own: Certificate,
}

#[derive(Serialize)]
struct Client {
    session: u32,
    application: String,
    uri: String,
    user: String,
    security: String,
    since: i64,
    is_cut_off: bool,
}

#[derive(Serialize)]
struct Certificate {
    thumbprint: String,
    subject: String,
    uri: Option<String>,
    hosts: Vec<String>,
    valid_until: i64,
}

pub(in crate::web) async fn all(State(site): Here, _: Visitor) -> Answer<Clients> {
    let (clients, (store, identity)) = (site.backing.sessions.clients(), &site.certificates);
    let short = |text: &str| printable(&text.chars().take(200).collect::<String>());
    let connected = clients.into_iter().map(|it| Client {
        session: it.session,
        application: short(&it.application),
        uri: short(&it.uri),
        user: it.user,
        security: match it.mode {
            MessageSecurityMode::SignAndEncrypt => format!("Encrypted, {}", it.policy),
            MessageSecurityMode::Sign => format!("Signed, {}", it.policy),
            _ => "None".to_owned(),
        },
        since: system_moment(it.since),
        is_cut_off: it.is_cut_off,
    });
    Ok(Json(Clients {
        connected: connected.collect(),
        rejected: store.rejected()?.iter().map(Certificate::of).collect(),
        own: Certificate::of(identity.certificate()),
    }))
}

/// It takes the whole thumbprint, so that it is the very certificate that was shown.
pub(in crate::web) async fn trust(
    State(site): Here,
    visitor: Visitor,
    Json(thumbprint): Json<String>,
) -> Answer<()> {
    visitor.needs(Role::Administer)?;
    let (store, user) = (&site.certificates.0, visitor.name());
    let found = store
        .rejected()?
        .into_iter()
        .find(|it| it.thumbprint() == thumbprint);
    let certificate = found.ok_or_else(|| not_found("certificate"))?;
    store.trust(&certificate)?;
    tracing::info!(
        "{user} has trusted the certificate of {}",
        certificate.subject()
    );
    site.backing
        .audit
        .note(Deed::new(user, "trust", thumbprint, "Good"));
    Ok(Json(()))
}

impl Certificate {
    fn of(it: &certificates::Certificate) -> Self {
        Self {
            thumbprint: it.thumbprint().to_owned(),
            subject: it.subject(),
            uri: it.application_uri(),
            hosts: it.hosts(),
            valid_until: it.valid_until().timestamp_millis(),
        }
    }
}

impl From<StoreError> for Refusal {
    fn from(error: StoreError) -> Self {
        Self(StatusCode::INTERNAL_SERVER_ERROR, error.to_string().into())
    }
}
