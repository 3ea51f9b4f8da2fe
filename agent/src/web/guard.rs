//! Who is asking, and whether it is our own page that asks for them.
//!
//! A login gives a ticket, which the page sends in a header. There is no cookie, so a browser adds
//! nothing of its own accord to a request that another site makes.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::extract::{FromRequestParts, Request, State};
use axum::http::header::{self, HeaderMap, HeaderName, HeaderValue};
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD, Engine};
use hashbrown::HashMap;
use parking_lot::Mutex;
use sha2::{Digest, Sha256};

use super::api::Refusal;
use super::{Site, is_loopback};
use crate::security::{Role, Token};

/// A ticket ends when it has not been used for so long.
const IDLE: Duration = Duration::from_hours(12);
/// One more ends the one that was used longest ago.
const MOST_TICKETS: usize = 200;
/// What the audit log calls this way in.
const DOOR: &str = "web page";
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
const HEADERS: [(HeaderName, &str); 5] = [
    (header::CONTENT_SECURITY_POLICY, POLICY),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "same-origin"),
    (header::CACHE_CONTROL, "no-store"),
    (
        HeaderName::from_static("cross-origin-resource-policy"),
        "same-origin",
    ),
];

/// By the digest of the Authorization header. A token ends with its user's password.
#[derive(Default)]
pub(super) struct Tickets(Mutex<HashMap<[u8; 32], (Token, Instant)>>);

/// Somebody who may at least look.
pub(super) struct Visitor {
    /// None without a login.
    pub(super) user: Option<String>,
    pub(super) role: Role,
}

impl Tickets {
    fn add(&self, header: &[u8], token: Token) {
        let mut all = self.0.lock();
        if all.len() >= MOST_TICKETS {
            let oldest = all.values().map(|(_, used)| *used).min();
            all.retain(|_, (_, used)| Some(*used) != oldest);
        }
        all.insert(Sha256::digest(header).into(), (token, Instant::now()));
    }

    fn find(&self, header: &[u8]) -> Option<Token> {
        let mut all = self.0.lock();
        let (token, used) = all
            .get_mut(&Sha256::digest(header)[..])
            .filter(|it| it.1.elapsed() < IDLE)?;
        *used = Instant::now();
        Some(token.clone())
    }

    pub(super) fn end(&self, headers: &HeaderMap) {
        if let Some(header) = headers.get(header::AUTHORIZATION) {
            self.0.lock().remove(&Sha256::digest(header)[..]);
        }
    }
}

impl Site {
    /// Gives the ticket.
    pub(super) async fn log_in(&self, user: &str, password: &str) -> Option<String> {
        let token = self.backing.login.log_in(user, password, DOOR).await?;
        let mut random = [0; 32];
        getrandom::fill(&mut random).ok()?;
        let ticket = BASE64_URL_SAFE_NO_PAD.encode(random);
        self.tickets
            .add(format!("Bearer {ticket}").as_bytes(), token);
        Some(ticket)
    }

    /// A scraper gives its password each time, and it is checked only the first.
    pub(super) async fn take_password(&self, headers: &HeaderMap) -> Option<()> {
        let header = headers.get(header::AUTHORIZATION)?;
        let login = BASE64_STANDARD
            .decode(header.to_str().ok()?.strip_prefix("Basic ")?)
            .ok()?;
        let (user, password) = str::from_utf8(&login).ok()?.split_once(':')?;
        if self.visitor(headers).is_err() {
            let token = self.backing.login.log_in(user, password, DOOR).await?;
            self.tickets.add(header.as_bytes(), token);
        }
        Some(())
    }

    /// Rights are those of the users file as it is now.
    pub(super) fn visitor(&self, headers: &HeaderMap) -> Result<Visitor, Refusal> {
        let (access, unknown) = (&self.backing.access, || {
            Refusal(StatusCode::UNAUTHORIZED, "Log in first.".into())
        });
        let Some(header) = headers.get(header::AUTHORIZATION) else {
            let role = access.anonymous().unwrap_or(Role::Read);
            return (!self.is_secure)
                .then_some(Visitor { user: None, role })
                .ok_or_else(unknown);
        };
        let token = self.tickets.find(header.as_bytes()).ok_or_else(unknown)?;
        access.refresh();
        let grant = access.check(&token, Role::Read).map_err(|_| unknown())?;
        Ok(Visitor {
            user: Some(grant.user().to_owned()),
            role: grant.role(),
        })
    }
}

impl Visitor {
    pub(super) fn name(&self) -> &str {
        self.user.as_deref().unwrap_or("anonymous")
    }

    pub(super) fn needs(&self, role: Role) -> Result<(), Refusal> {
        let text = || format!("This needs a login with the role {role}.").into();
        (self.role >= role)
            .then_some(())
            .ok_or_else(|| Refusal(StatusCode::FORBIDDEN, text()))
    }
}

impl FromRequestParts<Arc<Site>> for Visitor {
    type Rejection = Refusal;

    async fn from_request_parts(parts: &mut Parts, site: &Arc<Site>) -> Result<Self, Refusal> {
        // A browser remembers a password that it was given for the metrics, and sends it unasked.
        let header = parts.headers.get(header::AUTHORIZATION);
        if header.is_some_and(|it| !it.as_bytes().starts_with(b"Bearer ")) {
            parts.headers.remove(header::AUTHORIZATION);
        }
        site.visitor(&parts.headers)
    }
}

/// Every request passes here.
pub(super) async fn screen(
    State(site): State<Arc<Site>>,
    request: Request,
    next: Next,
) -> Response {
    let mut response = match objection(&request, site.is_secure) {
        Some(why) => Refusal(StatusCode::FORBIDDEN, why.into()).into_response(),
        None => next.run(request).await,
    };
    let headers = HEADERS.map(|(name, value)| (name, HeaderValue::from_static(value)));
    response.headers_mut().extend(headers);
    response
}

fn objection(request: &Request, is_secure: bool) -> Option<&'static str> {
    let text = |name| {
        request
            .headers()
            .get(name)
            .map(|it| it.to_str().unwrap_or_default())
    };
    let host = text(header::HOST).unwrap_or_default();
    // Another site can make its own name lead to this machine, and would need no login.
    if !is_secure
        && !host
            .parse::<Authority>()
            .is_ok_and(|it| is_loopback(it.host()))
    {
        return Some("Without a login, this answers only as localhost or 127.0.0.1.");
    }
    let origin = text(header::ORIGIN).map(|it| it.split_once("://").unwrap_or_default().1);
    let is_foreign = request.method() != Method::GET && origin.is_some_and(|it| it != host);
    is_foreign.then_some("Another site may not ask for this.")
}
