//! Requests, with limits on their time, size and way.

use std::collections::HashMap;
use std::error::Error;
use std::sync::{Arc, Weak};
use std::time::Duration;
use std::{io, iter};

use parking_lot::Mutex;
use reqwest::header::{ACCEPT, CACHE_CONTROL, CONTENT_LENGTH, CONTENT_TYPE, LOCATION};
use reqwest::{Method, Response, StatusCode, Url, redirect, retry};
use rustls::ClientConfig;
use tokio::sync::Semaphore;

use crate::login::AccountKey;
use crate::{Account, Format, Host, Hosts, Login, Trusted, parse_url};

const LARGEST_REPLY: usize = 4 << 20;
const MOST_REDIRECTS: usize = 5;
/// Questions to one host at a time, and as many again that are likely to hang. Commands do not wait behind them.
const MOST_AT_ONCE: usize = 16;
const CONNECT_TIME: Duration = Duration::from_secs(3);
const IDLE_TIME: Duration = Duration::from_secs(30);

/// Sends requests to the listed hosts, and to no other. It uses no proxy.
#[derive(Debug)]
pub struct Client {
    hosts: Hosts,
    /// Keeps its connections.
    for_questions: reqwest::Client,
    tls: ClientConfig,
    accounts: Mutex<HashMap<AccountKey, Weak<Account>>>,
}

/// What is asked of a service.
#[derive(Clone, Debug)]
pub struct Request {
    /// GET, for a question.
    pub method: Method,
    /// Where it goes.
    pub url: Url,
    /// Its content type and text.
    pub body: Option<(String, String)>,
    /// What the reply is to be in.
    pub format: Format,
    /// For the whole of it: connecting, logging in, redirects and the reply.
    pub timeout: Duration,
}

/// Why there is no reply to use.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    /// Nothing was sent.
    #[error("{0}")]
    Unreachable(String),
    /// The request may have arrived.
    #[error("there was no reply within {0:?}")]
    Silent(Duration),
    /// The request may have arrived.
    #[error("the connection ended before the reply")]
    Closed,
    /// What came is not HTTP, or stops short.
    #[error("the reply is not whole, or is not HTTP")]
    Garbled,
    /// The reply has more than 4 MiB.
    #[error("the reply has more than {} MiB", LARGEST_REPLY >> 20)]
    TooLarge,
    /// The reply has this status, which is not one of success.
    #[error("the reply is {}", StatusCode::from_u16(*.0).unwrap_or_default())]
    Status(u16),
    /// The request or a redirect leads where it may not.
    #[error("{0}")]
    Astray(String),
}

impl Client {
    /// It connects to nothing yet.
    pub fn new(hosts: Hosts, trusted: Trusted) -> Self {
        let tls = trusted.into_config();
        Self {
            hosts,
            for_questions: connector(tls.clone(), CONNECT_TIME, MOST_AT_ONCE),
            tls,
            accounts: Mutex::default(),
        }
    }

    /// The account for this login at the host of `url`, unless that is not listed.
    pub fn account(&self, url: &Url, login: Option<Login>) -> Result<Arc<Account>, Host> {
        let host = Host::of(url);
        if !self.hosts.contains(&host) {
            return Err(host);
        }
        let (key, mut accounts) = (AccountKey { host, login }, self.accounts.lock());
        if let Some(known) = accounts.get(&key).and_then(Weak::upgrade) {
            return Ok(known);
        }
        accounts.retain(|_, account| account.strong_count() > 0);
        let mut others = accounts.iter().filter(|(other, _)| other.host == key.host);
        let turns = others.find_map(|(_, other)| Some(Arc::clone(&other.upgrade()?.turns)));
        let turns = turns.unwrap_or_else(|| Arc::new([MOST_AT_ONCE; 2].map(Semaphore::new)));
        let account = Arc::new(Account::new(key.clone(), turns));
        accounts.insert(key, Arc::downgrade(&account));
        Ok(account)
    }

    /// The body of the reply to a request that changes nothing, and so may be sent again.
    pub async fn ask(
        &self,
        request: &Request,
        account: &Account,
        may_hang: bool,
    ) -> Result<Vec<u8>, Failure> {
        // Those before it have as long as it has.
        let turn = account.turns[usize::from(may_hang)].acquire();
        let turn = tokio::time::timeout(request.timeout * 2, turn).await;
        let _turn = turn.map_err(|_| Failure::Silent(request.timeout))?;
        in_time(request, async {
            let mut url = request.url.clone();
            for _ in 0..=MOST_REDIRECTS {
                let exchange = || self.exchange(&self.for_questions, request, &url, account);
                let reply = match exchange().await {
                    Err(Failure::Closed) => exchange().await?,
                    other => other?,
                };
                match redirect_of(&reply) {
                    Some(next) => url = next?,
                    None => return body(reply).await,
                }
            }
            let why = format!("there are more than {MOST_REDIRECTS} redirects");
            Err(Failure::Astray(why))
        })
        .await
    }

