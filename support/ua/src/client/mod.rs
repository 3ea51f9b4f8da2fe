//! A client that stays connected, and never repeats a command.
//!
//! A [`Client`] keeps one [`Session`] open at a time. A session lives and dies with its TCP
//! connection: the stack's own reconnecting is never used. So no request, namespace index or
//! subscription of one connection can leak into the next.

mod connect;
mod data_type;
mod directory;
mod endpoint;
mod error;
mod history;
mod method;
mod namespaces;
mod operations;
mod options;
mod session;
mod socket;
mod structures;
mod subscription;
mod supervisor;
mod survey;
mod transport;
mod url;
mod view;
mod watch;

use tokio::sync::watch::{Receiver, channel};
use tokio::task::JoinHandle;
use tokio_util::sync::{CancellationToken, DropGuard};

pub use self::data_type::{Encoding, VariableType};
pub use self::directory::{find_servers, register};
pub use self::error::{Error, describe};
pub use self::history::{HistoryPage, HistoryReading};
pub use self::method::{Declared, Signature};
pub use self::namespaces::StableId;
pub use self::operations::OperationLimits;
pub use self::options::{Login, Options, Trust};
pub use self::session::Session;
pub use self::structures::{
    Catalog, Definition, Field, Numbering, Renumbering, Structures, mended,
};
pub use self::subscription::{
    Deadband, Granted, Item, Notice, Publishing, Sampling, Sink, StableName, Subscription, Target,
    Update, event_filter,
};
pub use self::survey::{Listing, References};
pub use self::url::{Url, UrlError};
pub use self::view::Browsing;
pub use self::watch::{Change, Watch};

/// The open session, or why there is none.
type State = Result<Session, Error>;

/// A connection to one server, made again whenever it is lost. Dropping it disconnects.
#[derive(Debug)]
pub struct Client {
    state: Receiver<State>,
    supervisor: JoinHandle<()>,
    stop: DropGuard,
}

impl Client {
    /// Makes one attempt to connect. Once connected, it never gives up.
    pub async fn connect(options: Options) -> Result<Self, Error> {
        let connection = connect::open(&options).await?;
        let (publisher, state) = channel(Ok(connection.session.clone()));
        let stop = CancellationToken::new();
        let supervisor = supervisor::run(options, connection, publisher, stop.clone());
        Ok(Self {
            state,
            supervisor: tokio::spawn(supervisor),
            stop: stop.drop_guard(),
        })
    }

    /// The open session. Fails at once with [`Error::Offline`] while there is none.
    pub fn session(&self) -> Result<Session, Error> {
        self.state.borrow().clone().map_err(Error::offline)
    }

    /// Waits, however long it takes, until a session is open.
    pub async fn connected(&self) -> Session {
        next_session(&mut self.state.clone()).await
    }

    /// Closes the session, and waits a moment for the server to confirm it.
    pub async fn close(self) {
        drop(self.stop);
        // The task only fails if the runtime is shutting down.
        let _ = self.supervisor.await;
    }
}

/// Never ends once the client is gone.
async fn next_session(state: &mut Receiver<State>) -> Session {
    let open = |state: &State| state.as_ref().is_ok_and(Session::is_open);
    let found = state.wait_for(open).await.map(|state| state.clone());
    match found {
        Ok(Ok(session)) => session,
        _ => std::future::pending().await,
    }
}
