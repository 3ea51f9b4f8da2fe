//! The strings that a numeric controller knows only by number.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;

use super::Serials;

/// A program's constants, which count from 0, and the strings met at run time, which are negative.
#[derive(Debug)]
pub(crate) struct Strings {
    constants: Vec<Arc<str>>,
    serials: Arc<Serials>,
    table: Mutex<Table>,
}

#[derive(Debug, Default)]
struct Table {
    indexes: HashMap<Arc<str>, i32>,
    met: HashMap<i32, Met>,
    clock: u64,
}

#[derive(Debug)]
struct Met {
    text: Arc<str>,
    last_used: u64,
}

impl Strings {
    /// The most strings that are kept beside the constants.
    const MOST_MET: usize = 4_096;
    /// The most bytes in one of them.
    const LONGEST: usize = 4_096;

    pub(crate) fn new(constants: &[String], serials: Arc<Serials>) -> Self {
        let constants: Vec<Arc<str>> = constants.iter().map(|text| text.as_str().into()).collect();
        let indexes = constants.iter().cloned().zip(0..).collect();
        Self {
            constants,
            serials,
            table: Mutex::new(Table {
                indexes,
                ..Table::default()
            }),
        }
    }

    /// The text with this index. One from before a restart, or long unused, is gone; its index
    /// never names another.
    pub(crate) fn text(&self, index: i32) -> Option<Arc<str>> {
        match usize::try_from(index) {
            Ok(constant) => self.constants.get(constant).cloned(),
            Err(_) => self.table.lock().touch(index),
        }
    }

    /// The index of a text, unless it is too long. Equal texts have equal indexes.
    pub(crate) fn intern(&self, text: &str) -> Option<i32> {
        let mut table = self.table.lock();
        if let Some(&index) = table.indexes.get(text) {
            table.touch(index);
            return Some(index);
        }
        if text.len() > Self::LONGEST {
            return None;
        }
        if table.met.len() >= Self::MOST_MET {
            table.forget_least_used();
        }
        let (index, text) = (-self.serials.next(), Arc::<str>::from(text));
        table.indexes.insert(Arc::clone(&text), index);
        table.met.insert(index, Met { text, last_used: 0 });
        table.touch(index);
        Some(index)
    }
}

impl Table {
    fn touch(&mut self, index: i32) -> Option<Arc<str>> {
        let met = self.met.get_mut(&index)?;
        self.clock += 1;
        met.last_used = self.clock;
        Some(Arc::clone(&met.text))
    }

    fn forget_least_used(&mut self) {
        let least = self
            .met
            .iter()
            .min_by_key(|(_, met)| met.last_used)
            .map(|(index, _)| *index);
        if let Some(met) = least.and_then(|index| self.met.remove(&index)) {
            self.indexes.remove(&met.text);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_table_forgets_the_unused_and_keeps_the_rest() {
        let strings = Strings::new(&[String::new(), "run".into()], Arc::new(Serials::unsaved()));
        assert_eq!(strings.intern("run"), Some(1));
        let [held, dropped] = ["held", "dropped"].map(|text| strings.intern(text).unwrap());
        for number in 0..Strings::MOST_MET {
            strings.intern(&number.to_string());
            assert_eq!(strings.text(held).as_deref(), Some("held"));
        }
        assert_eq!(strings.text(dropped), None);
        assert_ne!(strings.intern("dropped"), Some(dropped));
        assert_eq!(strings.intern(&"x".repeat(4_097)), None);
    }
}
