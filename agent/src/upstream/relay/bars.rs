//! An upstream bars a session whose lease has ended from just carrying on. A new session is not
//! barred, and our client does not know that it has one, so the bar is kept here.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use opcua::types::StatusCode;
use parking_lot::Mutex;

use crate::source::Caller;

/// The bars of all clients on all upstreams. They outlast a reload, as the clients' Sessions do.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bars(Arc<Mutex<HashMap<Key, Arc<Bar>>>>);

/// The name of an upstream, and the number of a client's Session.
type Key = (String, u32);

/// What one client may command on one upstream.
#[derive(Debug)]
pub(super) struct Bar {
    pub(super) caller: Caller,
    state: Mutex<State>,
}

#[derive(Debug, Default)]
struct State {
    serial: u32,
    /// The implements that have been commanded in the session with that serial number.
    commanded: HashSet<String>,
    /// Those commanded in an earlier one, and not taken again since.
    barred: HashSet<String>,
}

impl Bars {
    pub(super) fn of(&self, upstream: &str, caller: &Caller) -> Arc<Bar> {
        let mut all = self.0.lock();
        all.retain(|_, bar| !bar.caller.has_left());
        let new = || Bar {
            caller: caller.clone(),
            state: Mutex::default(),
        };
        let entry = all.entry((upstream.to_owned(), caller.session));
        Arc::clone(entry.or_insert_with(|| Arc::new(new())))
    }
}

impl Bar {
    /// The client's commands now go through the session with this serial number.
    pub(super) fn note_session(&self, number: u32) {
        let State {
            serial,
            commanded,
            barred,
        } = &mut *self.state.lock();
        if std::mem::replace(serial, number) != number {
            barred.extend(commanded.drain());
        }
    }

    /// Whether a command may go to an implement.
    pub(super) fn admit(&self, implement: String) -> Result<(), StatusCode> {
        let mut state = self.state.lock();
        if state.barred.contains(&implement) {
            return Err(StatusCode::BadInvalidState);
        }
        state.commanded.insert(implement);
        Ok(())
    }

    /// The implement has taken a call, which while it is barred can only be TakeControl.
    pub(super) fn pardon(&self, implement: String) {
        let mut state = self.state.lock();
        state.barred.remove(&implement);
        state.commanded.insert(implement);
    }
}
