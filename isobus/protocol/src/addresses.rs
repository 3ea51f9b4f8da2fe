//! Who holds which address, as far as the claims that were overheard tell (ISO 11783-5).

use std::collections::BTreeMap;
use std::time::Duration;

use crate::listener::Identity;
use crate::{Address, Name};

/// How long the holder of an address has to answer a rival's claim.
const DEFENCE_TIME: Duration = Duration::from_millis(250);

/// An address has a new holder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Claim {
    /// The address.
    pub address: Address,
    /// Its holder from now on.
    pub name: Name,
}

/// The holder of each address. There are only 254, so no flood of claims can make it grow.
#[derive(Debug, Default)]
pub struct AddressTable {
    holders: BTreeMap<Address, Name>,
    /// Claims that lose if the holder answers. It may have left the bus, and then they win.
    challenges: BTreeMap<Address, (Name, Duration)>,
}

impl AddressTable {
    /// Takes note of an address claim, and says if the address has changed hands.
    pub fn handle_claim(&mut self, now: Duration, address: Address, name: Name) -> Option<Claim> {
        if self.name_at(address) == Some(name) {
            self.challenges.remove(&address);
            return None;
        }
        // A NAME has one address. From the null address, it says that it could get none.
        self.holders.retain(|_, holder| *holder != name);
        self.challenges
            .retain(|at, (rival, _)| *rival != name || *at == address);
        if !address.is_claimable() {
            return None;
        }
        if self.name_at(address).is_some_and(|holder| holder < name) {
            let challenge = (name, now + DEFENCE_TIME);
            let (rival, _) = self.challenges.entry(address).or_insert(challenge);
            *rival = name.min(*rival);
            return None;
        }
        Some(self.assign(address, name))
    }

    /// Gives an address to a rival whom its holder did not answer. Call it until it gives `None`.
    pub fn handle_timeout(&mut self, now: Duration) -> Option<Claim> {
        let mut challenges = self.challenges.iter();
        let (&address, &(name, _)) = challenges.find(|(_, (_, deadline))| *deadline <= now)?;
        Some(self.assign(address, name))
    }

    /// When [`handle_timeout`](Self::handle_timeout) next has work to do.
    pub fn poll_timeout(&self) -> Option<Duration> {
        let deadlines = self.challenges.values().map(|(_, deadline)| *deadline);
        deadlines.min()
    }

    /// The holder of an address, if its claim was heard.
    pub fn name_at(&self, address: Address) -> Option<Name> {
        self.holders.get(&address).copied()
    }

    /// Who is at an address, as far as that is known.
    pub fn identify(&self, address: Address) -> Identity {
        let name = self.name_at(address);
        name.map_or(Identity::At(address), Identity::Named)
    }

    /// Where a control function is now.
    pub fn address_of(&self, identity: Identity) -> Option<Address> {
        match identity {
            Identity::At(address) => Some(address),
            Identity::Named(name) => {
                let found = self.holders.iter().find(|(_, holder)| **holder == name);
                found.map(|(address, _)| *address)
            }
        }
    }

    fn assign(&mut self, address: Address, name: Name) -> Claim {
        self.challenges.remove(&address);
        self.holders.insert(address, name);
        Claim { address, name }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HERE: Address = Address(0x80);
    const THERE: Address = Address(0x81);
    const STRONG: Name = Name(1);
    const WEAK: Name = Name(2);

    fn after(claims: &[(Address, Name)]) -> AddressTable {
        let mut table = AddressTable::default();
        for &(address, name) in claims {
            table.handle_claim(Duration::ZERO, address, name);
        }
        table
    }

    fn settled(claims: &[(Address, Name)]) -> [Option<Name>; 2] {
        let mut table = after(claims);
        while table.handle_timeout(DEFENCE_TIME).is_some() {}
        [table.name_at(HERE), table.name_at(THERE)]
    }

    #[test]
    fn a_lower_name_takes_the_address_at_once_and_the_loser_moves() {
        let taken = [(HERE, WEAK), (HERE, STRONG)];
        assert_eq!(after(&taken).name_at(HERE), Some(STRONG));
        let moved = [(HERE, WEAK), (HERE, STRONG), (THERE, WEAK)];
        assert_eq!(settled(&moved), [Some(STRONG), Some(WEAK)]);
    }

    #[test]
    fn a_holder_that_answers_keeps_its_address() {
        let defended = [(HERE, STRONG), (HERE, WEAK), (HERE, STRONG)];
        assert_eq!(settled(&defended), [Some(STRONG), None]);
        let withdrawn = [(HERE, STRONG), (HERE, WEAK), (THERE, WEAK)];
        assert_eq!(settled(&withdrawn), [Some(STRONG), Some(WEAK)]);
    }

    #[test]
    fn a_holder_that_has_left_loses_its_address_to_any_name() {
        let swapped = [(HERE, STRONG), (HERE, WEAK)];
        assert_eq!(after(&swapped).name_at(HERE), Some(STRONG));
        assert_eq!(after(&swapped).poll_timeout(), Some(DEFENCE_TIME));
        assert_eq!(settled(&swapped), [Some(WEAK), None]);
    }

    #[test]
    fn a_name_that_moves_or_cannot_claim_frees_its_address() {
        assert_eq!(settled(&[(HERE, WEAK), (THERE, WEAK)]), [None, Some(WEAK)]);
        assert_eq!(
            settled(&[(HERE, WEAK), (Address::NULL, WEAK)]),
            [None, None]
        );
    }
}
