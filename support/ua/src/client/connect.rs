//! One attempt to connect: ask for the endpoints, check the certificate, open a session.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use chrono::Utc;
use futures::future::try_join;
use futures::stream::BoxStream;
use futures::{FutureExt, StreamExt};
use opcua::client::transport::TransportPollResult;
use opcua::client::{
    ClientBuilder, ClientConfig, IdentityToken, Password, SessionBuilder, SessionPollResult,
};
use opcua::core::{RequestMessage, ResponseMessage};
use opcua::crypto::CertificateStore;
use opcua::sync::RwLock;
use opcua::types::{
    DateTime, EndpointDescription, GetEndpointsRequest, MessageSecurityMode, RequestHeader,
    StatusCode,
};
use tempfile::TempDir;

use super::socket::Socket;
use super::transport::{Notes, TOKEN_LIFETIME};
use super::{Error, Options, Session, Trust, endpoint};
use crate::certificates::{Certificate, Identity, Store};
use crate::limits;

/// An open session. It works only while [`Events::drive`] is polled.
pub(super) struct Connection {
    pub(super) session: Session,
    pub(super) events: Events,
    /// How long the server keeps the session when nothing is heard of it.
    pub(super) session_timeout: Duration,
}

/// The stack's event loop, which owns the socket.
pub(super) struct Events(
    BoxStream<'static, Result<SessionPollResult, StatusCode>>,
    Arc<Notes>,
);

impl Events {
    /// Moves requests and answers until the connection ends. Cancel-safe.
    pub(super) async fn drive(&mut self) -> Error {
        while let Ok(Some(Ok(_))) = AssertUnwindSafe(self.0.next()).catch_unwind().await {}
        let unread = self.1.unread.get();
        unread.map_or(Error::Lost, |&status| Error::Unreadable(status))
    }

    async fn session_is_active(&mut self) -> Result<(), StatusCode> {
        loop {
            match self.0.next().await {
                Some(Ok(SessionPollResult::Reconnected(_))) => return Ok(()),
                Some(Ok(_)) => {}
                Some(Err(status)) => return Err(status),
                None => return Err(StatusCode::BadConnectionClosed),
            }
        }
    }
}

pub(super) async fn open(options: &Options) -> Result<Connection, Error> {
    let (endpoint, credentials) = prepare(options).await?;
    guarded(options, activate(options, endpoint, credentials)).await
}

/// Sends one request over an unsecured channel, as every server must allow for discovery.
pub(super) async fn ask_plainly<R: Into<RequestMessage>>(
    options: &Options,
    request: impl FnOnce(RequestHeader) -> R,
) -> Result<ResponseMessage, Error> {
    let endpoint = options.url.to_string().as_str().into();
    guarded(options, ask(options, endpoint, None, request)).await
}

/// Sends one request over the kind of channel that a session would have.
pub(super) async fn ask_securely<R: Into<RequestMessage>>(
    options: &Options,
    request: impl FnOnce(RequestHeader) -> R,
) -> Result<ResponseMessage, Error> {
    let (endpoint, credentials) = prepare(options).await?;
    let credentials = credentials.as_ref();
    match guarded(options, ask(options, endpoint, credentials, request)).await {
        Err(Error::NoChannel(status)) => {
            let identity = credentials.map(|credentials| &credentials.identity);
            Err(explain_refusal(status, options, identity))
        }
        answer => answer,
    }
}

async fn prepare(options: &Options) -> Result<(EndpointDescription, Option<Credentials>), Error> {
    let request = |request_header| GetEndpointsRequest {
        request_header,
        endpoint_url: options.url.to_string().into(),
        ..GetEndpointsRequest::default()
    };
    let ResponseMessage::GetEndpoints(offered) = ask_plainly(options, request).await? else {
        return Err(Error::Status(StatusCode::BadUnknownResponse));
    };
    let endpoint = endpoint::choose(&offered.endpoints.unwrap_or_default(), options)?;
    if endpoint.security_mode == MessageSecurityMode::None {
        return Ok((endpoint, None));
    }
    // Not timed: the first key takes a small machine many seconds, and the server is not to blame.
    let (options, chosen) = (options.clone(), endpoint.clone());
    let work = tokio::task::spawn_blocking(move || Credentials::prepare(&options, &chosen));
    let prepared = work.await.map_err(|error| Error::Store(error.to_string()));
    Ok((endpoint, Some(prepared??)))
}

