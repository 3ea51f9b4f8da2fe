//! The arguments of `uagraft tc`.

use std::path::PathBuf;
use std::time::Duration;

use uagraft_agent::config::{DurationError, parse_duration};
use uagraft_isobus_field::{Offset, Pattern, Settings};
use uagraft_isobus_task_controller::Order;
use uagraft_isobus_task_controller::fit::Choice;
use uagraft_isobus_task_controller::position::Address;
use uagraft_ua::client::Url;

use crate::commands::connect::Access;

const OPERATOR: &str = "\
Type `pause`, `resume` or `done` while it runs. Ctrl-C switches off and pauses the task,
and the same command carries on with it. This is not a safety function.";
const POSITION: &str = "Position";
const SECTIONS: &str = "Section control";

#[derive(Debug, clap::Args)]
#[command(after_help = OPERATOR)]
pub(crate) struct Args {
    /// The server of a native implement, or an agent that has an old one: opc.tcp://HOST:PORT
    #[arg(long, value_name = "URL")]
    pub(super) implement: Url,
    /// An ISOXML set: its folder, its zip or its TASKDATA.XML. It is only read
    #[arg(long, value_name = "PATH")]
    task: PathBuf,
    /// The folder for the results. If the task has been begun there, it is carried on
    #[arg(short, long, value_name = "DIR", required_unless_present = "check")]
    pub(super) output: Option<PathBuf>,
    /// Only check the task against the implement. Nothing moves, and nothing is written
    #[arg(long)]
    pub(super) check: bool,
    /// Which task of the set: its id or its name [default: the first still to be done that fits]
    #[arg(long, value_name = "TASK")]
    task_id: Option<String>,
    /// Which implement of the server: its NAME or its designator [default: the only one]
    #[arg(long, value_name = "DEVICE")]
    device: Option<String>,
    /// Which bin takes a layer of the task, by its product or number: Wheat=Bin2. Wheat=none leaves
    /// the layer out, and operator=Bin3 leaves a bin to the operator
    #[arg(long = "bin", value_name = "LAYER=BIN")]
    bins: Vec<Choice>,
    /// How long to wait for the implement to connect and to describe itself
    #[arg(long, value_name = "DURATION", default_value = "60s", value_parser = wait)]
    wait: Duration,
    #[command(flatten)]
    pub(super) access: Access,

    /// Where positions come from: opc.tcp://HOST:PORT, nmea+tcp://HOST:PORT or
    /// nmea+serial://DEVICE?baud=38400 [default: the GNSS nodes of the implement's server]
    #[arg(long, value_name = "SOURCE", help_heading = POSITION)]
    pub(super) position: Option<Address>,
    /// Make the position up: a tractor crosses its own track on the field, and the task ends.
    /// A real machine would apply where it stands
    #[arg(long, value_name = "right-angle|diagonal", conflicts_with = "position", help_heading = POSITION)]
    pub(super) drive: Option<Pattern>,
    /// The speed of that tractor
    #[arg(
        long,
        value_name = "M_PER_S",
        default_value = "2",
        value_parser = speed,
        allow_negative_numbers = true,
        requires = "drive",
        help_heading = POSITION
    )]
    pub(super) speed: f64,
    /// The antenna, in metres ahead of the middle of the tractor's rear axle, and to its right
    #[arg(
        long,
        value_name = "AHEAD[,RIGHT]",
        default_value = "0",
        value_parser = offset,
        allow_hyphen_values = true,
        help_heading = POSITION
    )]
    antenna: Offset,
    /// The tractor's hitch, from the same point. Behind the axle is negative
    #[arg(
        long,
        value_name = "AHEAD[,RIGHT]",
        default_value = "0",
        value_parser = offset,
        allow_hyphen_values = true,
        help_heading = POSITION
    )]
    hitch: Offset,

    /// How much of a section may be over treated ground. 100 leaves no gap, 0 no overlap [default: 100]
    #[arg(long, value_name = "PERCENT", value_parser = share, help_heading = SECTIONS)]
    overlap: Option<f64>,
    /// How much of a section may be outside the field [default: 0]
    #[arg(long, value_name = "PERCENT", value_parser = share, help_heading = SECTIONS)]
    boundary_overlap: Option<f64>,
    /// The time from one command to the next [default: 50ms]
    #[arg(long, value_name = "DURATION", value_parser = step, help_heading = SECTIONS)]
    step: Option<Duration>,
    /// The time that a command takes to reach the implement [default: 0s]
    #[arg(long, value_name = "DURATION", value_parser = link_delay, help_heading = SECTIONS)]
    link_delay: Option<Duration>,
}

impl Args {
    pub(super) fn order(&self) -> Order {
        let usual = Settings::default();
        Order {
            set: self.task.clone(),
            task: self.task_id.clone(),
            device: self.device.clone(),
            bins: self.bins.clone(),
            settings: Settings {
                overlap: self.overlap.unwrap_or(usual.overlap),
                boundary_overlap: self.boundary_overlap.unwrap_or(usual.boundary_overlap),
                antenna: self.antenna,
                hitch: self.hitch,
                step: self.step.unwrap_or(usual.step),
                link_delay: self.link_delay.unwrap_or(usual.link_delay),
            },
            patience: self.wait,
        }
    }
}

fn speed(text: &str) -> Result<f64, &'static str> {
    let speed = text.parse().ok().filter(|it| (0.1..=30.0).contains(it));
    speed.ok_or("a speed is a number of metres a second, from 0.1 to 30")
}

fn offset(text: &str) -> Result<Offset, &'static str> {
    const CURE: &str = "write metres from -30 to 30, such as 1.2 or 1.2,-0.3";
    let metres = |text: &str| {
        let metres = text.trim().parse().ok();
        metres.filter(|it| (-30.0..=30.0).contains(it)).ok_or(CURE)
    };
    let (ahead, right) = text.split_once(',').unwrap_or((text, "0"));
    if text.contains(',') && !text.contains('.') && right.trim() != "0" {
        return Err("that may be a decimal comma; write 1.5 for one number, or 1.0,5.0 for two");
    }
    Ok(Offset {
        x: metres(ahead)?,
        y: metres(right)?,
    })
}

fn share(text: &str) -> Result<f64, &'static str> {
    let percent = text.trim_end_matches('%').parse::<u8>().ok();
    let percent = percent.filter(|&percent| percent <= 100);
    let share = percent.map(|percent| f64::from(percent) / 100.0);
    share.ok_or("write a whole percentage from 0 to 100")
}

fn wait(text: &str) -> Result<Duration, DurationError> {
    parse_duration(text, Duration::ZERO..=Duration::from_hours(24))
}

fn step(text: &str) -> Result<Duration, DurationError> {
    parse_duration(text, Duration::from_millis(10)..=Duration::from_millis(500))
}

fn link_delay(text: &str) -> Result<Duration, DurationError> {
    parse_duration(text, Duration::ZERO..=Duration::from_secs(2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decimal_comma_is_not_taken_for_two_offsets_nor_a_fraction_for_a_percentage() {
        assert_eq!(offset("-1.5"), Ok(Offset { x: -1.5, y: 0.0 }));
        assert_eq!(offset("1,-0.25"), Ok(Offset { x: 1.0, y: -0.25 }));
        assert_eq!(offset("2,0"), Ok(Offset { x: 2.0, y: 0.0 }));
        for wrong in ["1,5", "150", "NaN", "1.0,2.0,3.0", ""] {
            assert!(offset(wrong).is_err(), "{wrong}");
        }
        assert_eq!(share("50%"), Ok(0.5));
        assert!(share("0.5").is_err() && share("101").is_err());
    }
}
