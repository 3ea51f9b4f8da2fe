//! The kinds of message that are understood.

use std::ops::BitOrAssign;
use std::time::Duration;

use super::Field;
use super::table::{DM1, GNSS_FIX, TABLE};
use crate::Pgn;

/// A kind of message that is understood.
#[derive(Clone, Copy, Debug)]
pub struct Kind {
    /// Its place in the table.
    pub(super) index: usize,
    row: &'static Row,
}

#[derive(Debug)]
pub(super) struct Row {
    pub(super) pgn: Pgn,
    pub(super) name: &'static str,
    pub(super) subject: Subject,
    pub(super) overdue_after: Duration,
    pub(super) fields: &'static [Field],
}

/// What a message is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// This part of the tractor.
    Tractor(&'static str),
    /// The position, or the receiver that finds it.
    Gnss,
    /// Its sender alone.
    Sender,
}

impl Kind {
    /// Every kind. Of two that have the same field, the one to prefer comes first.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        let rows = TABLE.iter().enumerate();
        rows.map(|(index, row)| Self { index, row })
    }

    /// The kind with this PGN.
    pub fn of(pgn: Pgn) -> Option<Self> {
        Self::all().find(|kind| kind.pgn() == pgn)
    }

    /// Its PGN.
    pub fn pgn(self) -> Pgn {
        self.row.pgn
    }

    /// What we call it.
    pub fn name(self) -> &'static str {
        self.row.name
    }

    /// What it is about.
    pub fn subject(self) -> Subject {
        self.row.subject
    }

    /// How long its values hold if no other comes.
    pub(crate) fn overdue_after(self) -> Duration {
        self.row.overdue_after
    }

    /// Its fields.
    pub fn fields(self) -> &'static [Field] {
        self.row.fields
    }

    /// Its field with this name.
    pub fn field(self, name: &str) -> Option<&'static Field> {
        self.fields().iter().find(|field| field.name == name)
    }

    /// Whether it is DM1, which lists faults after its fields.
    pub fn lists_faults(self) -> bool {
        self.pgn() == DM1
    }

    /// Whether it says if the receiver has a fix.
    pub(super) fn tells_fix(self) -> bool {
        self.pgn() == GNSS_FIX
    }
}

/// A set of kinds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Kinds(u32);

const _: () = assert!(TABLE.len() <= u32::BITS as usize);

impl Kinds {
    /// Whether it has this kind.
    pub fn contains(self, kind: Kind) -> bool {
        self.includes(kind.into())
    }

    /// Its members, in the order of [`Kind::all`].
    pub fn iter(self) -> impl Iterator<Item = Kind> + Clone {
        Kind::all().filter(move |kind| self.contains(*kind))
    }

    /// Whether it has none.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(super) fn includes(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }
}

impl From<Kind> for Kinds {
    fn from(kind: Kind) -> Self {
        Self(1 << kind.index)
    }
}

impl<T: Into<Self>> BitOrAssign<T> for Kinds {
    fn bitor_assign(&mut self, other: T) {
        self.0 |= other.into().0;
    }
}
