//! The colours of pictures, chosen so that nothing hangs on telling red from green.

/// Steps from the least rate to the most.
pub(super) const SHADES: u8 = 96;

/// Points of the colour map viridis. It darkens evenly, so it can be read in grey too.
const RAMP: [[u8; 3]; 9] = [
    [253, 231, 37],
    [173, 220, 48],
    [94, 201, 98],
    [40, 174, 128],
    [33, 145, 140],
    [44, 114, 142],
    [59, 82, 139],
    [71, 45, 123],
    [68, 1, 84],
];

/// By the number of their ink. Those of one picture differ in lightness, or as blue does from yellow.
const PLAIN: [[u8; 3]; 9] = [
    [255, 255, 255],
    [0, 0, 0],
    [150, 150, 150],
    [226, 226, 226],
    [150, 205, 240],
    [0, 84, 147],
    [250, 200, 110],
    [213, 94, 0],
    [235, 185, 215],
];

/// An index into [`palette`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Ink(pub(super) u8);

impl Ink {
    pub(super) const PAPER: Self = Self(0);
    pub(super) const BLACK: Self = Self(1);
    pub(super) const GREY: Self = Self(2);
    pub(super) const PALE_GREY: Self = Self(3);
    pub(super) const SKY_BLUE: Self = Self(4);
    pub(super) const DARK_BLUE: Self = Self(5);
    pub(super) const AMBER: Self = Self(6);
    pub(super) const VERMILION: Self = Self(7);
    pub(super) const PINK: Self = Self(8);

    /// From yellow at 0 to dark violet at 1.
    #[expect(
        clippy::cast_possible_truncation,
        clippy::cast_sign_loss,
        reason = "it is below SHADES"
    )]
    pub(super) fn shade(share: f64) -> Self {
        let step = share.clamp(0.0, 1.0) * f64::from(SHADES - 1);
        Self(Self::PINK.0 + 1 + step.round() as u8)
    }
}

/// Red, green and blue of each ink.
pub(super) fn palette() -> Vec<u8> {
    let last = usize::from(SHADES - 1);
    let shades = (0..=last).map(|step| {
        let along = step * (RAMP.len() - 1);
        let (from, to, weight) = (RAMP[along / last], RAMP[along.div_ceil(last)], along % last);
        [0, 1, 2].map(|part| {
            let sum = usize::from(from[part]) * (last - weight) + usize::from(to[part]) * weight;
            u8::try_from(sum / last).expect("it lies between two bytes")
        })
    });
    PLAIN.into_iter().chain(shades).flatten().collect()
}
