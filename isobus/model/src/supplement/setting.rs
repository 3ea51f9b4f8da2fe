//! The numbers that a supplement can give.

use std::ops::RangeInclusive;

use uagraft_isobus_protocol::Ddi;

use crate::{Container, Member, PartId, Quantity, Role, Value};

/// A measure or a latency that a task controller needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Setting {
    /// The working width: the actual one, or else the maximum, or else the default.
    Width,
    /// Forward from the implement's reference point.
    OffsetX,
    /// To the right of it.
    OffsetY,
    /// Down from it.
    OffsetZ,
    /// From a command to the moment at which a section works.
    TurnOnTime,
    /// From a command to the moment at which it has stopped.
    TurnOffTime,
    /// From a new setpoint to the moment at which the rate is reached.
    RateLatency,
}

impl Setting {
    pub(crate) const OFFSETS: [Self; 3] = [Self::OffsetX, Self::OffsetY, Self::OffsetZ];
    pub(crate) const TURN_TIMES: [Self; 2] = [Self::TurnOnTime, Self::TurnOffTime];

    /// The member that gives it, among the containers of a part.
    pub fn find(self, containers: &[Container]) -> Option<&Member> {
        let mut members = containers.iter().flat_map(|it| &it.members);
        members.find(|member| self.is_in(member))
    }

    /// Those that a supplement can give to a part.
    pub(super) fn of(part: PartId) -> Vec<Self> {
        match part {
            PartId::Boom(_) | PartId::Section(..) => {
                [&[Self::Width][..], &Self::OFFSETS, &Self::TURN_TIMES].concat()
            }
            PartId::Bin(_) => vec![Self::RateLatency],
            PartId::Connector(_) => Self::OFFSETS.into(),
            PartId::Resource(..) | PartId::Other(..) => Vec::new(),
        }
    }

    /// Its key in a supplement, which ends in its unit.
    pub(crate) fn key(self) -> &'static str {
        match self {
            Self::Width => "width_m",
            Self::OffsetX => "offset_x_m",
            Self::OffsetY => "offset_y_m",
            Self::OffsetZ => "offset_z_m",
            Self::TurnOnTime => "turn_on_time_s",
            Self::TurnOffTime => "turn_off_time_s",
            Self::RateLatency => "rate_latency_s",
        }
    }

    pub(crate) fn what(self) -> &'static str {
        match self {
            Self::Width => "working width (DDI 67, 70 or 68)",
            Self::OffsetX => "forward offset (DDI 134)",
            Self::OffsetY => "sideways offset (DDI 135)",
            Self::OffsetZ => "downward offset (DDI 136)",
            Self::TurnOnTime => "turn-on time (DDI 205)",
            Self::TurnOffTime => "turn-off time (DDI 206)",
            Self::RateLatency => "rate latency (DDI 142)",
        }
    }

    /// What is believed, and its unit. Most numbers that were meant as mm or ms lie outside.
    pub(super) fn range(self) -> (RangeInclusive<f64>, &'static str) {
        match self {
            Self::Width => (0.001..=100.0, "metres"),
            Self::OffsetX | Self::OffsetY | Self::OffsetZ => (-100.0..=100.0, "metres"),
            Self::TurnOnTime | Self::TurnOffTime => (-30.0..=30.0, "seconds"),
            Self::RateLatency => (0.0..=30.0, "seconds"),
        }
    }

    /// The DDIs that give it, the best first.
    pub(crate) fn ddis(self) -> &'static [Ddi] {
        match self {
            Self::Width => &[Ddi(67), Ddi(70), Ddi(68)],
            Self::OffsetX => &[Ddi(134)],
            Self::OffsetY => &[Ddi(135)],
            Self::OffsetZ => &[Ddi(136)],
            Self::TurnOnTime => &[Ddi(205)],
            Self::TurnOffTime => &[Ddi(206)],
            Self::RateLatency => &[Ddi(142)],
        }
    }

    pub(crate) fn member(self, quantities: Vec<Quantity>) -> Member {
        Member {
            role: self.role(),
            ddi: self.ddis()[0],
            value: Value::Single(quantities),
            is_writable: false,
        }
    }

    pub(crate) fn is_in(self, member: &Member) -> bool {
        (member.ddi, member.role) == (self.ddis()[0], self.role())
    }

    fn role(self) -> Role {
        match self {
            Self::Width | Self::RateLatency => Role::Value,
            Self::OffsetX => Role::OffsetX,
            Self::OffsetY => Role::OffsetY,
            Self::OffsetZ => Role::OffsetZ,
            Self::TurnOnTime | Self::TurnOffTime => Role::SetpointValue,
        }
    }
}
