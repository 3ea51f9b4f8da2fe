//! `--hold`: keeps the Session of a write or a call, for a server that ties a lease to it.

use std::time::Duration;

use opcua::types::CallMethodRequest;
use tokio::time::{MissedTickBehavior, interval};
use uagraft_agent::config::{DurationError, parse_duration};
use uagraft_ua::client::{Client, Session, describe};

use super::call;
use super::node::Node;
use crate::failure::Failure;

#[derive(Debug, clap::Args)]
#[group(skip)]
pub(super) struct Args {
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

/// A method that takes no arguments, in one Session.
pub(super) struct Hold {
    session: Session,
    method: Node,
    request: CallMethodRequest,
    every: Duration,
}

impl Args {
    /// Checks the method, so that nothing is started that could not be kept going.
    pub(super) async fn prepare(self, client: &Client) -> Result<Option<Hold>, Failure> {
        let Some(method) = self.hold else {
            return Ok(None);
        };
        let session = client.session()?;
        let method_id = method.id(&session)?;
        if !call::is_method(&session, &method).await? {
            return Err(Failure::usage(format!("{method} is not a method")));
        }
        if !session.signature(&method_id).await?.inputs.is_empty() {
            let message = format!("{method} takes arguments, and --hold passes none");
            return Err(Failure::usage(message));
        }
        let shared = || Failure::usage(format!("{method} does not belong to exactly one object"));
        let request = CallMethodRequest {
            object_id: call::owner(&session, &method_id)
                .await?
                .ok_or_else(shared)?,
            method_id,
            input_arguments: Some(Vec::new()),
        };
        Ok(Some(Hold {
            session,
            method,
            request,
            every: self.every,
        }))
    }
}

impl Hold {
    /// Goes on until a call fails. It never moves to another Session: that would take over anew.
    pub(super) async fn keep(self) -> Failure {
        let mut ticks = interval(self.every);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let why = loop {
            ticks.tick().await;
            match self.session.call(self.request.clone()).await {
                Ok(result) if result.status_code.is_good() => {}
                Ok(result) => break describe(result.status_code).to_string(),
                Err(error) => break error.to_string(),
            }
        };
        Failure::run(format!("the hold has ended; {}: {why}", self.method))
    }
}

fn period(text: &str) -> Result<Duration, DurationError> {
    parse_duration(text, Duration::from_millis(10)..=Duration::from_hours(1))
}