/// The stack panics on some odd answers, such as a session without the promised certificate.
async fn guarded<T>(
    options: &Options,
    step: impl Future<Output = Result<T, Error>>,
) -> Result<T, Error> {
    match tokio::time::timeout(options.timeout, AssertUnwindSafe(step).catch_unwind()).await {
        Ok(Ok(result)) => result,
        Ok(Err(_panic)) => Err(Error::Status(StatusCode::BadUnknownResponse)),
        Err(_elapsed) => Err(Error::Timeout),
    }
}

async fn activate(
    options: &Options,
    endpoint: EndpointDescription,
    credentials: Option<Credentials>,
) -> Result<Connection, Error> {
    let identity = credentials
        .as_ref()
        .map(|credentials| &credentials.identity);
    let certificates = match &credentials {
        Some(credentials) => credentials.for_stack(),
        None => no_certificates(options),
    };
    let token = match options.login.clone() {
        Some(login) => IdentityToken::UserName(login.user, Password::new(login.password)),
        None => IdentityToken::Anonymous,
    };

    let socket = Socket::open(options).await?;
    socket.discard_unsent_on_close()?;
    let notes = Arc::clone(&socket.notes);
    let (stack, event_loop) = SessionBuilder::new(&config(options, identity))
        .with_connector(socket)
        .connect_to_endpoint_directly(endpoint)?
        .user_identity_token(token)
        .build(Arc::new(RwLock::new(certificates)))?;
    stack.disable_reconnects();
    let mut events = Events(event_loop.enter().boxed(), Arc::clone(&notes));
    let activated = events.session_is_active().await;
    activated.map_err(|status| explain_refusal(status, options, identity))?;

    let session = Session::new(stack, options.timeout);
    tokio::select! {
        error = events.drive() => return Err(error),
        read = try_join(session.refresh_namespaces(), session.learn_limits()) => read?,
    };
    let granted = notes.session_timeout.get().filter(|it| !it.is_zero());
    Ok(Connection {
        session,
        events,
        session_timeout: *granted.unwrap_or(&options.session_timeout),
    })
}

/// Opens a channel for one request.
async fn ask<R: Into<RequestMessage>>(
    options: &Options,
    endpoint: EndpointDescription,
    credentials: Option<&Credentials>,
    request: impl FnOnce(RequestHeader) -> R,
) -> Result<ResponseMessage, Error> {
    let socket = Socket::open(options).await?;
    let identity = credentials.map(|credentials| &credentials.identity);
    let certificates = credentials.map_or_else(|| no_certificates(options), Credentials::for_stack);
    let channel = SessionBuilder::new(&config(options, identity))
        .connect_to_endpoint_directly(endpoint)?
        .build_channel(Arc::new(RwLock::new(certificates)))?;
    let opened = channel.connect_no_retry(&socket).await;
    let mut wire = opened.map_err(|error| Error::NoChannel(error.status()))?;
    let mut closed = std::pin::pin!(async {
        while !matches!(wire.poll().await, TransportPollResult::Closed(_)) {}
    });

    let request: RequestMessage = request(RequestHeader {
        timestamp: DateTime::now(),
        request_handle: channel.request_handle(),
        ..RequestHeader::default()
    })
    .into();
    let response = tokio::select! {
        () = &mut closed => return Err(Error::Lost),
        response = channel.send(request, options.timeout) => response?,
    };
    channel.close_channel().await;
    closed.await;
    match response.response_header().service_result {
        status if status.is_bad() => Err(status.into()),
        _ => Ok(response),
    }
}

/// What a secured connection needs from the disk.
struct Credentials {
    identity: Identity,
    scratch: TempDir,
}

