//! One call, from its arguments to its outcome.

use std::collections::HashMap;
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use futures::FutureExt;
use parking_lot::{Mutex, MutexGuard};
use tokio::time::Instant;
use uagraft_gateway_protocol::handshake::Outcome;
use uagraft_gateway_protocol::{Widths, Words};
use uagraft_plc_contract::blocks::{DEFAULT_TIMEOUT_MS, error_id};
use uagraft_plc_contract::{Area, Call, Data};

use super::argument::Argument;
use super::complaints::Complaints;
use super::fault::Fault;
use super::handles::Handles;
use super::held::{JobId, Origin};
use super::results::Results;
use super::server::Server;
use super::subscriptions::Subscriptions;
use super::{blocks, report};
use crate::controller::{Serials, Strings};
use crate::monitor;

/// For a Timeout of zero, as in the script.
pub(super) const DEFAULT_TIMEOUT: Duration = Duration::from_millis(DEFAULT_TIMEOUT_MS as u64);

/// What the calls of one controller share.
pub(super) struct Context {
    controller: String,
    instances: Vec<Instance>,
    widths: Widths,
    strings: Arc<Strings>,
    state_dir: PathBuf,
    pub(super) handles: Mutex<Handles>,
    pub(super) subscriptions: Arc<Subscriptions>,
    pub(super) calls: Arc<monitor::Calls>,
}

/// A block instance, and what we remember of its earlier calls.
struct Instance {
    call: Call,
    /// Where each parameter is. With variables by name there may be thousands.
    arguments: HashMap<String, usize>,
    results: HashMap<String, usize>,
    complaints: Mutex<Complaints>,
    next_attempt: Mutex<Instant>,
}

impl Context {
    pub(super) fn new(
        controller: &str,
        calls: Vec<Call>,
        subscriptions: Subscriptions,
        widths: Widths,
        strings: Arc<Strings>,
        serials: Arc<Serials>,
        state_dir: &Path,
    ) -> Self {
        let places = |area: &Area| {
            let names = area.parameters.iter().map(|member| member.name.clone());
            names.zip(0..).collect()
        };
        let instance = |call: Call| Instance {
            arguments: places(&call.arguments),
            results: places(&call.results),
            call,
            complaints: Mutex::default(),
            next_attempt: Mutex::new(Instant::now()),
        };
        Self {
            controller: controller.to_owned(),
            instances: calls.into_iter().map(instance).collect(),
            widths,
            strings,
            state_dir: state_dir.to_owned(),
            handles: Mutex::new(Handles::new(serials)),
            subscriptions: Arc::new(subscriptions),
            calls: Arc::default(),
        }
    }
}

/// A call, as its block sees it.
pub(super) struct Job {
    context: Arc<Context>,
    instance: usize,
    id: JobId,
    arguments: Data,
}

/// Notes a call when it is dropped, since one that the script gives up never ends.
struct Note<'a> {
    job: &'a Job,
    began: (SystemTime, Instant),
    fault: Option<Fault>,
}

impl<'a> Note<'a> {
    fn new(job: &'a Job) -> Self {
        Self {
            job,
            began: (SystemTime::now(), Instant::now()),
            fault: Some(Fault::new(
                error_id::TIMEOUT,
                "the program gave it up, or restarted",
            )),
        }
    }
}

impl Drop for Note<'_> {
    fn drop(&mut self) {
        let (job, fault) = (self.job, self.fault.take());
        job.context.calls.note(monitor::Call {
            began: self.began.0,
            duration: self.began.1.elapsed(),
            instance: job.call().instance.clone(),
            block: job.call().block.into(),
            arguments: report::arguments(&job.arguments, job.strings()),
            error: fault.map(|fault| (report::error_name(fault.id), fault.to_string())),
        });
    }
}

impl Job {
    pub(super) fn new(
        context: Arc<Context>,
        instance: usize,
        id: JobId,
        arguments: &Words,
    ) -> Self {
        let parameters = &context.instances[instance].call.arguments.parameters;
        Self {
            arguments: Data::unpack(context.widths, parameters, arguments),
            context,
            instance,
            id,
        }
    }

