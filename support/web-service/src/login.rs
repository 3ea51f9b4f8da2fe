//! Who we are to one host, and what that has told us to say.

use std::fmt;
use std::sync::Arc;

use http_auth::basic::encode_credentials;
use http_auth::{PasswordClient, PasswordParams};
use parking_lot::Mutex;
use reqwest::header::{
    AUTHORIZATION, COOKIE, HeaderMap, HeaderValue, SET_COOKIE, WWW_AUTHENTICATE,
};
use reqwest::{Method, Url};
use tokio::sync::Semaphore;

use crate::Host;

const MOST_COOKIES: usize = 16;
const LONGEST_COOKIE: usize = 4_096;

/// How a password is shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Scheme {
    /// By Digest or Basic, once the server has asked for one of them.
    #[default]
    AsAsked,
    /// By Basic, from the first request on.
    Basic,
    /// By Digest, even if the server asks for Basic.
    Digest,
    /// As a token.
    Bearer,
}

/// Its `Debug` leaves the password out.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Login {
    /// How the password is shown.
    pub scheme: Scheme,
    /// A token has none.
    pub user: String,
    /// Or the token.
    pub password: String,
}

/// One login, or none, at one host. [`Client::account`](crate::Client::account) gives it.
pub struct Account {
    pub(crate) key: AccountKey,
    /// The host's, which all its accounts share: for sound questions, and for those that may hang.
    pub(crate) turns: Arc<[Semaphore; 2]>,
    memory: Mutex<Memory>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct AccountKey {
    pub(crate) host: Host,
    pub(crate) login: Option<Login>,
}

#[derive(Default)]
struct Memory {
    challenge: Option<PasswordClient>,
    /// As `name=value`. A robot that is not shown its cookie opens a session for each request, and
    /// soon has none left.
    cookies: Vec<String>,
}

impl Account {
    pub(crate) fn new(key: AccountKey, turns: Arc<[Semaphore; 2]>) -> Self {
        let memory = Mutex::default();
        Self { key, turns, memory }
    }

    /// What a request to the account's host says of who we are.
    pub(crate) fn headers(&self, method: &Method, url: &Url) -> HeaderMap {
        let mut memory = self.memory.lock();
        let cookies = Some(memory.cookies.join("; ")).filter(|it| !it.is_empty());
        let proof = self.key.login.as_ref();
        let proof = proof.and_then(|login| login.proof(memory.challenge.as_mut(), method, url));
        let stated = [(AUTHORIZATION, proof), (COOKIE, cookies)].into_iter();
        let headers = stated.filter_map(|(name, text)| {
            let mut value = HeaderValue::from_bytes(text?.as_bytes()).ok()?;
            value.set_sensitive(true);
            Some((name, value))
        });
        headers.collect()
    }

    pub(crate) fn keep_cookies(&self, reply: &HeaderMap) {
        let cookies = &mut self.memory.lock().cookies;
        let given = reply.get_all(SET_COOKIE).iter();
        for cookie in given.filter_map(|it| it.to_str().ok()?.split(';').next()) {
            let Some((name, value)) = cookie.trim().split_once('=') else {
                continue;
            };
            cookies.retain(|known| known.split('=').next() != Some(name));
            if !value.is_empty() && cookie.len() <= LONGEST_COOKIE && cookies.len() < MOST_COOKIES {
                cookies.push(cookie.trim().to_owned());
            }
        }
    }

    /// Takes in a refusal with the status 401, and says whether another try could go better.
    pub(crate) fn take_challenge(&self, reply: &HeaderMap) -> bool {
        let memory = &mut *self.memory.lock();
        let had_cookies = !std::mem::take(&mut memory.cookies).is_empty();
        let stated = reply.get_all(WWW_AUTHENTICATE).iter();
        let stated = stated.filter_map(|it| it.to_str().ok());
        let offered = stated.fold(PasswordClient::builder(), |all, it| all.challenges(it));
        let scheme = self.key.login.as_ref().map(|login| login.scheme);
        match (scheme, offered.build()) {
            (Some(Scheme::AsAsked | Scheme::Digest), Ok(digest @ PasswordClient::Digest(_))) => {
                memory.challenge = Some(digest);
                true
            }
            (Some(Scheme::AsAsked), Ok(basic)) => {
                memory.challenge.replace(basic).is_none() || had_cookies
            }
            _ => had_cookies,
        }
    }
}

impl Login {
    fn proof(
        &self,
        challenge: Option<&mut PasswordClient>,
        method: &Method,
        url: &Url,
    ) -> Option<String> {
        match self.scheme {
            Scheme::Basic => Some(encode_credentials(&self.user, &self.password)),
            Scheme::Bearer => Some(format!("Bearer {}", self.password)),
            Scheme::AsAsked | Scheme::Digest => {
                let query = url.query().map(|query| format!("?{query}"));
                let parameters = PasswordParams {
                    username: &self.user,
                    password: &self.password,
                    uri: &format!("{}{}", url.path(), query.unwrap_or_default()),
                    method: method.as_str(),
                    body: None,
                };
                challenge?.respond(&parameters).ok()
            }
        }
    }
}

impl fmt::Debug for Login {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:?} login of {:?}", self.scheme, self.user)
    }
}

impl fmt::Debug for Account {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.key.fmt(out)
    }
}
