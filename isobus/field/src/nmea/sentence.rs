//! One sentence of NMEA 0183.

use crate::{Method, Position, Quality};

const KNOT: f64 = 1852.0 / 3600.0;

/// What a sentence says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sentence {
    /// GGA, GNS or RMC.
    Report(Report),
    /// VTG, which has no time.
    Motion(Motion),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Report {
    pub(super) kind: Kind,
    pub(super) talker: [u8; 2],
    /// As the number `hhmmss.ss`. It is only compared.
    pub(super) time: Option<f64>,
    pub(super) position: Option<Position>,
    pub(super) quality: Quality,
    pub(super) motion: Motion,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Gga,
    Gns,
    Rmc,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Motion {
    pub(super) course: Option<f64>,
    pub(super) speed: Option<f64>,
}

impl Sentence {
    /// From the text between `$` and `*`. `None` for another kind, or one that is malformed.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let fields = Fields(text.split(',').map(str::trim).collect());
        let (talker, kind) = fields.text(0).split_at_checked(2)?;
        // Makers' own sentences begin with P: PGRMC is no RMC.
        if talker.starts_with('P') {
            return None;
        }
        let (kind, position, quality, motion) = match (kind, fields.0.len()) {
            ("VTG", 9..) => return fields.vtg().map(Self::Motion),
            ("GGA", 9..) => (
                Kind::Gga,
                2,
                fields.quality(gga_method(fields.text(6)))?,
                None,
            ),
            ("GNS", 9..) => (Kind::Gns, 2, fields.quality(fields.gns_method())?, None),
            ("RMC", 9..) => {
                let motion = motion(fields.number(8)?, fields.number(7)?.map(|it| it * KNOT));
                (Kind::Rmc, 3, Quality::of(fields.rmc_method()), Some(motion))
            }
            _ => return None,
        };
        Some(Self::Report(Report {
            kind,
            talker: talker.as_bytes().try_into().ok()?,
            time: fields.number(1)?,
            position: fields.position(position),
            quality,
            motion: motion.unwrap_or_default(),
        }))
    }
}

/// The first is the address. Those that an older version lacks are empty.
struct Fields<'a>(Vec<&'a str>);

impl Fields<'_> {
    fn text(&self, index: usize) -> &str {
        self.0.get(index).copied().unwrap_or_default()
    }

    /// `Some(None)` if it is empty, and `None` if it is no plain decimal number.
    fn number(&self, index: usize) -> Option<Option<f64>> {
        let text = self.text(index);
        if text.is_empty() {
            return Some(None);
        }
        let is_plain = text
            .bytes()
            .all(|byte| byte.is_ascii_digit() || b"+-.".contains(&byte));
        text.parse().ok().filter(|_| is_plain).map(Some)
    }

    fn position(&self, first: usize) -> Option<Position> {
        Some(Position {
            latitude: self.degrees(first, ["N", "S"], 90.0)?,
            longitude: self.degrees(first + 2, ["E", "W"], 180.0)?,
        })
    }

    /// From `dddmm.mmmm` and the hemisphere after it.
    fn degrees(&self, index: usize, hemispheres: [&str; 2], limit: f64) -> Option<f64> {
        let number = self.number(index)?.filter(|number| *number >= 0.0)?;
        let minutes = number % 100.0;
        let degrees = (number / 100.0).floor() + minutes / 60.0;
        let hemisphere = hemispheres
            .iter()
            .position(|it| *it == self.text(index + 1))?;
        (minutes <= 60.0 && degrees <= limit).then_some([degrees, -degrees][hemisphere])
    }

    /// GGA and GNS have these in the same fields.
    fn quality(&self, method: Method) -> Option<Quality> {
        let satellites = match self.text(7) {
            "" => None,
            count => Some(count.parse().ok()?),
        };
        Some(Quality {
            method,
            satellites,
            hdop: self.number(8)?,
        })
    }

    /// GNS has a letter for each satellite system, and the best counts.
    fn gns_method(&self) -> Method {
        let best = "RFPDAEMS"
            .chars()
            .find(|&letter| self.text(6).contains(letter));
        self.unless_unsafe(best.map_or(Method::NoFix, lettered_method))
    }

    fn rmc_method(&self) -> Method {
        let method = self
            .text(12)
            .chars()
            .next()
            .map_or(Method::Gnss, lettered_method);
        match (self.text(2), method) {
            ("A", _) => self.unless_unsafe(method),
            (_, Method::Estimated | Method::Manual | Method::Simulated) => method,
            _ => Method::NoFix,
        }
    }

    /// The navigational status of version 4.1. Its `V` only says that there is no integrity check.
    fn unless_unsafe(&self, method: Method) -> Method {
        match self.text(13) {
            "U" if method != Method::NoFix => Method::Unsafe,
            _ => method,
        }
    }

    fn vtg(&self) -> Option<Motion> {
        if self.text(9) == "N" {
            return Some(Motion::default());
        }
        let by_kilometres = self.number(7)?.map(|it| it / 3.6);
        let by_knots = self.number(5)?.map(|it| it * KNOT);
        Some(motion(self.number(1)?, by_kilometres.or(by_knots)))
    }
}

/// Some receivers write 999.9 for what they do not know.
fn motion(course: Option<f64>, speed: Option<f64>) -> Motion {
    Motion {
        course: course
            .filter(|it| it.abs() <= 360.0)
            .map(|it| it.rem_euclid(360.0)),
        speed: speed.filter(|it| (0.0..250.0).contains(it)),
    }
}

fn gga_method(code: &str) -> Method {
    match code.parse() {
        // NovAtel's receivers say 9 for corrections by satellite.
        Ok(9) => Method::Differential,
        code => Method::from_code(code.unwrap_or_default()),
    }
}

fn lettered_method(letter: char) -> Method {
    match letter {
        'A' => Method::Gnss,
        'D' => Method::Differential,
        'P' => Method::Precise,
        'R' => Method::RtkFixed,
        'F' => Method::RtkFloat,
        'E' => Method::Estimated,
        'M' => Method::Manual,
        'S' => Method::Simulated,
        _ => Method::NoFix,
    }
}
