//! What the configuration says about a bus.

use std::fmt::{self, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use uagraft_input::Faults;
use uagraft_isobus_link::CanAddress;
use uagraft_isobus_protocol::participant::{Role, Seat};
use uagraft_isobus_protocol::pool::{Library, Pool};
use uagraft_isobus_protocol::{Address, Name};

use super::layout::Supplements;
use super::link::address::{BusLink, ReplayLink};
use super::link::playback::Playback;
use super::link::survey::{Channel, survey};
use super::preview::preview;
use crate::models::namespace_uri;

/// Not F7, which a terminal that boots after us must find free.
const USUAL_ADDRESS: Address = Address(0xE8);

/// A `[[bus]]` section in which nothing is wrong.
///
/// It prints as the lines that `uagraft check` shows before its [`preview`](Self::preview).
#[derive(Clone, Debug)]
pub struct BusSettings {
    name: String,
    pub(super) origin: Origin,
    /// `None` for a listener.
    pub(crate) role: Option<Role>,
    pub(crate) iso_name: Option<Name>,
    pub(crate) address: Option<Address>,
    /// How long a lease lasts, if clients may control implements.
    pub(crate) lease: Option<Duration>,
    pub(crate) pools: Vec<Arc<Pool>>,
    pub(crate) supplements: Supplements,
}

#[derive(Clone, Debug)]
pub(super) enum Origin {
    Live(CanAddress),
    Recording(ReplayLink, Channel),
}

impl BusSettings {
    /// A listener. A recording is read through, and all of its faults are reported.
    pub(crate) fn new(name: impl Into<String>, link: BusLink) -> Result<Self, Faults> {
        let origin = match link {
            BusLink::Live(address) => Origin::Live(address),
            BusLink::Replay(link) => {
                let channel = survey(&link.path, link.channel.as_deref())?;
                Origin::Recording(link, channel)
            }
        };
        Ok(Self {
            name: name.into(),
            origin,
            role: None,
            iso_name: None,
            address: None,
            lease: None,
            pools: Vec::new(),
            supplements: Supplements::new(),
        })
    }

    /// The name of the source, which is also the end of its namespace URI.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the agent claims an address on this bus.
    pub fn may_send(&self) -> bool {
        self.role.is_some()
    }

    /// How long a client keeps control after its last command, if clients may control at all.
    pub fn lease(&self) -> Option<Duration> {
        self.lease
    }

    /// Lists the pools that are known beforehand, and what would be served at the end of a
    /// recording. Each line has a line break before it.
    pub fn preview(&self) -> Result<String, Faults> {
        let mut lines = String::new();
        for device in self.pools.iter().filter_map(|pool| pool.device()) {
            let (name, label, title) = (device.name, &device.structure_label, &device.designator);
            write!(lines, "\n  knows the pool {label} of {name}, {title:?}")
                .expect("a string takes any text");
        }
        for name in self.supplements.keys() {
            write!(lines, "\n  has a supplement for {name}").expect("a string takes any text");
        }
        if let Origin::Recording(link, channel) = &self.origin {
            let playback = Playback::new(&link.path, &channel.name, false);
            lines += &preview(playback, self.library(), &self.supplements)?;
        }
        Ok(lines)
    }

    pub(super) fn library(&self) -> Library {
        let mut library = Library::default();
        for pool in &self.pools {
            library.add_given(Arc::clone(pool));
        }
        library
    }

    /// Who we are on the bus, unless we only listen.
    pub(super) fn seat(&self, state_dir: &Path) -> Option<Seat> {
        let role = self.role?;
        let own_name = match role {
            Role::Ask => Name::gateway,
            Role::Logger => Name::data_logger,
            Role::TaskController => Name::task_controller,
        };
        let identity = || own_name(identity_number(state_dir, &self.name));
        Some(Seat {
            role,
            name: self.iso_name.unwrap_or_else(identity),
            address: self.address.unwrap_or(USUAL_ADDRESS),
        })
    }

    fn describe_role(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let work = match self.role {
            None => return write!(out, "  sends nothing"),
            Some(Role::Ask) => "asks the others for their NAMEs",
            Some(Role::Logger) => "acts as data logger, unless there is one",
            Some(Role::TaskController) => "acts as task controller, unless there is one",
        };
        let address = self.address.unwrap_or(USUAL_ADDRESS);
        write!(
            out,
            "  claims the address 0x{address} or a free one, and {work}"
        )
    }
}

/// The same at each start, and most likely another on each box.
fn identity_number(state_dir: &Path, bus: &str) -> u32 {
    let machine = std::fs::read("/etc/machine-id").unwrap_or_default();
    let folder = state_dir.canonicalize().unwrap_or_default();
    let parts = [
        &machine,
        folder.as_os_str().as_encoded_bytes(),
        bus.as_bytes(),
    ];
    super::pool_cache::CRC.checksum(&parts.concat())
}

impl fmt::Display for BusSettings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = &self.name;
        match &self.origin {
            Origin::Live(address) => writeln!(out, "bus {name} at {address}")?,
            Origin::Recording(link, channel) => {
                let (path, speed) = (link.path.display(), link.speed);
                let rounds = if link.repeats { ", in a loop" } else { "" };
                writeln!(out, "bus {name} replays {path} {speed}{rounds}")?;
                writeln!(
                    out,
                    "  {} frames from {} in {:.1} s{}",
                    channel.frames,
                    channel.printable_name(),
                    channel.length.as_secs_f64(),
                    channel.remark()
                )?;
            }
        }
        self.describe_role(out)?;
        write!(out, "; its nodes are in {}", namespace_uri(name))?;
        match self.lease {
            None => Ok(()),
            Some(lease) => write!(
                out,
                "\n  clients that may write set rates and switch sections, under a lease of {lease:?}\
                 \n  warning: this is not a safety function. An agent that is killed switches nothing \
                 off: the implement notices after 6 s, and does what its maker chose"
            ),
        }
    }
}
