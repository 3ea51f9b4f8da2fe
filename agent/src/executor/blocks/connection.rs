//! UA_Connect and UA_Disconnect.

use std::time::Duration;

use opcua::crypto::SecurityPolicy;
use opcua::types::{MessageSecurityMode, StatusCode};
use tokio::time::{Instant, sleep_until};
use uagraft_plc_contract::blocks::error_id;
use uagraft_plc_contract::blocks::types::{
    PASSWORD, SECURITY_MSG_MODE, SECURITY_POLICY, TRANSPORT_PROFILE, USER_IDENTITY_TOKEN_TYPE,
};
use uagraft_ua::client::{Client, Login, Options, Trust, Url};

use crate::executor::argument::Argument;
use crate::executor::fault::Fault;
use crate::executor::job::{DEFAULT_TIMEOUT, Job};
use crate::executor::results::Results;
use crate::executor::subscriptions::blocks::subscription;
use crate::secret::Secret;

/// A program may retry in the very next scan, and must not flood a server that refuses it.
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(250);
/// Shorter settings would have the keep-alive flood the server, or the session lapse under load.
const SHORTEST_KEEP_ALIVE: Duration = Duration::from_millis(100);
const SHORTEST_SESSION: Duration = Duration::from_secs(1);

pub(super) async fn connect(job: &Job, results: &mut Results<'_>) -> Result<(), Fault> {
    let mut options = options(job)?;
    options.login = login(job).await?;
    let earlier = job.handles().earlier_connection(job.origin(), &options);
    let handle = match earlier {
        Some(handle) => {
            job.handles().connection(handle)?.client.session()?;
            handle
        }
        None => open(job, options).await?,
    };
    results.set("ConnectionHdl", handle);
    Ok(())
}

pub(super) async fn disconnect(job: &Job) -> Result<(), Fault> {
    let client = job.handles().remove_connection(job.connection())?;
    let unsubscribed = subscription::disconnect(job);
    tokio::join!(client.close(), unsubscribed);
    Ok(())
}

async fn open(job: &Job, options: Options) -> Result<u32, Fault> {
    job.handles().check_room_for_connection()?;
    let allowed = *job.next_attempt().lock();
    if allowed > Instant::now() {
        sleep_until(allowed).await;
    }
    let mut attempt = Attempt { job, failed: true };
    let connected = Client::connect(options.clone()).await;
    let client = connected.map_err(|error| Fault::connecting(&options.url, &error))?;
    attempt.failed = false;
    job.handles().add_connection(job.origin(), options, client)
}

/// Holds the next attempt back after a failure, which includes being given up half way.
struct Attempt<'a> {
    job: &'a Job,
    failed: bool,
}

impl Drop for Attempt<'_> {
    fn drop(&mut self) {
        if self.failed {
            *self.job.next_attempt().lock() = Instant::now() + PAUSE_AFTER_FAILURE;
        }
    }
}

fn options(job: &Job) -> Result<Options, Fault> {
    let url = job.argument("ServerEndpointUrl").text()?.parse::<Url>();
    let invalid = StatusCode::BadTcpEndpointUrlInvalid.bits();
    let url = url.map_err(|error| Fault::new(invalid, error.to_string()))?;
    let info = job.argument("SessionConnectInfo");
    let text = |argument: Argument<'_>| {
        let text = argument.text()?;
        Ok::<_, Fault>((!text.is_empty()).then(|| text.to_string()))
    };

    let profile = info.member("TransportProfile");
    if !matches!(profile.name_in(&TRANSPORT_PROFILE)?, "Default" | "UATcp") {
        return Err(unsupported("the only TransportProfile is UATP_UATcp"));
    }
    let mut options = Options::new(url, job.state_dir());
    set_security(&mut options, info)?;
    options.name = text(info.member("SessionName"))?.unwrap_or_else(|| job.name());
    options.server_uri = text(info.member("ServerUri"))?;
    let locales = info.member("LocaleIDs");
    for index in 0..locales.len() {
        options.locales.extend(text(locales.element(index))?);
    }
    // This one also judges keep-alives and later reconnects, for which a short one is too strict.
    options.timeout = job.timeout().max(DEFAULT_TIMEOUT);
    if let Some(timeout) = info.member("SessionTimeout").duration() {
        options.session_timeout = timeout.max(SHORTEST_SESSION);
    }
    if let Some(pause) = info.member("MonitorConnection").duration() {
        options.keep_alive = pause.max(SHORTEST_KEEP_ALIVE);
    }
    Ok(options)
}

fn set_security(options: &mut Options, info: Argument<'_>) -> Result<(), Fault> {
    let mode = match info.member("SecurityMsgMode").name_in(&SECURITY_MSG_MODE)? {
        "None" => Some(MessageSecurityMode::None),
        "Sign" => Some(MessageSecurityMode::Sign),
        "SignEncrypt" => Some(MessageSecurityMode::SignAndEncrypt),
        _ => None,
    };
    if let Some(mode) = mode {
        options.modes = vec![mode];
    }
    options.policy = match info.member("SecurityPolicy").name_in(&SECURITY_POLICY)? {
        "BestAvailable" => None,
        "None" => Some(SecurityPolicy::None),
        "Basic128Rsa15" => Some(SecurityPolicy::Basic128Rsa15),
        "Basic256" => Some(SecurityPolicy::Basic256),
        "Basic256Sha256" => Some(SecurityPolicy::Basic256Sha256),
        "Aes128_Sha256_RsaOaep" => Some(SecurityPolicy::Aes128Sha256RsaOaep),
        "Aes256_Sha256_RsaPss" => Some(SecurityPolicy::Aes256Sha256RsaPss),
        _ => return Err(unsupported("that SecurityPolicy is not available")),
    };
    let declines_security =
        mode == Some(MessageSecurityMode::None) || options.policy == Some(SecurityPolicy::None);
    options.allow_clear_password = declines_security;

    if !info.member("CheckServerCertificate").is_true() {
        options.trust = Trust::Any;
    } else if !declines_security {
        // Otherwise an impostor would pass the check by offering no certificate at all.
        options
            .modes
            .retain(|mode| *mode != MessageSecurityMode::None);
    }
    Ok(())
}

async fn login(job: &Job) -> Result<Option<Login>, Fault> {
    let token = job
        .argument("SessionConnectInfo")
        .member("UserIdentityToken");
    let kind = token.member("UserIdentityTokenType");
    match kind.name_in(&USER_IDENTITY_TOKEN_TYPE)? {
        "Anonymous" => Ok(None),
        "Username" => {
            let user = token.member("TokenParam1").text()?;
            let password = fetch(token.member(PASSWORD).password()?).await?;
            Ok(Some(Login::new(&user, &password)))
        }
        _ => Err(unsupported("a user logs in by name, or not at all")),
    }
}

async fn fetch(password: Secret) -> Result<String, Fault> {
    let fetched = tokio::task::spawn_blocking(|| password.fetch()).await;
    let fetched = fetched.unwrap_or_else(|error| Err(error.to_string()));
    fetched.map_err(|why| Fault::new(error_id::PASSWORD_MISSING, why).concerning("no password"))
}

fn unsupported(why: &'static str) -> Fault {
    Fault::new(StatusCode::BadNotSupported.bits(), why)
}
