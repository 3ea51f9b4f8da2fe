//! The async runtime of a command, and the signals that stop it.

use std::io;
use std::time::Duration;

use futures::{Stream, stream};

use crate::failure::Failure;

/// Runs a command's work on one thread, which halves the cost of a small request.
pub(crate) fn block_on<T>(work: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    /// A host-name lookup cannot be cancelled, and must not keep the process alive.
    const LAST_WAIT: Duration = Duration::from_secs(1);
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .map_err(Failure::run)?;
    let result = runtime.block_on(work);
    runtime.shutdown_timeout(LAST_WAIT);
    result
}

/// Starts to catch Ctrl-C and SIGTERM. The future ends when one has come.
pub(crate) fn stop_signal() -> Result<impl Future<Output = ()>, Failure> {
    catch_signals().map_err(cannot_catch)
}

/// Starts to catch SIGHUP, which asks a service to reload. Several at once count as one.
#[cfg(unix)]
pub(crate) fn hangups() -> Result<impl Stream<Item = ()>, Failure> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut hangups = signal(SignalKind::hangup()).map_err(cannot_catch)?;
    Ok(stream::poll_fn(move |context| hangups.poll_recv(context)))
}

#[cfg(not(unix))]
pub(crate) fn hangups() -> Result<impl Stream<Item = ()>, Failure> {
    Ok(stream::empty())
}

fn cannot_catch(error: io::Error) -> Failure {
    Failure::run(format!("cannot catch signals: {error}"))
}

#[cfg(unix)]
fn catch_signals() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(windows)]
fn catch_signals() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move {
        interrupt.recv().await;
    })
}
