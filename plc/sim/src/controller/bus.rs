//! The controller's place on a CAN bus.

use std::future::pending;
use std::io;
use std::sync::{Arc, Mutex};

use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until};
use uagraft_isobus_link::{CanAddress, CanLink, Event, State};
use uagraft_isobus_protocol::listener::Identity;

use super::session::{CanSession, Protocol};
use super::spawn;
use crate::Machine;

/// The controller's hold on a bus. Dropping it ends the thread, which closes the link.
pub(super) struct BusConnection {
    doorbell: mpsc::Sender<()>,
}

impl BusConnection {
    pub(super) fn open(
        bus: CanAddress,
        identity: Identity,
        protocol: Protocol,
        machine: &Arc<Mutex<Machine>>,
    ) -> io::Result<Self> {
        let (doorbell, rings) = mpsc::channel(1);
        let (session, machine) = (
            CanSession::new(identity, protocol, machine)?,
            Arc::clone(machine),
        );
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        spawn("plc bus", move || {
            runtime.block_on(answer(CanLink::new(bus), session, &machine, rings));
        })?;
        Ok(Self { doorbell })
    }

    /// Never waits.
    pub(super) fn ring(&self) {
        let _one_is_enough = self.doorbell.try_send(());
    }
}

async fn answer(
    mut link: CanLink,
    mut session: CanSession,
    machine: &Mutex<Machine>,
    mut rings: mpsc::Receiver<()>,
) {
    let (started, mut frames, mut is_up) = (Instant::now(), Vec::new(), false);
    loop {
        let due = session.station.poll_timeout().filter(|_| is_up);
        tokio::select! {
            event = link.next(&mut frames) => {
                if let Event::State(state) = event {
                    is_up = state == State::Up;
                    report(link.address(), &state);
                    session.rejoin(started.elapsed());
                }
            }
            ring = rings.recv() => match ring {
                Some(()) => session.ring(),
                None => return,
            },
            () = reach(due.map(|due| started + due)) => {}
        }

        let now = started.elapsed();
        for frame in frames.drain(..) {
            session.station.handle_frame(now, &frame);
        }
        if !is_up {
            continue;
        }
        session.station.handle_timeout(now);
        session.serve(now, machine);
        let mut was_stuck = false;
        while let Some(frame) = session.station.poll_transmit() {
            // After one frame that cannot leave, the others would only wait in vain.
            was_stuck = was_stuck || link.send(&frame).await.is_err();
        }
    }
}

fn report(bus: &CanAddress, state: &State) {
    match state {
        State::Up => tracing::info!("{bus} is up"),
        _ => tracing::warn!("{bus} is {state}"),
    }
}

async fn reach(time: Option<Instant>) {
    match time {
        Some(time) => sleep_until(time).await,
        None => pending().await,
    }
}
