//! A controller without I/O: a script, its memory and its axes.

mod axis;
mod carrier;
mod halt;
mod host;
mod memory;
mod processor;
mod tables;
#[cfg(test)]
pub(crate) mod tests;

use std::collections::BTreeSet;
use std::time::Duration;

use uagraft_gateway_protocol::layout;
use uagraft_gateway_protocol::message::{Reply, Request};
use uagraft_modbus::MemoryMap;

use self::axis::Axes;
pub use self::halt::{Cause, Halt};
use self::host::{Host, SparseHost};
use self::memory::{Memories, SparseMemories};
use self::processor::Processor;
use self::tables::Tables;
use crate::Script;
use crate::script::code::Frame;

/// Runs a script, one scan at a time.
#[derive(Clone, Debug)]
pub struct Machine {
    script: Script,
    memories: Memories,
    tables: Tables,
    state: State,
    host: Host,
    /// What the carrier keeps for itself, if the script has one.
    carrier: Host,
}

/// All that a machine holds besides its script and memories.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct State {
    /// The time of the first scan.
    started: Option<Duration>,
    /// After a `YIELD`: where the open calls return to, and last where to go on.
    resume: Vec<usize>,
    axes: Axes,
    doorbells: BTreeSet<u32>,
    halt: Option<Halt>,
}

impl State {
    /// Gives whether the scan is the first, and its clock.
    fn begin_scan(&mut self, now: Duration) -> (bool, Duration) {
        let is_first = self.started.is_none();
        let clock = now.saturating_sub(*self.started.get_or_insert(now));
        self.doorbells.clear();
        self.axes.advance(clock);
        (is_first, clock)
    }

    fn restarted(&self) -> Self {
        Self {
            axes: self.axes.restarted(),
            ..Self::default()
        }
    }
}

/// What a restart does to the memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Retention {
    /// It stays as it is, as with a battery.
    Keep,
    /// It is zeroed.
    Clear,
}

/// The state of a [`Machine`] between two scans, without its script. Only items that are not zero
/// take room, so it is cheap to keep, compare and hash.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Snapshot {
    memories: SparseMemories,
    tables: Tables,
    state: State,
    host: Option<Box<SparseHost>>,
    carrier: Option<Box<SparseHost>>,
}

impl Machine {
    /// A machine with just the memory that the script declares.
    pub fn new(script: Script) -> Self {
        Self::with_memory(script, 0)
    }

    /// A machine with at least this many items in each memory. Messages reach all of them, and
    /// the script those that it declares.
    pub(crate) fn with_memory(script: Script, items: usize) -> Self {
        let mut machine = Self {
            script: script.clone(),
            memories: Memories::default(),
            tables: Tables::default(),
            state: State::default(),
            host: Host::default(),
            carrier: Host::default(),
        };
        machine.memories.grow(items, items);
        machine.restart(script, Retention::Keep);
        machine
    }

    /// Runs one scan. `now` is read from any clock that never goes back.
    /// A program that has halted runs no more, and gives the same error again. A block that stops
    /// under a host gives its error once, and the host goes on.
    pub fn scan(&mut self, now: Duration) -> Result<(), Halt> {
        if let Some(halt) = self.halt() {
            return Err(halt.clone());
        }
        if let Some(host) = self.script.host() {
            return self.scan_host(&host, now);
        }
        if self.script.code().frame == Frame::Block {
            self.call_block(self.state.started.is_none(), now);
            return self.state.halt.clone().map_or(Ok(()), Err);
        }
        let (is_first, clock) = self.state.begin_scan(now);
        self.run_script(is_first, clock)
    }

    /// Carries out a gateway request. Call it only once the first scan has run.
    pub fn apply(&mut self, request: &Request) -> Reply {
        self.memories.apply(self.memory_map().widths, request)
    }

    /// The cmd words for which the last scan rang, unless they were taken already.
    pub fn take_doorbells(&mut self) -> impl Iterator<Item = u32> + use<> {
        std::mem::take(&mut self.state.doorbells).into_iter()
    }

    /// Starts the same or another script afresh. The next scan is its first.
    pub fn restart(&mut self, script: Script, retention: Retention) {
        if retention == Retention::Clear {
            self.memories.clear();
            self.host.memories.clear();
            self.tables = Tables::default();
        }
        self.memories
            .grow(script.code().integers, script.code().floats);
        self.script = script;
        self.state = self.state.restarted();
        self.host.state = self.host.state.restarted();
        self.carrier = Host::default();
    }

    /// Why the program halted, if it has. With a host, that is the program.
    pub fn halt(&self) -> Option<&Halt> {
        match self.script.host() {
            Some(_) => self.host.state.halt.as_ref(),
            None => self.state.halt.as_ref(),
        }
    }

    /// The [map](Script::memory_map) of the script that runs.
    pub fn memory_map(&self) -> MemoryMap {
        self.script.memory_map()
    }

    /// The integer memory.
    pub fn integers(&self) -> &[i32] {
        &self.memories.integers
    }

    /// The float memory.
    pub fn floats(&self) -> &[f64] {
        &self.memories.floats
    }

    /// The present state.
    pub fn snapshot(&self) -> Snapshot {
        let carrier = self.script.code().carrier.as_ref();
        Snapshot {
            memories: self.memories.sparse(),
            tables: self.tables.clone(),
            state: self.state.clone(),
            host: self.script.host().map(|_| Box::new(self.host.sparse())),
            carrier: carrier.map(|_| Box::new(self.carrier.sparse())),
        }
    }

    /// Goes back to a snapshot, which must have been taken while `script` ran.
    pub fn restore(&mut self, script: &Script, snapshot: &Snapshot) {
        self.script = script.clone();
        self.memories.restore(&snapshot.memories);
        self.tables = snapshot.tables.clone();
        self.state = snapshot.state.clone();
        let host = snapshot.host.as_deref();
        self.host = host.map(Host::restored).unwrap_or_default();
        let carrier = snapshot.carrier.as_deref();
        self.carrier = carrier.map(Host::restored).unwrap_or_default();
    }

    fn run_script(&mut self, is_first: bool, clock: Duration) -> Result<(), Halt> {
        let code = self.script.code();
        if code.carrier.is_some() {
            return self.run_carrier(is_first, clock);
        }
        let ended = Processor::new(code, &mut self.memories, &mut self.state, clock).scan(is_first);
        ended.inspect_err(|halt| {
            self.spoil_fingerprint();
            self.state.halt = Some(halt.clone());
        })
    }

    /// The values are frozen from now on, and the agent must not take them for live ones.
    fn spoil_fingerprint(&mut self) {
        for word in [layout::EPOCH, layout::FINGERPRINT, layout::FINGERPRINT + 1] {
            if let Some(item) = self.memories.integers.get_mut(word as usize) {
                *item = 0;
            }
        }
        self.state.doorbells.clear();
    }
}
