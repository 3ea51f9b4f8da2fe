//! The 64-bit NAME that identifies a control function for life.

use std::fmt;

/// A control function's NAME. Of two that want one address, the lower wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(pub u64);

impl Name {
    const AGRICULTURE: u64 = 2;
    const OFF_VEHICLE_GATEWAY: u64 = 28;
    const TASK_CONTROLLER: u64 = 130;
    const DATA_LOGGER: u64 = 139;

    /// A NAME that can move to another address, of the first task controller on a bus.
    pub fn task_controller(identity_number: u32) -> Self {
        Self::general(Self::TASK_CONTROLLER, identity_number)
    }

    /// The same of the first data logger.
    pub fn data_logger(identity_number: u32) -> Self {
        Self::general(Self::DATA_LOGGER, identity_number)
    }

    /// The same of a gateway, to which no implement connects.
    pub fn gateway(identity_number: u32) -> Self {
        Self::general(Self::OFF_VEHICLE_GATEWAY, identity_number)
    }

    /// This NAME with the function of a gateway.
    #[must_use]
    pub(crate) fn as_gateway(self) -> Self {
        Self(self.0 & !(0xFF << 40) | Self::OFF_VEHICLE_GATEWAY << 40)
    }

    /// Its manufacturer code is 0, which is assigned to nobody.
    fn general(function: u64, identity_number: u32) -> Self {
        let identity_number = u64::from(identity_number) & ((1 << 21) - 1);
        Self(1 << 63 | Self::AGRICULTURE << 60 | function << 40 | identity_number)
    }

    /// Whether it takes another address when it loses its own.
    pub(crate) fn can_move(self) -> bool {
        self.bits(63, 1) == 1
    }

    /// The code that was assigned to the maker.
    pub fn manufacturer(self) -> u64 {
        self.bits(21, 11)
    }

    /// Whether it says that it is a task controller.
    pub fn is_task_controller(self) -> bool {
        self.has_general_function(Self::TASK_CONTROLLER)
    }

    /// Whether it says that it is a data logger: a task controller that only records.
    pub fn is_data_logger(self) -> bool {
        self.has_general_function(Self::DATA_LOGGER)
    }

    /// Functions from 128 on mean something else in each industry group and device class.
    fn has_general_function(self, wanted: u64) -> bool {
        let (group, class, function) = (self.bits(60, 3), self.bits(49, 7), self.bits(40, 8));
        (group, class, function) == (Self::AGRICULTURE, 0, wanted)
    }

    fn bits(self, lowest: u32, count: u32) -> u64 {
        (self.0 >> lowest) & ((1 << count) - 1)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:016X}", self.0)
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_task_controller_is_known_by_group_class_and_function_together() {
        let name = Name(0xA000_8200_AFE0_03E9);
        assert_eq!(name.manufacturer(), 1407);
        assert!(name.is_task_controller() && !name.is_data_logger());
        assert!(Name(0xA000_8B00_AFE0_03E9).is_data_logger());

        let tractor_hitch = Name(0xA002_8200_AFE0_03E9);
        let of_a_ship = Name(0xC000_8200_AFE0_03E9);
        assert!(!tractor_hitch.is_task_controller() && !of_a_ship.is_task_controller());
    }
}
