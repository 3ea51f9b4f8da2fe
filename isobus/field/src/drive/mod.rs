//! A simulated tractor that crosses a field, loops round, and crosses its own strip.

mod siting;
#[cfg(test)]
mod tests;

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use crate::{Fix, Map, Method, Plane, Point, Position, Quality};

/// Where a task that names no place is driven: farmland in the north of Germany.
const ANYWHERE: Position = Position {
    latitude: 52.2,
    longitude: 10.1,
};
/// The tightest turn of a tractor, in metres.
const MIN_RADIUS: f64 = 6.0;

/// The angle at which the second pass meets the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    /// 90 degrees: all sections reach the strip at once.
    RightAngle,
    /// 45 degrees: they reach it one by one.
    Diagonal,
}

impl FromStr for Pattern {
    type Err = DriveError;

    fn from_str(name: &str) -> Result<Self, DriveError> {
        let mut patterns = [Self::RightAngle, Self::Diagonal].into_iter();
        patterns
            .find(|it| it.to_string() == name)
            .ok_or(DriveError::NoSuchPattern)
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::RightAngle => "right-angle",
            Self::Diagonal => "diagonal",
        })
    }
}

/// How much room an implement takes, in metres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Footprint {
    /// Twice the distance from the tractor's line to the farthest tip of a section.
    pub width: f64,
    /// The distance along that line from the antenna to the farthest section.
    pub length: f64,
}

/// Why there is no drive.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum DriveError {
    /// The name is not that of a pattern.
    #[error("the paths are right-angle and diagonal")]
    NoSuchPattern,
    /// The speed is out of range.
    #[error("the speed of a simulated drive must be from 0.1 to 30 m/s")]
    Speed,
    /// The footprint is out of range.
    #[error("a simulated drive takes an implement of up to 1000 m in width and in length")]
    Footprint,
    /// The crossing cannot be placed.
    #[error(
        "no place in the field was found that has a rate above zero, so there is nowhere to drive"
    )]
    NothingToDo,
}

/// A straight pass, a turn to the left, and a second straight pass, at one speed.
#[derive(Clone, Debug)]
pub struct Drive {
    plane: Plane,
    figure: Figure,
    siting: Siting,
    speed: f64,
}

/// The shape of a drive, in metres from the crossing and in degrees.
#[derive(Clone, Copy, Debug)]
struct Figure {
    width: f64,
    /// Along either pass, the implement is off the other's strip from here on.
    clear: f64,
    /// Here the antenna is when the whole implement has passed `clear`.
    run_out: f64,
    /// Here the turn begins and ends.
    tangent: f64,
    radius: f64,
    turn: f64,
}

/// Where a figure lies.
#[derive(Clone, Copy, Debug)]
struct Siting {
    crossing: Point,
    /// Of the first pass.
    course: f64,
    /// From the start to the crossing.
    run_in: f64,
}

impl Drive {
    /// The shortest drive found whose crossing lies on ground that needs work. `speed` is in m/s.
    pub fn new(
        pattern: Pattern,
        map: &Map,
        footprint: Footprint,
        speed: f64,
    ) -> Result<Self, DriveError> {
        if !(0.1..=30.0).contains(&speed) {
            return Err(DriveError::Speed);
        }
        if ![footprint.width, footprint.length]
            .iter()
            .all(|it| (0.0..=1000.0).contains(it))
        {
            return Err(DriveError::Footprint);
        }
        let figure = Figure::new(pattern, footprint, speed);
        Ok(Self {
            plane: map.plane().unwrap_or(Plane::at(ANYWHERE)),
            siting: siting::best(map, &figure).ok_or(DriveError::NothingToDo)?,
            figure,
            speed,
        })
    }

    /// Where the antenna is after `elapsed`. `None` once the drive is over.
    pub fn fix(&self, elapsed: Duration) -> Option<Fix> {
        if elapsed > self.duration() {
            return None;
        }
        let past_crossing = elapsed.as_secs_f64() * self.speed - self.siting.run_in;
        let (step, course) = self.figure.pose(self.siting.course, past_crossing);
        Some(Fix {
            position: self.plane.position(self.siting.crossing + step),
            course: Some(course.rem_euclid(360.0)),
            speed: Some(self.speed),
            quality: Quality::of(Method::RtkFixed),
        })
    }

    /// Where the passes cross.
    pub fn crossing(&self) -> Position {
        self.plane.position(self.siting.crossing)
    }

    /// In metres.
    pub fn length(&self) -> f64 {
        self.siting.run_in + self.figure.loop_length() + self.figure.run_out
    }

    /// How long it takes.
    pub fn duration(&self) -> Duration {
        Duration::from_secs_f64(self.length() / self.speed)
    }
}

impl Figure {
    fn new(pattern: Pattern, Footprint { width, length }: Footprint, speed: f64) -> Self {
        let angle: f64 = match pattern {
            Pattern::RightAngle => 90.0,
            Pattern::Diagonal => 45.0,
        };
        let half_tangent = (angle / 2.0).to_radians().tan();
        // A second's travel lets slow valves act on the straight.
        let clear = width / 2.0 / half_tangent + 2.0 + speed;
        let run_out = clear + length;
        // The inner tip must not run backwards, even of a trailed implement, which cuts the corner.
        let radius = (0.6 * width).hypot(length).max(MIN_RADIUS);
        let tangent = run_out.max(radius / half_tangent);
        Self {
            width,
            clear,
            run_out,
            tangent,
            radius: tangent * half_tangent,
            turn: 180.0 + angle,
        }
    }

    /// From the crossing back to it.
    fn loop_length(&self) -> f64 {
        2.0 * self.tangent + self.radius * self.turn.to_radians()
    }

    /// The step from the crossing and the course, `distance` after the crossing was first passed.
    fn pose(&self, first_course: f64, distance: f64) -> (Point, f64) {
        let ahead = Point::towards(first_course);
        let turned = ((distance - self.tangent) / self.radius).to_degrees();
        if turned <= 0.0 {
            (ahead * distance, first_course)
        } else if turned < self.turn {
            let centre = ahead * self.tangent - ahead.to_right() * self.radius;
            let course = first_course - turned;
            (
                centre + Point::towards(course).to_right() * self.radius,
                course,
            )
        } else {
            let course = first_course - self.turn;
            (
                Point::towards(course) * (distance - self.loop_length()),
                course,
            )
        }
    }
}
