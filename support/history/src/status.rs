//! OPC UA's status codes, as far as history gives or judges them.

use serde::{Deserialize, Serialize};

/// An OPC UA StatusCode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Status(pub u32);

/// Says that the lowest bits are those of a value.
const OF_A_VALUE: u32 = 0x400;
const CALCULATED: u32 = OF_A_VALUE | 0x01;
const INTERPOLATED: u32 = OF_A_VALUE | 0x02;
const SEVERAL: u32 = OF_A_VALUE | 0x10;

impl Status {
    /// Good.
    pub const GOOD: Self = Self(0);
    /// UncertainDataSubNormal: it rests on values that are not all Good.
    pub(crate) const SUBNORMAL: Self = Self(0x40A4_0000);
    /// BadNoData.
    pub const NO_DATA: Self = Self(0x809B_0000);
    /// BadDataLost: samples are missing from here to the next.
    pub const DATA_LOST: Self = Self(0x809D_0000);
    /// BadShutdown: recording was stopped here.
    pub const SHUTDOWN: Self = Self(0x800C_0000);
    /// BadNodeIdUnknown: the variable went away here.
    pub const GONE: Self = Self(0x8034_0000);
    /// BadBoundNotFound.
    pub const BOUND_NOT_FOUND: Self = Self(0x80D7_0000);
    /// BadAggregateInvalidInputs: the values are not numbers.
    pub(crate) const INVALID_INPUTS: Self = Self(0x80D6_0000);
    pub(crate) const UNCERTAIN: Self = Self(0x4000_0000);
    pub(crate) const BAD: Self = Self(0x8000_0000);

    /// Whether its severity is Good.
    pub fn is_good(self) -> bool {
        self.0 < Self::UNCERTAIN.0
    }

    /// Whether its severity is Bad.
    pub fn is_bad(self) -> bool {
        self.0 >= Self::BAD.0
    }

    /// Whether it says only that the source is not there.
    pub(crate) fn is_absence(self) -> bool {
        const NO_COMMUNICATION: u32 = 0x8031_0000;
        const WAITING_FOR_INITIAL_DATA: u32 = 0x8032_0000;
        const NO_COMMUNICATION_LAST_USABLE: u32 = 0x408F_0000;
        const LAST_USABLE: u32 = 0x4090_0000;
        let codes = [
            NO_COMMUNICATION,
            WAITING_FOR_INITIAL_DATA,
            NO_COMMUNICATION_LAST_USABLE,
            LAST_USABLE,
            Self::NO_DATA.0,
            Self::SHUTDOWN.0,
            Self::GONE.0,
        ];
        codes.contains(&(self.0 & 0xFFFF_0000))
    }

    pub(crate) fn calculated(self) -> Self {
        Self(self.0 | CALCULATED)
    }

    pub(crate) fn interpolated(self) -> Self {
        Self(self.0 | INTERPOLATED)
    }

    pub(crate) fn one_of_several(self) -> Self {
        Self(self.0 | SEVERAL)
    }
}
