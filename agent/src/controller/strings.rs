//! The strings that a numeric controller knows only by number.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;

use super::Serials;
use crate::secret::Secret;

/// A program's constants, which count from 0, and the strings met at run time, which are negative.
#[derive(Debug)]
pub(crate) struct Strings {
    constants: Vec<Arc<str>>,
    /// What the path of a password's file is relative to, if literals may refer to passwords.
    folder: Option<PathBuf>,
    serials: Arc<Serials>,
    table: Mutex<Table>,
}

#[derive(Debug, Default)]
struct Table {
    indexes: HashMap<Arc<str>, i32>,
    met: HashMap<i32, Met>,
    /// The indexes of `met` by their last use, without those that are pinned.
    uses: BTreeMap<u64, i32>,
    /// Of those in `uses`.
    bytes: usize,
    clock: u64,
}

#[derive(Debug)]
struct Met {
    text: Arc<str>,
    last_used: u64,
    pins: usize,
}

/// Keeps a string from being forgotten while it lives. It counts towards no limit of the table.
#[derive(Debug)]
pub(crate) struct Pinned {
    strings: Arc<Strings>,
    index: i32,
}

impl Drop for Pinned {
    fn drop(&mut self) {
        self.strings.table.lock().unpin(self.index);
    }
}

impl Strings {
    /// The most strings that are kept beside the constants. A browse brings three or four for each node.
    const MOST_MET: usize = 16_384;
    /// The most bytes in all of them, and in one.
    const MOST_BYTES: usize = 16 << 20;
    const LONGEST: usize = 4_096;

    pub(crate) fn new(constants: &[String], serials: Arc<Serials>) -> Self {
        let constants: Vec<Arc<str>> = constants.iter().map(|text| text.as_str().into()).collect();
        let indexes = constants.iter().cloned().zip(0..).collect();
        Self {
            constants,
            folder: None,
            serials,
            table: Mutex::new(Table {
                indexes,
                ..Table::default()
            }),
        }
    }

    pub(super) fn with_passwords_in(self, folder: &Path) -> Self {
        Self {
            folder: Some(folder.to_owned()),
            ..self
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

    /// The same as a password. Only the program itself can say that one is kept elsewhere.
    pub(crate) fn password(&self, index: i32) -> Option<Secret> {
        let text = self.text(index)?;
        Some(match (index, &self.folder) {
            (0.., Some(folder)) => Secret::of_literal(&text, folder),
            _ => Secret::Given(text.to_string()),
        })
    }

    /// The index of a text from a client or a server. Equal texts have equal indexes. There is none
    /// for one that is too long, or that would pass for the program's reference to a password.
    pub(crate) fn intern(&self, text: &str) -> Option<i32> {
        let mut table = self.table.lock();
        if let Some(&index) = table.indexes.get(text) {
            table.touch(index);
            let is_literal = index >= 0 && self.folder.is_some();
            return (!(is_literal && Secret::is_reference(text))).then_some(index);
        }
        if text.len() > Self::LONGEST {
            return None;
        }
        let index = -self.serials.next();
        table.add(index, text.into());
        while table.uses.len() > Self::MOST_MET || table.bytes > Self::MOST_BYTES {
            table.forget_least_used()?;
        }
        Some(index)
    }

    /// Keeps a string that was met at run time, unless it is gone already.
    pub(crate) fn pin(self: &Arc<Self>, index: i32) -> Option<Pinned> {
        self.table.lock().pin(index)?;
        Some(Pinned {
            strings: Arc::clone(self),
            index,
        })
    }
}

impl Table {
    fn add(&mut self, index: i32, text: Arc<str>) {
        // Serials come round after years.
        self.forget(index);
        self.bytes += text.len();
        self.indexes.insert(Arc::clone(&text), index);
        self.met.insert(
            index,
            Met {
                text,
                last_used: 0,
                pins: 0,
            },
        );
        self.touch(index);
    }

    fn touch(&mut self, index: i32) -> Option<Arc<str>> {
        let met = self.met.get_mut(&index)?;
        if met.pins == 0 {
            self.uses.remove(&met.last_used);
            self.clock += 1;
            met.last_used = self.clock;
            self.uses.insert(self.clock, index);
        }
        Some(Arc::clone(&met.text))
    }

    fn pin(&mut self, index: i32) -> Option<()> {
        let met = self.met.get_mut(&index)?;
        if self.uses.remove(&met.last_used).is_some() {
            self.bytes -= met.text.len();
        }
        met.pins += 1;
        Some(())
    }

    fn unpin(&mut self, index: i32) {
        let Some(met) = self.met.get_mut(&index).filter(|met| met.pins > 0) else {
            return;
        };
        met.pins -= 1;
        if met.pins == 0 {
            self.bytes += met.text.len();
            self.touch(index);
        }
    }

    fn forget_least_used(&mut self) -> Option<()> {
        let (_, index) = self.uses.pop_first()?;
        self.forget(index);
        Some(())
    }

    fn forget(&mut self, index: i32) {
        if let Some(met) = self.met.remove(&index) {
            self.uses.remove(&met.last_used);
            self.indexes.remove(&met.text);
            if met.pins == 0 {
                self.bytes -= met.text.len();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn strings(constant: &str) -> Strings {
        let constants = [String::new(), constant.into()];
        Strings::new(&constants, Arc::new(Serials::unsaved()))
    }

    #[test]
    fn a_full_table_forgets_the_unused_and_keeps_the_rest() {
        let long_ones = Strings::MOST_BYTES / Strings::LONGEST;
        for (count, width) in [(Strings::MOST_MET, 0), (long_ones, Strings::LONGEST)] {
            let strings = strings("run");
            assert_eq!(strings.intern("run"), Some(1));
            let [held, dropped] = ["held", "dropped"].map(|text| strings.intern(text).unwrap());
            for number in 0..count {
                strings.intern(&format!("{number:width$}"));
                assert_eq!(strings.text(held).as_deref(), Some("held"));
            }
            assert_eq!(strings.text(dropped), None);
            assert_ne!(strings.intern("dropped"), Some(dropped));
            assert_eq!(strings.intern(&"x".repeat(4_097)), None);
        }
    }

    #[test]
    fn a_pinned_string_stays_until_its_last_pin_goes() {
        let strings = Arc::new(strings("run"));
        let index = strings.intern("queued").unwrap();
        let mut pins = vec![strings.pin(index).unwrap(), strings.pin(index).unwrap()];
        for expected in [Some("queued"), None] {
            pins.pop();
            for number in 0..=Strings::MOST_MET {
                strings.intern(&format!("{number} {}", pins.len()));
            }
            assert_eq!(strings.text(index).as_deref(), expected);
        }
        assert!(strings.pin(index).is_none());
    }

    #[test]
    fn no_text_from_outside_can_refer_to_a_password() {
        assert_eq!(strings("env:PLANT").intern("env:PLANT"), Some(1));
        let strings = strings("env:PLANT").with_passwords_in(Path::new(""));
        assert!(strings.password(1) == Some(Secret::InVariable("PLANT".into())));
        assert_eq!(strings.intern("env:PLANT"), None);
        for text in ["env:OTHER", "file:key", "text:a"] {
            let index = strings.intern(text).unwrap();
            assert_eq!(strings.intern(text), Some(index));
            assert!(strings.password(index) == Some(Secret::Given(text.into())));
        }
    }
}
