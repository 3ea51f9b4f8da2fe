//! Numbers for values, so that a state of the search is a few words.

use std::fmt::Debug;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Index;

use hashbrown::HashMap;

/// Equal values have equal numbers, and different values different ones.
pub(crate) type Id = u32;

pub(crate) struct Table<T> {
    values: Vec<T>,
    by_hash: HashMap<u64, Vec<Id>>,
    hash: fn(&T) -> u64,
}

impl<T: PartialEq> Table<T> {
    pub(crate) fn new() -> Self
    where
        T: Hash,
    {
        Self::hashed_by(hash)
    }

    /// For values that hold floats, and so are not `Hash`.
    pub(crate) fn by_debug_text() -> Self
    where
        T: Debug,
    {
        Self::hashed_by(|value| hash(&format!("{value:?}")))
    }

    pub(crate) fn id(&mut self, value: T) -> Id {
        let ids = self.by_hash.entry((self.hash)(&value)).or_default();
        if let Some(id) = ids.iter().find(|id| self.values[**id as usize] == value) {
            return *id;
        }
        let id = Id::try_from(self.values.len()).unwrap();
        ids.push(id);
        self.values.push(value);
        id
    }

    fn hashed_by(hash: fn(&T) -> u64) -> Self {
        Self {
            values: Vec::new(),
            by_hash: HashMap::new(),
            hash,
        }
    }
}

impl<T> Index<Id> for Table<T> {
    type Output = T;

    fn index(&self, id: Id) -> &T {
        &self.values[id as usize]
    }
}

fn hash<T: Hash>(value: &T) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