    pub(super) async fn run(self, age: Duration) -> Outcome {
        let work = blocks::work(self.call().block);
        let (mut results, mut note) = (Results::new(&self), Note::new(&self));

        // The script keeps the same time, but cannot tell us so while its link is down.
        let work = async {
            self.check_age(age)?;
            work(&self, &mut results).await
        };
        let work = AssertUnwindSafe(work).catch_unwind();
        let ended = match tokio::time::timeout(self.timeout(), work).await {
            Ok(Ok(ended)) => ended,
            Ok(Err(_panic)) => Err(Fault::new(error_id::PERMANENT_ERROR, "a bug in the agent")),
            Err(_elapsed) => Err(Fault::new(error_id::TIMEOUT, "Timeout ran out")),
        };

        let (outcome, fault) = results.into_outcome(ended);
        note.fault.clone_from(&fault);
        let complaints = &self.instance().complaints;
        if let Some(fault) = fault
            && complaints.lock().is_news(fault.id, Instant::now())
        {
            tracing::warn!("{}: {fault}", self.name());
        }
        outcome
    }

    /// The controller and the instance, for people.
    pub(super) fn name(&self) -> String {
        let instance = &self.call().instance;
        format!("{}/{instance}", self.context.controller)
    }

    /// What the manifest says of the instance.
    pub(super) fn call(&self) -> &Call {
        &self.instance().call
    }

    pub(super) fn argument(&self, name: &'static str) -> Argument<'_> {
        Argument::new(name, self.passed(name), self.strings())
    }

    /// What is among the arguments under this key.
    pub(super) fn passed(&self, key: &str) -> Option<&Data> {
        let all = Argument::new("", Some(&self.arguments), self.strings());
        all.element(*self.instance().arguments.get(key)?).data()
    }

    /// Which of the results has this key.
    pub(super) fn place_of_result(&self, key: &str) -> Option<usize> {
        self.instance().results.get(key).copied()
    }

    pub(super) fn timeout(&self) -> Duration {
        let given = self.argument("Timeout").duration();
        given.unwrap_or(DEFAULT_TIMEOUT)
    }

    /// The argument ConnectionHdl.
    pub(super) fn connection(&self) -> u32 {
        self.argument("ConnectionHdl").handle()
    }

    /// The server of [`connection`](Self::connection).
    pub(super) fn server(&self) -> Result<Server, Fault> {
        self.server_of(self.connection())
    }

    /// A connection's server, if a session is open. A call never waits for one.
    pub(super) fn server_of(&self, connection: u32) -> Result<Server, Fault> {
        let mut handles = self.handles();
        let held = handles.connection(connection)?;
        Ok(Server {
            session: held.client.session()?.within(self.timeout()),
            connection,
            namespaces: held.namespaces.clone(),
            widths: self.widths(),
            strings: Arc::clone(&self.context.strings),
        })
    }

    pub(super) fn handles(&self) -> MutexGuard<'_, Handles> {
        self.context.handles.lock()
    }

    pub(super) fn subscriptions(&self) -> &Arc<Subscriptions> {
        &self.context.subscriptions
    }

    pub(super) fn id(&self) -> JobId {
        self.id
    }

    /// What to note on a handle that this call makes.
    pub(super) fn origin(&self) -> Origin {
        Origin {
            instance: self.instance,
            job: self.id,
            repeats: self.call().repeats,
        }
    }

    /// When this instance may next try what has failed.
    pub(super) fn next_attempt(&self) -> &Mutex<Instant> {
        &self.instance().next_attempt
    }

    pub(super) fn widths(&self) -> Widths {
        self.context.widths
    }

    pub(super) fn strings(&self) -> &Strings {
        &self.context.strings
    }

    pub(super) fn state_dir(&self) -> &Path {
        &self.context.state_dir
    }

    /// A program that was stopped while its link was down cannot withdraw its call, which would
    /// then take effect hours after it was wanted.
    fn check_age(&self, age: Duration) -> Result<(), Fault> {
        if age > self.timeout().max(DEFAULT_TIMEOUT) {
            let why = "the controller was out of reach, so the call may be too old to run";
            return Err(Fault::new(error_id::TEMP_ERROR, why));
        }
        Ok(())
    }

    fn instance(&self) -> &Instance {
        &self.context.instances[self.instance]
    }
}
