//! Runs the UA_* blocks that a controller's program calls.
//!
//! Each call is a task of its own, so one that waits for a server delays no other. A new block
//! takes a function in [`blocks`], which reads arguments and fills in results by their PLCopen names.

mod argument;
mod blocks;
mod complaints;
mod continuations;
mod convert;
mod fault;
mod handles;
mod held;
mod job;
mod namespaces;
mod naming;
mod report;
mod results;
mod server;
mod subscriptions;
mod tasks;
#[cfg(test)]
mod tests;
mod variables;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use uagraft_gateway_protocol::handshake::{Outcome, Ticket};
use uagraft_gateway_protocol::{Widths, Words};
use uagraft_plc_contract::Call;

use self::held::JobId;
use self::job::{Context, Job};
use self::subscriptions::Subscriptions;
use self::tasks::Tasks;
use crate::controller::{Serials, Strings};
use crate::monitor::Calls;

/// The running calls of one controller, and the handles that its program holds.
pub(crate) struct Executor {
    context: Arc<Context>,
    tasks: Tasks<Ticket, Outcome>,
    last_job: JobId,
    /// The latest call of each instance, which is the only one that the script can give up.
    latest: HashMap<usize, (Ticket, JobId)>,
}

impl Executor {
    pub(crate) fn new(
        name: &str,
        calls: Vec<Call>,
        subscription_table: Option<u32>,
        widths: Widths,
        strings: Arc<Strings>,
        serials: Arc<Serials>,
        state_dir: &Path,
    ) -> Self {
        let subscriptions =
            Subscriptions::new(&calls, subscription_table, widths, Arc::clone(&serials));
        Self {
            context: Arc::new(Context::new(
                name,
                calls,
                subscriptions,
                widths,
                strings,
                serials,
                state_dir,
            )),
            tasks: Tasks::new(),
            last_job: JobId::default(),
            latest: HashMap::new(),
        }
    }

    pub(crate) fn calls(&self) -> Arc<Calls> {
        Arc::clone(&self.context.calls)
    }

    /// Starts a call. It ends within its own Timeout. `age` is the longest that it can have waited.
    pub(crate) fn start(&mut self, ticket: Ticket, arguments: Words, age: Duration) {
        if self.is_standing(ticket) {
            let subscriptions = Arc::clone(&self.context.subscriptions);
            return self.tasks.start(ticket, subscriptions.deliver());
        }
        self.last_job = self.last_job.next();
        self.latest.insert(ticket.call, (ticket, self.last_job));
        let context = Arc::clone(&self.context);
        let job = Job::new(context, ticket.call, self.last_job, &arguments);
        self.tasks.start(ticket, job.run(age));
    }

    /// Whether it is the call with which the script waits for deliveries. That has no Timeout.
    pub(crate) fn is_standing(&self, ticket: Ticket) -> bool {
        self.context.subscriptions.is_standing(ticket)
    }

    /// The next call to end. Waits for ever while none runs. Cancel-safe.
    pub(crate) async fn finished(&mut self) -> (Ticket, Outcome) {
        self.tasks.finished().await
    }

    /// Stops a call, and frees the handles that it made. What it has not sent, it never will.
    pub(crate) fn abandon(&mut self, ticket: Ticket) {
        self.tasks.stop(&ticket);
        if self.is_standing(ticket) {
            self.context.subscriptions.give_up_delivery();
        } else if let Some(&(latest, job)) = self.latest.get(&ticket.call)
            && latest == ticket
        {
            self.context.subscriptions.abandon(job);
            self.context.handles.lock().free_made_by(job);
        }
    }

    /// Stops every call, frees every handle and closes every session.
    pub(crate) fn reset(&mut self) {
        self.tasks = Tasks::new();
        self.latest.clear();
        self.context.subscriptions.reset();
        self.context.handles.lock().free_all();
    }
}
