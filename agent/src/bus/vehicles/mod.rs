//! The tractor, the position and the ECUs' faults, from frames to the address space.
//!
//! A frame is only copied into the protocol's monitor. [`Vehicles::publish`] decodes what has
//! changed since the last time into the `panel` of each device.

mod outline;
mod panel;
mod samples;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use uagraft_isobus_protocol::Frame;
use uagraft_isobus_protocol::addresses::Claim;
use uagraft_isobus_protocol::vehicle::{Excess, Kinds, Monitor, Serial, Subject};

pub(super) use self::outline::outline;
use self::panel::Panel;
use super::pulse::Pulse;
use crate::models::isobus::vehicles::Device;
use crate::models::isobus::{Namespaces, vehicles_types};
use crate::source::{Space, SpaceError};

/// So many times at once the ECUs' nodes are made anew, and after that once in each pause.
const BURST: u32 = 200;
const PAUSE: Duration = Duration::from_millis(250);
/// How long a busy machine may hold up our thread before its values are in doubt.
const GRACE: Duration = Duration::from_millis(250);
/// For so long after a stall, a frame may be one that has waited through it.
const CATCHING_UP: Duration = Duration::from_millis(100);

/// What is served of one bus beside its implements. It is given the time, and waits for nothing.
pub(super) struct Vehicles {
    bus: String,
    space: Space,
    namespaces: Namespaces,
    /// Not the implements', since these values are overdue much sooner.
    pulse: Pulse,
    /// From the start of the last stall until the frames that waited have been taken.
    stall: Range<Duration>,
    monitor: Monitor,
    tractor: Option<Panel>,
    gnss: Option<Panel>,
    /// Each with the kinds of message that it has nodes for.
    senders: BTreeMap<Serial, (Panel, Kinds)>,
    /// When the nodes so far would have been made, with a [`PAUSE`] for each time.
    busy_until: SystemTime,
    warned: BTreeSet<Excess>,
}

impl Vehicles {
    /// Declares the types. The devices appear when they are first heard.
    pub(super) fn new(bus: &str, space: &Space, namespaces: Namespaces) -> Self {
        if let Err(why) = vehicles_types::declare(space, namespaces) {
            complain(bus, &why);
        }
        Self {
            bus: bus.to_owned(),
            space: space.clone(),
            namespaces,
            pulse: Pulse::default(),
            stall: Range::default(),
            monitor: Monitor::default(),
            tractor: None,
            gnss: None,
            senders: BTreeMap::new(),
            busy_until: UNIX_EPOCH,
            warned: BTreeSet::new(),
        }
    }

    /// Takes a frame that was on the bus at the bus time `time`. `now` becomes its source time.
    pub(super) fn handle_frame(&mut self, time: Duration, frame: &Frame, now: SystemTime) {
        if self.stall.contains(&time) {
            let then = now.checked_sub(time - self.stall.start).unwrap_or(now);
            self.monitor.handle_frame(self.stall.start, frame, then);
        } else {
            self.monitor.handle_frame(time, frame, now);
        }
    }

    /// We have not run between these bus times, so a frame that comes now may be that old.
    pub(super) fn handle_stall(&mut self, stall: Range<Duration>) {
        self.stall = stall.start..stall.end + CATCHING_UP;
    }

    /// What has been published stays Good only while we would have said that it is overdue.
    /// The bus time counts from `start`.
    pub(super) fn vouch(&self, start: Instant, time: Duration) {
        let due = self.poll_timeout().unwrap_or(time).max(time + GRACE);
        self.pulse.beat(start + due + GRACE);
    }

    pub(super) fn handle_claim(&mut self, claim: Claim) {
        self.monitor.handle_claim(claim);
    }

    /// The link is down: no value is Good until it is heard again.
    pub(super) fn handle_outage(&mut self) {
        self.monitor.handle_outage();
    }

    /// The outage was so long that the cable may lead to another tractor now.
    pub(super) fn forget_addresses(&mut self) {
        self.monitor.forget_addresses();
    }

    pub(super) fn handle_timeout(&mut self, time: Duration) {
        self.monitor.handle_timeout(time);
    }

    /// The bus time at which [`handle_timeout`](Self::handle_timeout) may next have work to do.
    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        self.monitor.poll_timeout()
    }

    /// Shows what has been heard so far, and raises the events.
    pub(super) fn publish(&mut self, now: SystemTime) {
        let mut changed = Kinds::default();
        let monitor = &mut self.monitor;
        self.senders.retain(|&it, _| monitor.sender(it).is_some());
        for (serial, kinds) in monitor.take_changes() {
            changed |= kinds;
            if let Some((panel, _)) = self.senders.get(&serial) {
                panel.update(monitor, kinds);
            }
        }
        if let Err(why) = self.show_vehicle(changed).and(self.grow(now)) {
            complain(&self.bus, &why);
        }
        while let Some(change) = self.monitor.poll_fault_change() {
            let time = samples::date_time(change.time);
            let event = vehicles_types::fault_event(self.namespaces, &change, time);
            self.space.raise(event);
        }
        if let Some(excess) = self.monitor.poll_excess()
            && self.warned.insert(excess)
        {
            tracing::warn!("bus {}: {excess}", self.bus);
        }
    }

    fn show_vehicle(&mut self, changed: Kinds) -> Result<(), SpaceError> {
        if changed.is_empty() {
            return Ok(());
        }
        let mount = |device| Panel::mount(&self.space, &self.pulse, device, &self.monitor, None);
        for kind in changed.iter() {
            match kind.subject() {
                Subject::Tractor(_) if self.tractor.is_none() => {
                    self.tractor = Some(mount(Device::tractor(self.namespaces))?);
                }
                Subject::Gnss if self.gnss.is_none() => {
                    self.gnss = Some(mount(Device::gnss(self.namespaces))?);
                }
                _ => {}
            }
        }
        for panel in self.tractor.iter().chain(&self.gnss) {
            panel.update(&self.monitor, changed);
        }
        Ok(())
    }

    /// Makes nodes for the senders and messages that have none. In a flood, they wait their turn.
    fn grow(&mut self, now: SystemTime) -> Result<(), SpaceError> {
        // The clock may have been set in either direction.
        let limit = now + PAUSE * BURST;
        self.busy_until = self.busy_until.clamp(now, limit);
        for sender in self.monitor.senders() {
            let (serial, kinds) = (sender.serial(), sender.kinds());
            let known = self.senders.get_mut(&serial);
            let is_shown = known.as_ref().is_some_and(|(_, shown)| *shown == kinds);
            if is_shown || self.busy_until + PAUSE > limit {
                continue;
            }
            self.busy_until += PAUSE;
            let device = Device::sender(self.namespaces, sender.identity(), kinds);
            if let Some((panel, shown)) = known {
                panel.replace(device, &self.monitor)?;
                *shown = kinds;
            } else {
                let panel = Panel::mount(
                    &self.space,
                    &self.pulse,
                    device,
                    &self.monitor,
                    Some(serial),
                )?;
                self.senders.insert(serial, (panel, kinds));
            }
        }
        Ok(())
    }
}

fn complain(bus: &str, why: &SpaceError) {
    tracing::error!("bus {bus}: cannot serve a tractor, a receiver or an ECU: {why}");
}
