//! The 64-bit NAME that identifies a control function for life.

use std::fmt;

/// A control function's NAME. Of two that want one address, the lower wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(pub u64);

impl Name {
    const AGRICULTURE: u64 = 2;
    const TASK_CONTROLLER: u64 = 130;
    const DATA_LOGGER: u64 = 139;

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
