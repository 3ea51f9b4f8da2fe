//! Logging in and out.

use axum::Json;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode};
use serde::{Deserialize, Serialize};

use super::{Answer, Here, Refusal};
use crate::web::guard::Visitor;
use crate::web::host_name;

#[derive(Serialize)]
pub(in crate::web) struct Session {
    user: Option<String>,
    role: &'static str,
    host: String,
    version: &'static str,
}

#[derive(Deserialize)]
pub(in crate::web) struct Login {
    user: String,
    password: String,
}

pub(in crate::web) async fn show(visitor: Visitor) -> Json<Session> {
    Json(Session {
        user: visitor.user,
        role: visitor.role.name(),
        host: host_name(),
        version: env!("CARGO_PKG_VERSION"),
    })
}

pub(in crate::web) async fn log_in(State(site): Here, Json(login): Json<Login>) -> Answer<String> {
    let ticket = site.log_in(&login.user, &login.password).await;
    let wrong = Refusal(
        StatusCode::FORBIDDEN,
        "The name or the password is wrong.".into(),
    );
    ticket.map(Json).ok_or(wrong)
}

pub(in crate::web) async fn log_out(State(site): Here, headers: HeaderMap) -> Json<()> {
    site.tickets.end(&headers);
    Json(())
}