    /// The body of the reply to a command, or nothing unless `wants_body`. A command follows no
    /// redirect, and is sent again only after a 401, which says that it was not carried out.
    pub async fn command(
        &self,
        request: &Request,
        account: &Account,
        wants_body: bool,
    ) -> Result<Vec<u8>, Failure> {
        // A kept connection may be closing just then, and nobody would know whether the command had
        // arrived. Nor would anybody if the time ran out while connecting.
        let http = connector(
            self.tls.clone(),
            CONNECT_TIME.min(request.timeout * 3 / 4),
            0,
        );
        in_time(request, async {
            let reply = self.exchange(&http, request, &request.url, account);
            match reply.await? {
                reply if reply.status().is_success() && !wants_body => Ok(Vec::new()),
                reply => body(reply).await,
            }
        })
        .await
    }

    /// Every request passes here. Only the account's own host is told who we are.
    async fn exchange(
        &self,
        http: &reqwest::Client,
        request: &Request,
        url: &Url,
        account: &Account,
    ) -> Result<Response, Failure> {
        let host = Host::of(url);
        if !self.hosts.contains(&host) {
            let why = format!("it leads on to {host}, which is not a listed host");
            return Err(Failure::Astray(why));
        }
        let send = async |is_home: bool| {
            let mut message = build(http, request, url);
            if is_home {
                message = message.headers(account.headers(&request.method, url));
            }
            message.send().await.map_err(|error| failure(&error))
        };
        if host != account.key.host {
            return send(false).await;
        }
        let mut reply = send(true).await?;
        if reply.status() == StatusCode::UNAUTHORIZED && account.take_challenge(reply.headers()) {
            account.keep_cookies(reply.headers());
            reply = send(true).await?;
        }
        account.keep_cookies(reply.headers());
        Ok(reply)
    }
}

fn connector(tls: ClientConfig, connect_time: Duration, kept: usize) -> reqwest::Client {
    reqwest::Client::builder()
        .tls_backend_preconfigured(tls)
        .no_proxy()
        .redirect(redirect::Policy::none())
        .retry(retry::never())
        .connect_timeout(connect_time)
        .pool_idle_timeout(IDLE_TIME)
        .pool_max_idle_per_host(kept)
        // Small servers compare the names of headers letter for letter.
        .http1_title_case_headers()
        .user_agent(concat!("uagraft/", env!("CARGO_PKG_VERSION")))
        .build()
        .expect("nothing here depends on the system")
}

async fn in_time<T>(
    request: &Request,
    work: impl Future<Output = Result<T, Failure>>,
) -> Result<T, Failure> {
    let outcome = tokio::time::timeout(request.timeout, work).await;
    outcome.unwrap_or(Err(Failure::Silent(request.timeout)))
}

fn build(http: &reqwest::Client, request: &Request, url: &Url) -> reqwest::RequestBuilder {
    let message = http
        .request(request.method.clone(), url.clone())
        .header(
            ACCEPT,
            format!("{}, */*;q=0.1", request.format.media_type()),
        )
        .header(CACHE_CONTROL, "no-cache");
    match &request.body {
        Some((kind, text)) => message.header(CONTENT_TYPE, kind).body(text.clone()),
        None if request.method == Method::GET => message,
        None => message.header(CONTENT_LENGTH, 0),
    }
}

fn redirect_of(reply: &Response) -> Option<Result<Url, Failure>> {
    let location = reply.headers().get(LOCATION);
    let location = location.filter(|_| reply.status().is_redirection())?;
    let joined = location
        .to_str()
        .ok()
        .and_then(|it| reply.url().join(it).ok());
    let why = match joined.and_then(|url| parse_url(url.as_str()).ok()) {
        Some(next) if next.scheme() == "https" || reply.url().scheme() == "http" => {
            return Some(Ok(next));
        }
        Some(_) => "it redirects from HTTPS to HTTP",
        None => "it redirects to what is not a URL of a web service",
    };
    Some(Err(Failure::Astray(why.to_owned())))
}

async fn body(mut reply: Response) -> Result<Vec<u8>, Failure> {
    if !reply.status().is_success() {
        return Err(Failure::Status(reply.status().as_u16()));
    }
    let mut bytes = Vec::new();
    while let Some(chunk) = reply.chunk().await.map_err(|_| Failure::Garbled)? {
        if bytes.len() + chunk.len() > LARGEST_REPLY {
            return Err(Failure::TooLarge);
        }
        bytes.extend_from_slice(&chunk);
    }
    Ok(bytes)
}

fn failure(error: &reqwest::Error) -> Failure {
    let causes = || iter::successors(Some(error as &dyn Error), |&cause| cause.source());
    let is_garbled = |it: &hyper::Error| it.is_parse();
    if causes().any(|cause| cause.downcast_ref().is_some_and(is_garbled)) {
        return Failure::Garbled;
    }
    if !(error.is_connect() || error.is_builder()) {
        return Failure::Closed;
    }
    let root = causes().last().unwrap_or(error);
    let text = root.to_string();
    Failure::Unreachable(match root.downcast_ref::<io::Error>() {
        _ if error.is_timeout() => "cannot connect: there is no answer".to_owned(),
        Some(_) if text.contains("certificate") => {
            format!("{text}; trust the certificate of the server, or of its authority")
        }
        _ => format!("cannot connect: {text}"),
    })
}
