//! Where a receiver says it is, and whether that is good enough to work by.

use crate::Position;

/// Three coordinates and the receiver's clock take four satellites.
const MIN_SATELLITES: u32 = 4;
/// Under an open sky HDOP is below 2.
const MAX_HDOP: f64 = 5.0;

/// One report of a receiver.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fix {
    /// Of the antenna. It means nothing while the method is [`Method::NoFix`].
    pub position: Position,
    /// Over ground, in degrees clockwise from true north.
    pub course: Option<f64>,
    /// Over ground, in m/s.
    pub speed: Option<f64>,
    /// How it was found.
    pub quality: Quality,
}

impl Fix {
    /// What a receiver reports that does not know where it is.
    pub const NONE: Self = Self {
        position: Position {
            latitude: 0.0,
            longitude: 0.0,
        },
        course: None,
        speed: None,
        quality: Quality::of(Method::NoFix),
    };

    /// Why it must not be worked by. `None` for a good fix.
    pub fn doubt(&self) -> Option<Doubt> {
        let Position {
            latitude,
            longitude,
        } = self.position;
        let is_on_earth = latitude.abs() <= 90.0 && longitude.abs() <= 180.0;
        // Some receivers say 0, 0 until they know better.
        let is_placed = is_on_earth && (latitude != 0.0 || longitude != 0.0);
        let Quality {
            method,
            satellites,
            hdop,
        } = self.quality;
        if !is_placed {
            return Some(Doubt::NoFix);
        }
        let few = satellites.filter(|&count| count < MIN_SATELLITES);
        let high = hdop.filter(|&hdop| hdop > MAX_HDOP);
        method
            .doubt()
            .or(few.map(Doubt::FewSatellites))
            .or(high.map(Doubt::HighHdop))
    }
}

/// What a receiver says of its own fix. What it leaves out is not held against it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quality {
    /// How the position was found.
    pub method: Method,
    /// How many satellites were used.
    pub satellites: Option<u32>,
    /// The horizontal dilution of precision.
    pub hdop: Option<f64>,
}

impl Quality {
    /// Of a receiver that tells only its method.
    pub const fn of(method: Method) -> Self {
        Self {
            method,
            satellites: None,
            hdop: None,
        }
    }
}

/// How a position was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// It was not.
    NoFix,
    /// From satellites alone.
    Gnss,
    /// With differential corrections.
    Differential,
    /// With a precise service.
    Precise,
    /// By RTK, with whole wavelengths resolved.
    RtkFixed,
    /// By RTK, without them.
    RtkFloat,
    /// By dead reckoning.
    Estimated,
    /// Someone typed it in.
    Manual,
    /// The receiver is in its demonstration mode.
    Simulated,
    /// The receiver's own integrity check failed.
    Unsafe,
    /// The receiver sends positions and does not say.
    Unstated,
}

impl Method {
    /// From the number that GGA of NMEA 0183, PGN 129029 of NMEA 2000 and ISOXML's time logs share.
    pub fn from_code(code: u32) -> Self {
        match code {
            1 => Self::Gnss,
            2 => Self::Differential,
            3 => Self::Precise,
            4 => Self::RtkFixed,
            5 => Self::RtkFloat,
            6 => Self::Estimated,
            7 => Self::Manual,
            8 => Self::Simulated,
            _ => Self::NoFix,
        }
    }

    /// That number. 15 is "not available".
    pub fn code(self) -> u8 {
        match self {
            Self::NoFix | Self::Unsafe => 0,
            Self::Gnss => 1,
            Self::Differential => 2,
            Self::Precise => 3,
            Self::RtkFixed => 4,
            Self::RtkFloat => 5,
            Self::Estimated => 6,
            Self::Manual => 7,
            Self::Simulated => 8,
            Self::Unstated => 15,
        }
    }

    pub(crate) fn doubt(self) -> Option<Doubt> {
        match self {
            Self::NoFix => Some(Doubt::NoFix),
            Self::Estimated => Some(Doubt::Estimated),
            Self::Manual => Some(Doubt::Manual),
            Self::Simulated => Some(Doubt::Simulated),
            Self::Unsafe => Some(Doubt::Unsafe),
            _ => None,
        }
    }
}

/// Why a fix is not to be worked by.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Doubt {
    /// There is no position. All the others are poor ones.
    #[error("the receiver has no fix")]
    NoFix,
    /// See [`Method::Estimated`].
    #[error("the receiver has lost the satellites and is estimating its position")]
    Estimated,
    /// See [`Method::Manual`].
    #[error("the receiver's position was entered by hand")]
    Manual,
    /// See [`Method::Simulated`].
    #[error("the receiver is in its simulation mode")]
    Simulated,
    /// See [`Method::Unsafe`].
    #[error("the receiver says that its position is not safe to use")]
    Unsafe,
    /// It uses only this many.
    #[error("the receiver uses too few satellites: {0}, and {MIN_SATELLITES} are needed")]
    FewSatellites(u32),
    /// Its HDOP is this high.
    #[error("the satellites are badly placed: HDOP is {0:.1}, and {MAX_HDOP} is the most allowed")]
    HighHdop(f64),
}
