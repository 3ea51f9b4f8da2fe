//! Telling systemd that we are ready, and still at work. Without it, nothing happens.

use std::env;
use std::time::Duration;

/// Says that we are ready, and then feeds the watchdog for as long as this thread runs its tasks.
pub(crate) fn announce() {
    notify("READY=1");
    let limit = env::var("WATCHDOG_USEC")
        .ok()
        .and_then(|it| it.parse().ok());
    if let Some(limit) = limit.map(Duration::from_micros).filter(|it| !it.is_zero()) {
        tokio::spawn(async move {
            loop {
                notify("WATCHDOG=1");
                tokio::time::sleep(limit / 4).await;
            }
        });
    }
}

#[cfg(target_os = "linux")]
fn notify(state: &str) {
    use std::os::linux::net::SocketAddrExt;
    use std::os::unix::net::{SocketAddr, UnixDatagram};

    let Ok(path) = env::var("NOTIFY_SOCKET") else {
        return;
    };
    let address = match path.strip_prefix('@') {
        Some(name) => SocketAddr::from_abstract_name(name),
        None => SocketAddr::from_pathname(&path),
    };
    let sent = UnixDatagram::unbound().and_then(|socket| {
        socket.set_nonblocking(true)?;
        socket.send_to_addr(state.as_bytes(), &address?)
    });
    if let Err(error) = sent {
        tracing::warn!("cannot reach systemd at {path}: {error}");
    }
}

#[cfg(not(target_os = "linux"))]
fn notify(_state: &str) {}
