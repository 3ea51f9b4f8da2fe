//! Who may command an implement without first taking control.

use std::collections::BTreeSet;

use crate::Session;

#[derive(Debug, Default)]
pub(crate) struct Gate {
    /// Those whose lease has ended.
    barred: BTreeSet<Session>,
    /// Once a stop button has been pressed: those that have taken control since.
    cleared: Option<BTreeSet<Session>>,
}

impl Gate {
    pub(crate) fn admits(&self, session: Session) -> bool {
        let is_cleared = |cleared: &BTreeSet<Session>| cleared.contains(&session);
        !self.barred.contains(&session) && self.cleared.as_ref().is_none_or(is_cleared)
    }

    pub(crate) fn bar(&mut self, session: Session) {
        self.barred.insert(session);
    }

    pub(crate) fn bar_everyone(&mut self) {
        self.cleared = Some(BTreeSet::new());
    }

    /// The session has taken control.
    pub(crate) fn clear(&mut self, session: Session) {
        self.barred.remove(&session);
        if let Some(cleared) = &mut self.cleared {
            cleared.insert(session);
        }
    }

    pub(crate) fn forget(&mut self, session: Session) {
        self.barred.remove(&session);
        if let Some(cleared) = &mut self.cleared {
            cleared.remove(&session);
        }
    }

    /// Whether it knows something that a new gate would have to be told.
    pub(crate) fn bars_anyone(&self) -> bool {
        !self.barred.is_empty()
    }
}
