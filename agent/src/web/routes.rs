//! What answers at which path.

use std::sync::Arc;

use axum::extract::{DefaultBodyLimit, State};
use axum::http::header::CONTENT_TYPE;
use axum::routing::{get, post};
use axum::{Router, middleware};

use super::api::{Refusal, clients, implements, links, session, status, tree, trend};
use super::{Site, guard, metrics};

const LARGEST_BODY: usize = 256 << 10;
const SCRIPT: &str = "text/javascript; charset=utf-8";

macro_rules! file {
    ($name:literal, $kind:expr) => {
        (
            concat!("/", $name),
            $kind,
            include_str!(concat!("page/", $name)),
        )
    };
}

/// The path, the media type and the content of each file of the page.
const FILES: [(&str, &str, &str); 14] = [
    (
        "/",
        "text/html; charset=utf-8",
        include_str!("page/index.html"),
    ),
    file!("style.css", "text/css; charset=utf-8"),
    file!("icon.svg", "image/svg+xml"),
    file!("main.js", SCRIPT),
    file!("agent.js", SCRIPT),
    file!("dom.js", SCRIPT),
    file!("sources.js", SCRIPT),
    file!("values.js", SCRIPT),
    file!("tree.js", SCRIPT),
    file!("trend.js", SCRIPT),
    file!("implements.js", SCRIPT),
    file!("calls.js", SCRIPT),
    file!("frames.js", SCRIPT),
    file!("clients.js", SCRIPT),
];

pub(super) fn all(site: Site) -> Router {
    let site = Arc::new(site);
    let mut routes = Router::new()
        .route("/healthz", get(health))
        .route("/metrics", get(metrics::scrape))
        .route("/api/session", get(session::show))
        .route("/api/login", post(session::log_in))
        .route("/api/logout", post(session::log_out))
        .route("/api/sources", get(status::sources))
        .route("/api/children", get(tree::children))
        .route("/api/search", get(tree::search))
        .route("/api/node", get(tree::node))
        .route("/api/values", post(tree::values))
        .route("/api/trend", get(trend::trend))
        .route("/api/implements", get(implements::all))
        .route("/api/calls", get(links::calls))
        .route("/api/frames", get(links::frames))
        .route("/api/trace", post(links::switch))
        .route("/api/clients", get(clients::all))
        .route("/api/trust", post(clients::trust));
    for (path, kind, content) in FILES {
        routes = routes.route(path, get(([(CONTENT_TYPE, kind)], content)));
    }
    routes
        .layer(DefaultBodyLimit::max(LARGEST_BODY))
        .layer(middleware::from_fn_with_state(
            Arc::clone(&site),
            guard::screen,
        ))
        .with_state(site)
}

/// A device that is off is no reason to restart the agent, so it does not count here.
async fn health(State(site): State<Arc<Site>>) -> Result<&'static str, Refusal> {
    site.on_agent(|_| async { "ok\n" }).await
}
