//! `--first`, `--write` and `--hold`: more commands in the Session of a write or a call, for a
//! server that ties a lease to it.

use std::time::Duration;

use opcua::types::CallMethodRequest;
use tokio::time::{MissedTickBehavior, interval};
use uagraft_agent::config::{DurationError, parse_duration};
use uagraft_ua::client::{Client, Session, describe};

use super::node::Node;
use super::{call, command_failure, write};
use crate::failure::Failure;

#[derive(Debug, clap::Args)]
#[group(skip)]
pub(super) struct Args {
    /// First call this method in the same Session, such as an implement's TakeControl
    #[arg(long = "first", value_name = "METHOD")]
    opening: Option<Node>,
    /// Before the command, also write this variable in the same Session, such as an implement's rate
    #[arg(
        long = "write",
        num_args = 2,
        value_names = ["VARIABLE", "VALUE"],
        allow_negative_numbers = true
    )]
    writes: Vec<String>,
    /// Then keep the Session until Ctrl-C, and call this method in it again and again, such as an
    /// implement's KeepControl
    #[arg(long, value_name = "METHOD")]
    hold: Option<Node>,
    /// How often to call the method of --hold
    #[arg(
        long,
        value_name = "DURATION",
        default_value = "500ms",
        value_parser = period,
        requires = "hold"
    )]
    every: Duration,
}

/// What is to be called once the command is done.
pub(super) struct Hold {
    method: Method,
    every: Duration,
}

/// A method that takes no arguments, in one Session.
struct Method {
    session: Session,
    node: Node,
    request: CallMethodRequest,
}

impl Args {
    /// Does what comes before the command. Nothing is started that could not be kept going.
    pub(super) async fn prepare(self, client: &Client) -> Result<Option<Hold>, Failure> {
        let mut hold = None;
        if let Some(node) = self.hold {
            let (method, every) = (Method::find(client, node).await?, self.every);
            hold = Some(Hold { method, every });
        }
        let mut writes = Vec::new();
        for [node, value] in self.writes.as_chunks().0 {
            let node = node.parse().map_err(Failure::usage)?;
            writes.push(write::Prepared::new(client, node, value).await?);
        }
        if let Some(node) = self.opening {
            Method::find(client, node).await?.call().await?;
        }
        for write in writes {
            write.send().await?;
        }
        Ok(hold)
    }
}

impl Hold {
    /// Goes on until a call fails. It never moves to another Session: that would take over anew.
    pub(super) async fn keep(self) -> Failure {
        let mut ticks = interval(self.every);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            ticks.tick().await;
            if let Err(failure) = self.method.call().await {
                return failure;
            }
        }
    }
}

impl Method {
    async fn find(client: &Client, node: Node) -> Result<Self, Failure> {
        let session = client.session()?;
        let method_id = node.id(&session)?;
        if !call::is_method(&session, &node).await? {
            return Err(Failure::usage(format!("{node} is not a method")));
        }
        if !session.signature(&method_id).await?.inputs.is_empty() {
            let message = format!("{node} takes arguments, and --first and --hold pass none");
            return Err(Failure::usage(message));
        }
        let shared = || Failure::usage(format!("{node} does not belong to exactly one object"));
        let owner = call::owner(&session, &method_id).await?;
        let request = CallMethodRequest {
            object_id: owner.ok_or_else(shared)?,
            method_id,
            input_arguments: Some(Vec::new()),
        };
        Ok(Self {
            session,
            node,
            request,
        })
    }

    async fn call(&self) -> Result<(), Failure> {
        let result = self.session.call(self.request.clone()).await;
        let status = result.map_err(command_failure)?.status_code;
        if !status.is_good() {
            return Err(Failure::run(format!("{}: {}", self.node, describe(status))));
        }
        Ok(())
    }
}

fn period(text: &str) -> Result<Duration, DurationError> {
    parse_duration(text, Duration::from_millis(10)..=Duration::from_hours(1))
}
