//! The points across a section at which it feels the ground, and how many of them switch it.
//!
//! Between going off and coming on again lies a dead band, measured across the direction of travel. It keeps a section still
//! along the ragged edge of the last pass, and does not move the moment at which it switches at a headland.

use crate::{Section, Settings};

/// In metres, unless a cell is larger.
const MIN_SPACING: f64 = 0.075;
const MAX_PROBES: u8 = 64;
/// The width of the dead band, in probes.
const BAND: u8 = 2;

#[derive(Clone, Copy, Debug)]
pub(super) struct Probes {
    centre: f64,
    count: u8,
    /// Each stands in the middle of this much of the section.
    share: f64,
    /// The dead band in metres.
    band: f64,
    /// It goes off with this many on treated ground.
    off_at: u8,
    /// It comes on with no more than this many.
    on_at: u8,
    /// This many may be outside the field.
    outside: u8,
}

impl Probes {
    pub(super) fn new(section: &Section, cell: f64, settings: &Settings) -> Self {
        let spacing = cell.max(MIN_SPACING);
        let count = rounded(section.width / spacing).clamp(1, MAX_PROBES);
        let allowed = |share: f64| rounded(share * f64::from(count)).min(count - 1);
        let (off_at, on_at) = if count > BAND {
            let off_at = (allowed(settings.overlap) + 1 + BAND / 2).clamp(BAND + 1, count);
            (off_at, off_at - BAND - 1)
        } else {
            (count, allowed(settings.overlap))
        };
        Self {
            centre: section.y,
            count,
            share: section.width / f64::from(count),
            band: spacing * f64::from(BAND),
            off_at,
            on_at,
            outside: allowed(settings.boundary_overlap),
        }
    }

    pub(super) fn is_single(&self) -> bool {
        self.count == 1
    }

    /// How far beside the section it may feel.
    pub(super) fn reach(&self) -> f64 {
        self.band
    }

    /// Whether a section that is on is to go off. `is_covered` tells that of a Y offset.
    pub(super) fn is_done(&self, is_covered: impl Fn(f64) -> bool) -> bool {
        // A section too narrow to hold the band has it beside itself: it is better sown twice than left out.
        let has_band = self.count > BAND;
        self.are_more_than(self.off_at - 1, &is_covered)
            && (has_band || self.flanks().into_iter().all(is_covered))
    }

    /// Whether a section that is off is to come on.
    pub(super) fn is_due(&self, is_covered: impl Fn(f64) -> bool) -> bool {
        !self.are_more_than(self.on_at, is_covered)
    }

    /// Whether too much of it is outside the field.
    pub(super) fn is_out(&self, is_inside: impl Fn(f64) -> bool) -> bool {
        self.are_more_than(self.outside, |y| !is_inside(y))
    }

    /// The offsets that are the dead band beyond the outermost probes.
    pub(super) fn flanks(&self) -> [f64; 2] {
        [
            self.offset(0) - self.band,
            self.offset(self.count - 1) + self.band,
        ]
    }

    pub(super) fn offsets(&self) -> impl Iterator<Item = f64> {
        (0..self.count).map(|probe| self.offset(probe))
    }

    fn offset(&self, probe: u8) -> f64 {
        self.centre + (f64::from(probe) + 0.5 - f64::from(self.count) / 2.0) * self.share
    }

    /// Stops as soon as it knows.
    fn are_more_than(&self, limit: u8, holds: impl Fn(f64) -> bool) -> bool {
        let (mut hits, mut possible) = (0, self.count);
        for y in self.offsets() {
            if holds(y) {
                hits += 1;
            } else {
                possible -= 1;
            }
            if hits > limit || possible <= limit {
                break;
            }
        }
        hits > limit
    }
}

#[expect(
    clippy::cast_possible_truncation,
    clippy::cast_sign_loss,
    reason = "it is not negative, and is to saturate"
)]
fn rounded(value: f64) -> u8 {
    value.round() as u8
}
