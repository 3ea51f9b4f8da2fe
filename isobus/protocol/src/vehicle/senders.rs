//! Who has sent what, as addresses change hands. No sender ever takes over another's values.

use std::collections::BTreeMap;
use std::mem;
use std::time::Duration;

use super::{Kinds, Sender, Serial};
use crate::addresses::Claim;
use crate::listener::Identity;
use crate::{Address, Name};

/// A real bus has at most 30 ECUs.
pub(super) const MOST_SENDERS: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Senders {
    /// In the order of their serials.
    all: Vec<Sender>,
    names: BTreeMap<Address, Name>,
    count: u64,
    /// Those forgotten since the changes were last taken, as one.
    forgotten: Option<(Serial, Kinds)>,
}

impl Senders {
    pub(super) fn iter(&self) -> impl Iterator<Item = &Sender> {
        self.all.iter()
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut Sender> {
        self.all.iter_mut()
    }

    pub(super) fn get(&self, serial: Serial) -> Option<&Sender> {
        let at = self.all.binary_search_by_key(&serial, |it| it.serial);
        self.all.get(at.ok()?)
    }

    pub(super) fn take_changes(&mut self) -> Vec<(Serial, Kinds)> {
        let changed = self.all.iter_mut().filter(|it| !it.changed.is_empty());
        let changes = changed.map(|it| (it.serial, mem::take(&mut it.changed)));
        changes.chain(self.forgotten.take()).collect()
    }

    /// The holder of an address. None if it is new and there is no room.
    pub(super) fn admit(&mut self, address: Address, now: Duration) -> Option<&mut Sender> {
        let at = match self.all.iter().position(|it| it.address == Some(address)) {
            Some(at) => at,
            None => self.place(address, now)?,
        };
        let sender = self.all.get_mut(at)?;
        sender.address = Some(address);
        Some(sender)
    }

    /// A first claim may come from the ECU that we knew by its address, or from one that takes
    /// that address away. So even then the values start afresh.
    pub(super) fn handle_claim(&mut self, Claim { address, name }: Claim) {
        self.names.retain(|_, holder| *holder != name);
        self.names.insert(address, name);
        for sender in &mut self.all {
            if sender.identity == Identity::Named(name) {
                sender.address = Some(address);
            } else if sender.address == Some(address) {
                sender.address = None;
                sender.cut_off();
            }
        }
    }

    pub(super) fn forget_addresses(&mut self) {
        self.names.clear();
        for sender in &mut self.all {
            sender.address = None;
            sender.cut_off();
        }
    }

    /// Forgets who was known only by `address`, once its new holder has sent all that it did.
    pub(super) fn retire_nameless(&mut self, address: Address) {
        let holder = self.iter().find(|it| it.address == Some(address));
        let kinds = holder.map(Sender::kinds).unwrap_or_default();
        let is_replaced = |it: &Sender| {
            it.identity == Identity::At(address)
                && it.address.is_none()
                && kinds.includes(it.kinds())
        };
        if let Some(at) = self.all.iter().position(is_replaced) {
            self.forget(at);
        }
    }

    fn place(&mut self, address: Address, now: Duration) -> Option<usize> {
        let name = self.names.get(&address).copied();
        let identity = name.map_or(Identity::At(address), Identity::Named);
        if let Some(at) = self.all.iter().position(|it| it.identity == identity) {
            if name.is_some() {
                return Some(at);
            }
            // Others have held the address since, so this need not be the same ECU.
            self.forget(at);
        }
        if self.all.len() == MOST_SENDERS {
            let idle = self.all.iter().enumerate();
            let idle = idle.filter(|(_, it)| it.address.is_none() || it.lapses <= now);
            let (oldest, _) = idle.min_by_key(|(_, it)| it.lapses)?;
            self.forget(oldest);
        }
        self.count += 1;
        let mut sender = Sender::new(Serial(self.count), identity);
        let nameless = self.iter().find(|it| it.identity == Identity::At(address));
        sender.owes_fix = nameless.is_some_and(|it| it.kinds().iter().any(|it| it.tells_fix()));
        self.all.push(sender);
        Some(self.all.len() - 1)
    }

    fn forget(&mut self, at: usize) {
        let sender = self.all.remove(at);
        let (_, kinds) = self
            .forgotten
            .get_or_insert((sender.serial, Kinds::default()));
        *kinds |= sender.kinds();
    }
}
