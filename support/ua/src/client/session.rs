//! Requests on one connection.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use futures::FutureExt;
use opcua::client::services::{Call, HistoryUpdate, Read, Write};
use opcua::client::{self, UARequest};
use opcua::types::{
    ApplicationDescription, CallMethodRequest, CallMethodResult, DataValue, MessageSecurityMode,
    ReadValueId, StatusCode, TimestampsToReturn, UpdateDataDetails, WriteValue,
};
use parking_lot::RwLock;
use tokio::sync::Notify;
use tokio_util::sync::CancellationToken;

use super::subscription::Routes;
use super::{Error, OperationLimits, Structures, endpoint};

/// One session on one TCP connection. Once that is lost, every request fails at once.
///
/// A request is sent once. If its future is dropped or times out first, it is not sent at all.
#[derive(Clone)]
pub struct Session {
    shared: Arc<Shared>,
    timeout: Duration,
}

struct Shared {
    stack: Arc<client::Session>,
    namespaces: RwLock<Vec<Arc<str>>>,
    limits: RwLock<OperationLimits>,
    structures: Arc<Structures>,
    open_commands: AtomicUsize,
    command_given_up: Notify,
    routes: Routes,
    ended: CancellationToken,
}

impl Session {
    /// The same session, with another time limit on each request.
    #[must_use]
    pub fn within(&self, timeout: Duration) -> Self {
        Self {
            shared: Arc::clone(&self.shared),
            timeout,
        }
    }

    /// A number that no other session of this process has. What was learnt about a server holds
    /// only while it stays the same.
    pub fn serial(&self) -> u32 {
        self.stack().session_id()
    }

    /// Whether messages are signed, or encrypted as well.
    pub fn security_mode(&self) -> MessageSecurityMode {
        self.stack().endpoint_info().endpoint.security_mode
    }

    /// The mode and policy in words.
    pub fn security(&self) -> String {
        endpoint::security(&self.stack().endpoint_info().endpoint)
    }

    /// What the server says that it is.
    pub fn server(&self) -> &ApplicationDescription {
        &self.stack().endpoint_info().endpoint.server
    }

    /// Whether requests can still be sent.
    pub fn is_open(&self) -> bool {
        !self.shared.ended.is_cancelled()
    }

    /// Waits until they no longer can.
    pub async fn ended(&self) {
        self.shared.ended.cancelled().await;
    }

    /// How many operations go into one request. Longer lists are split.
    pub fn limits(&self) -> OperationLimits {
        *self.shared.limits.read()
    }

    /// The structures that have been [learnt](Self::learn_structure).
    pub fn structures(&self) -> &Arc<Structures> {
        &self.shared.structures
    }

    /// Reads current values or other attributes, with one result for each.
    pub async fn read(&self, nodes: Vec<ReadValueId>) -> Result<Vec<DataValue>, Error> {
        self.read_no_older(nodes, 0.0).await
    }

    /// As [`read`](Self::read), but the server may give what it has held for `max_age` milliseconds.
    pub async fn read_no_older(
        &self,
        nodes: Vec<ReadValueId>,
        max_age: f64,
    ) -> Result<Vec<DataValue>, Error> {
        let send = |batch| async {
            let request = Read::new(self.stack())
                .max_age(max_age)
                .nodes_to_read(batch)
                .timestamps_to_return(TimestampsToReturn::Both)
                .timeout(self.timeout);
            Ok(self.send(request).await?.results)
        };
        self.in_batches(&nodes, |limits| limits.reads, send).await
    }

    /// Writes, with one result for each value. If the list is split and a later request fails,
    /// its values get that status, and those after it, which are not sent, BadOperationAbandoned.
    pub async fn write(&self, values: Vec<WriteValue>) -> Result<Vec<StatusCode>, Error> {
        let (total, mut statuses) = (values.len(), Vec::new());
        let mut rest = values.into_iter();
        while statuses.len() < total {
            let batch: Vec<_> = rest.by_ref().take(self.limits().writes).collect();
            let count = batch.len();
            let request = Write::new(self.stack()).nodes_to_write(batch);
            let answer = self.command(request.timeout(self.timeout)).await;
            let answer = answer.inspect_err(|error| _ = self.lower_limits(error, count));
            match answer.and_then(|answer| one_each(count, answer.results)) {
                Ok(results) => statuses.extend(results),
                Err(error) if statuses.is_empty() => return Err(error),
                Err(error) => {
                    statuses.resize(statuses.len() + count, error.status());
                    break;
                }
            }
        }
        statuses.resize(total, StatusCode::BadOperationAbandoned);
        Ok(statuses)
    }

