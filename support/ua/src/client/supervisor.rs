//! The task behind a client: it drives the session, tests it, and replaces it when it is lost.

use std::time::Duration;

use opcua::types::{MessageSecurityMode, ReadValueId, StatusCode, VariableId};
use tokio::sync::watch::Sender;
use tokio::time::{Instant, sleep, sleep_until, timeout, timeout_at};
use tokio_util::sync::CancellationToken;
use tracing::{info, warn};

use super::connect::{self, Connection};
use super::{Error, Options, Session, State, subscription};

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
const UNREADABLE_PAUSE: Duration = Duration::from_secs(10);
/// How long a server has to show that it is alive, after a command went unanswered.
const DOUBT_LIMIT: Duration = Duration::from_secs(1);
const CLOSE_LIMIT: Duration = Duration::from_secs(1);
/// However short a time-out the server grants.
const SHORTEST_KEEP_ALIVE: Duration = Duration::from_millis(100);
/// A connection that is dropped for a doubt leaves its session on the server until that times out.
/// Small servers have room for few, so about this many are left there at most.
const MOST_LEFT_BEHIND: u32 = 4;
/// But for a server that grants minutes.
const LONGEST_RESTRAINT: Duration = Duration::from_secs(15);

/// Why a connection has ended.
struct Ending {
    reason: Error,
    is_for_doubt: bool,
}

pub(super) async fn run(
    mut options: Options,
    mut connection: Connection,
    state: Sender<State>,
    stop: CancellationToken,
) {
    // Whoever takes the server's place must not be able to talk us down to less security.
    let first_mode = connection.session.security_mode();
    let at_least = |mode: &MessageSecurityMode| *mode as i32 >= first_mode as i32;
    options.modes.retain(at_least);

    let mut was_for_doubt = false;
    loop {
        let (since, session_timeout) = (Instant::now(), connection.session_timeout);
        let Some(ending) = serve(connection, &options, &stop).await else {
            state.send_modify(|state| *state = Err(Error::Lost));
            return;
        };
        let (reason, is_repeated) = (ending.reason, was_for_doubt && ending.is_for_doubt);
        was_for_doubt = ending.is_for_doubt;
        warn!("{}: {}: {reason}; reconnecting", options.name, options.url);
        // A server that drops each session at once, or will say the same again, must not be flooded.
        let pause = match reason {
            Error::Unreadable(_) => UNREADABLE_PAUSE,
            _ if is_repeated => {
                let spacing = LONGEST_RESTRAINT.min(session_timeout / MOST_LEFT_BEHIND);
                spacing.saturating_sub(since.elapsed())
            }
            _ if since.elapsed() < FIRST_PAUSE => LONGEST_PAUSE / 4,
            _ => Duration::ZERO,
        };
        state.send_modify(|state| *state = Err(reason));
        connection = tokio::select! {
            () = stop.cancelled() => return,
            reopened = reopen(&options, &state, pause) => reopened,
        };
        info!("{}: {}: connected again", options.name, options.url);
        state.send_modify(|state| *state = Ok(connection.session.clone()));
    }
}

/// Gives none if we were told to stop.
async fn serve(
    connection: Connection,
    options: &Options,
    stop: &CancellationToken,
) -> Option<Ending> {
    let Connection {
        session,
        mut events,
        session_timeout,
    } = connection;
    let longest = options.session_timeout.min(session_timeout) / 3;
    let pause = options.keep_alive.min(longest.max(SHORTEST_KEEP_ALIVE));
    let ending = |reason, is_for_doubt| Ending {
        reason,
        is_for_doubt,
    };
    let ending = tokio::select! {
        biased;
        () = stop.cancelled() => None,
        error = events.drive() => Some(ending(error, false)),
        error = keep_alive(&session, pause, options.timeout) => Some(ending(error, false)),
        error = settle_doubts(&session) => Some(ending(error, true)),
        never = subscription::publish(&session) => match never {},
    };
    session.end();
    if ending.is_none() {
        // If the server does not confirm, it forgets the session after its time-out.
        let farewell = timeout(CLOSE_LIMIT, session.stack().disconnect());
        tokio::select! {
            _ = farewell => {}
            _ = events.drive() => {}
        }
    }
    ending
}

async fn keep_alive(session: &Session, pause: Duration, limit: Duration) -> Error {
    let mut due = Instant::now() + pause;
    loop {
        sleep_until(due).await;
        let (sent, deadline) = (Instant::now(), due + limit);
        // This process has stood still. What it holds is older than it would ever let it become.
        if sent > deadline {
            return Error::Timeout;
        }
        let answer = timeout_at(deadline, probe(session)).await;
        due = match answer.unwrap_or(Err(Error::Timeout)) {
            // Small servers do one thing at a time. The command's own limit decides.
            Err(Error::Timeout) if session.has_open_command() => Instant::now() + pause,
            Err(error) => return error,
            // An answer may have lain here while the process stood still.
            Ok(()) => Instant::now().min(deadline).max(sent + pause),
        };
    }
}

/// A command that was given up may still sit in this machine's buffers. An answer to a later
/// request shows that it has left. Without one, the connection must go, and the command with it.
async fn settle_doubts(session: &Session) -> Error {
    loop {
        session.command_given_up().await;
        if let Err(error) = probe(&session.within(DOUBT_LIMIT)).await {
            return error;
        }
    }
}

async fn probe(session: &Session) -> Result<(), Error> {
    let state = ReadValueId::new_value(VariableId::Server_ServerStatus_State.into());
    match session.read(vec![state]).await {
        Ok(_)
        | Err(Error::Status(StatusCode::BadServerTooBusy | StatusCode::BadTooManyOperations)) => {
            Ok(())
        }
        Err(error) => Err(error),
    }
}

async fn reopen(options: &Options, state: &Sender<State>, mut pause: Duration) -> Connection {
    let mut logged = String::new();
    loop {
        sleep(pause).await;
        let error = match connect::open(options).await {
            Ok(connection) => return connection,
            Err(error) => error,
        };
        let reason = error.to_string();
        if reason != logged {
            warn!("{}: {}: {reason}", options.name, options.url);
            logged = reason;
        }
        state.send_modify(|state| *state = Err(error));
        pause = (pause * 2).clamp(FIRST_PAUSE, LONGEST_PAUSE);
    }
}