impl Credentials {
    fn prepare(options: &Options, endpoint: &EndpointDescription) -> Result<Self, Error> {
        let store = Store::open(&options.state_dir)?;
        if options.trust == Trust::Listed {
            check_trust(&store, endpoint, options)?;
        }
        let scratch = tempfile::tempdir_in(store.folder());
        let unwritable = |error| Error::Store(format!("{}: {error}", store.folder().display()));
        Ok(Self {
            identity: store.identity(&[])?,
            scratch: scratch.map_err(unwritable)?,
        })
    }

    /// The stack accepts a server only by filing it as trusted, so it gets a list of its own.
    /// It still makes the server prove that it owns the endpoint's certificate.
    fn for_stack(&self) -> CertificateStore {
        let mut store = self.identity.for_stack(self.scratch.path());
        store.set_trust_unknown_certs(true);
        store.set_skip_verify_certs(true);
        store
    }
}

/// Trust is in this very certificate, so it holds under any host name and behind any forwarded
/// port. The start of its validity is not checked, because our clock may be unset.
fn check_trust(
    store: &Store,
    endpoint: &EndpointDescription,
    options: &Options,
) -> Result<(), Error> {
    let certificate = Certificate::from_der(endpoint.server_certificate.as_ref())
        .ok_or(Error::Status(StatusCode::BadCertificateInvalid))?;
    if !store.is_trusted(&certificate) {
        store.note_rejected(&certificate)?;
        return Err(Error::Untrusted(Box::new(certificate)));
    }
    if certificate.valid_until() < Utc::now() {
        return Err(Error::Expired(Box::new(certificate)));
    }
    let uri = certificate.application_uri();
    if options.proves_uri && uri != options.server_uri {
        return Err(Error::OtherServer(uri.unwrap_or(certificate.subject())));
    }
    Ok(())
}

/// A store at a place that is never made.
fn no_certificates(options: &Options) -> CertificateStore {
    CertificateStore::new(&options.state_dir.join("pki").join("none"))
}

fn explain_refusal(status: StatusCode, options: &Options, identity: Option<&Identity>) -> Error {
    let about_user = matches!(
        status,
        StatusCode::BadUserAccessDenied
            | StatusCode::BadIdentityTokenInvalid
            | StatusCode::BadIdentityTokenRejected
    );
    let about_certificate = status == StatusCode::BadSecurityChecksFailed
        || status.sub_code().name().starts_with("BadCertificate");
    match identity {
        _ if about_user && options.login.is_some() => Error::LoginRefused(status),
        _ if about_user => Error::LoginNeeded,
        Some(identity) if about_certificate => Error::CertificateRefused {
            ours: Box::new(identity.certificate().clone()),
            status,
        },
        _ => status.into(),
    }
}

fn config(options: &Options, identity: Option<&Identity>) -> ClientConfig {
    /// The stack's keep-alive cannot be switched off. Ours takes its place.
    const SELDOM: Duration = Duration::from_secs(86_400);
    let session_timeout = u32::try_from(options.session_timeout.as_millis()).unwrap_or(u32::MAX);
    ClientBuilder::new()
        .application_name("uagraft")
        .application_uri(identity.map_or("urn:uagraft:client", Identity::application_uri))
        .product_uri("urn:uagraft")
        .session_name(&options.name)
        .preferred_locales(options.locales.clone())
        .session_timeout(session_timeout)
        .session_retry_limit(0)
        .recreate_subscriptions(false)
        .request_timeout(options.timeout)
        .keep_alive_interval(SELDOM)
        .channel_lifetime(TOKEN_LIFETIME)
        .min_publish_interval(Duration::from_millis(10))
        .max_chunk_size(limits::CHUNK_SIZE)
        .max_incoming_chunk_size(limits::CHUNK_SIZE)
        .max_chunk_count(limits::CHUNK_COUNT)
        .max_message_size(limits::MESSAGE_SIZE)
        .max_array_length(limits::ARRAY_LENGTH)
        .max_string_length(limits::STRING_LENGTH)
        .max_byte_string_length(limits::STRING_LENGTH)
        .into_config()
}