    /// Changes a node's history, with one result for each value.
    pub async fn update_history(
        &self,
        details: UpdateDataDetails,
    ) -> Result<Vec<StatusCode>, Error> {
        let count = details.update_values.as_ref().map_or(0, Vec::len);
        let request = HistoryUpdate::new(self.stack()).action(details);
        let result = only(self.command(request.timeout(self.timeout)).await?.results)?;
        let statuses = result.operation_results.unwrap_or_default();
        if !result.status_code.is_good() && statuses.iter().all(StatusCode::is_good) {
            return Err(Error::Status(result.status_code));
        }
        one_each(count, Some(statuses))
    }

    /// Calls a method.
    pub async fn call(&self, method: CallMethodRequest) -> Result<CallMethodResult, Error> {
        let request = Call::new(self.stack()).method(method);
        only(self.command(request.timeout(self.timeout)).await?.results)
    }

    /// The stack's session, for services that have no method here. Never write or call through it.
    pub fn stack(&self) -> &client::Session {
        &self.shared.stack
    }

    pub(super) fn new(stack: Arc<client::Session>, timeout: Duration) -> Self {
        let structures = Structures::new(stack.context().read().options().clone());
        let shared = Arc::new(Shared {
            structures: Arc::new(structures),
            stack,
            namespaces: RwLock::default(),
            limits: RwLock::default(),
            open_commands: AtomicUsize::new(0),
            command_given_up: Notify::new(),
            routes: Routes::default(),
            ended: CancellationToken::new(),
        });
        Self { shared, timeout }
    }

    pub(super) async fn learn_limits(&self) -> Result<(), Error> {
        let limits = OperationLimits::read(self).await?;
        *self.shared.limits.write() = limits;
        Ok(())
    }

    pub(super) fn limit_table(&self) -> &RwLock<OperationLimits> {
        &self.shared.limits
    }

    pub(super) fn timeout(&self) -> Duration {
        self.timeout
    }

    pub(super) fn namespace_table(&self) -> &RwLock<Vec<Arc<str>>> {
        &self.shared.namespaces
    }

    pub(super) fn routes(&self) -> &Routes {
        &self.shared.routes
    }

    pub(super) fn end(&self) {
        self.shared.ended.cancel();
    }

    pub(super) fn has_open_command(&self) -> bool {
        self.shared.open_commands.load(Ordering::Relaxed) > 0
    }

    pub(super) async fn command_given_up(&self) {
        self.shared.command_given_up.notified().await;
    }

    pub(super) fn send<'a, R: UARequest + 'a>(
        &'a self,
        request: R,
    ) -> impl Future<Output = Result<R::Out, Error>> {
        // Unboxed, the compiler cannot tell that the stack's future is `Send`.
        self.bounded(request.send(self.stack().channel()).boxed())
    }

    /// The stack's own time limit does not run while its socket is full.
    pub(super) async fn bounded<T>(
        &self,
        exchange: impl Future<Output = Result<T, opcua::types::Error>>,
    ) -> Result<T, Error> {
        if !self.is_open() {
            return Err(Error::Lost.offline());
        }
        tokio::select! {
            biased;
            answer = tokio::time::timeout(self.timeout, exchange) => match answer {
                Ok(Ok(answer)) => Ok(answer),
                Ok(Err(error)) if self.is_open() => Err(error.into()),
                Ok(Err(_)) => Err(Error::Lost),
                Err(_elapsed) => Err(Error::Timeout),
            },
            () = self.ended() => Err(Error::Lost),
        }
    }

    async fn command<R: UARequest + 'static>(&self, request: R) -> Result<R::Out, Error> {
        let mut open = OpenCommand::new(&self.shared);
        let answer = self.send(request).await;
        open.answered = !matches!(answer, Err(Error::Timeout));
        answer
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Session({})", self.serial())
    }
}

/// Tells the supervisor of a command that ends with no answer, also by being dropped.
struct OpenCommand<'a> {
    session: &'a Shared,
    answered: bool,
}

impl<'a> OpenCommand<'a> {
    fn new(session: &'a Shared) -> Self {
        session.open_commands.fetch_add(1, Ordering::Relaxed);
        Self {
            session,
            answered: false,
        }
    }
}

impl Drop for OpenCommand<'_> {
    fn drop(&mut self) {
        self.session.open_commands.fetch_sub(1, Ordering::Relaxed);
        if !self.answered {
            self.session.command_given_up.notify_one();
        }
    }
}

/// With any other count, there is no telling which result belongs to which operation.
pub(super) fn one_each<T>(count: usize, results: Option<Vec<T>>) -> Result<Vec<T>, Error> {
    let results = results.filter(|results| results.len() == count);
    results.ok_or(Error::Status(StatusCode::BadUnknownResponse))
}

pub(super) fn only<T>(results: Option<Vec<T>>) -> Result<T, Error> {
    Ok(one_each(1, results)?.swap_remove(0))
}
