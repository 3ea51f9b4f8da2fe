//! Whether the cycles on a line fit it, worked out before anything is sent.

use std::fmt;
use std::time::Duration;

use uagraft_gateway_protocol::{Address, layout};

use super::extent::Extent;
use super::gateway::{Limits, ReadPlan};
use super::{ControllerSettings, Cycle};
use crate::link::{BusShare, Carrier, LinkAddress, LinkSettings};

/// An RTU read: 8 characters to ask, 5 around the data, and 3.5 of silence after each.
const RTU_CHARACTERS: u32 = 20;
/// A gateway read: each way, a header of 10 and about 8 for its frame.
const GATEWAY_CHARACTERS: u32 = 36;

/// What polling asks of one line. The time that devices take to answer is not known, so this is
/// the least.
#[derive(Debug)]
pub struct LineLoad {
    carrier: Carrier,
    /// On CAN, each controller's share of its bus is a line of its own.
    bus_share: BusShare,
    /// For each controller on it: its name, its cycle, and the time of one pass.
    passes: Vec<(String, Cycle, Duration)>,
}

impl LineLoad {
    /// The lines whose speed is known: serial ones, CAN, and those with a pause between requests.
    pub fn of(controllers: &[ControllerSettings]) -> Vec<Self> {
        let mut lines: Vec<Self> = Vec::new();
        let enabled = || controllers.iter().filter(|controller| controller.enabled);
        for controller in enabled() {
            let carrier = controller.link.address.carrier();
            let buses = enabled().filter_map(|other| other.link.address.carrier().bus());
            let bus_share = match carrier.bus() {
                Some(own) => BusShare::among(buses.filter(|bus| *bus == own).count()),
                None => BusShare::among(1),
            };
            if read_time(&controller.link, bus_share, 0).is_zero() {
                continue;
            }
            let time = pass_time(controller, bus_share);
            if time.is_zero() {
                continue;
            }
            let pass = (controller.name.clone(), controller.cycle, time);
            match lines.iter_mut().find(|line| line.carrier == *carrier) {
                Some(line) => line.passes.push(pass),
                None => lines.push(Self {
                    carrier: carrier.clone(),
                    bus_share,
                    passes: vec![pass],
                }),
            }
        }
        lines
    }

    /// What to tell the user, if the fixed cycles need more time than there is.
    pub fn warning(&self) -> Option<String> {
        let share = self.share();
        let fixed = self
            .passes
            .iter()
            .filter(|(_, cycle, _)| *cycle != Cycle::Auto);
        let round: Duration = fixed.map(|(.., time)| *time).sum();
        (share > 1.0).then(|| {
            format!(
                "the cycles cannot fit {}: they need {:.0}% of its time, so some will be missed; \
                 make them longer than {} ms, use `cycle = \"auto\"`, or poll less",
                self.name(),
                100.0 * share,
                milliseconds(round),
            )
        })
    }

    /// The part of the line's time that the fixed cycles take.
    fn share(&self) -> f64 {
        let shares = self.passes.iter().map(|(_, cycle, time)| match cycle {
            Cycle::Every(period) => time.div_duration_f64(*period),
            Cycle::Auto => 0.0,
        });
        shares.sum()
    }

    fn name(&self) -> String {
        match &self.carrier {
            Carrier::Serial(port) => format!("{} at {} baud", self.carrier, port.baud),
            Carrier::Tcp { .. } => self.carrier.to_string(),
            Carrier::Can { .. } => format!("{} at {}", self.carrier, self.bus_share),
        }
    }
}

impl fmt::Display for LineLoad {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            out,
            "line {}, not counting the time that devices take to answer",
            self.name()
        )?;
        for (name, cycle, time) in &self.passes {
            write!(out, "  {name} needs {} ms for a pass", milliseconds(*time))?;
            match cycle {
                Cycle::Auto => writeln!(out)?,
                Cycle::Every(period) => {
                    let percent = 100.0 * time.div_duration_f64(*period);
                    writeln!(out, ", {percent:.0}% of its cycle")?;
                }
            }
        }
        Ok(())
    }
}

fn pass_time(controller: &ControllerSettings, bus_share: BusShare) -> Duration {
    let (link, variables) = (&controller.link, &controller.variables);
    let limits = Limits::new(link, variables);
    let time_of = |extent: Extent| read_time(link, bus_share, limits.data_bytes(extent));
    let mut time = Duration::ZERO;
    for unit in variables.units() {
        // Each read from a program is followed by a look at its control words.
        let build = variables.build().filter(|_| unit.id.is_none());
        let calls = build.and_then(|build| u32::try_from(build.manifest.calls.len()).ok());
        let control = calls.map(|calls| Address::integer(0).span(layout::call::cmd_word(calls)));
        let check = control.map(|span| time_of(span.into())).unwrap_or_default();
        for block in ReadPlan::new(&variables.all()[unit.variables.clone()], limits).blocks() {
            let reads = if block.is_in_pieces() { 2 } else { 1 };
            time += reads * block.pieces().map(time_of).sum::<Duration>() + check;
        }
    }
    time
}

fn read_time(link: &LinkSettings, bus_share: BusShare, data_bytes: u32) -> Duration {
    let around = match link.address {
        LinkAddress::Modbus { .. } => RTU_CHARACTERS,
        LinkAddress::Gateway { .. } => GATEWAY_CHARACTERS,
    };
    match link.address.carrier() {
        Carrier::Serial(port) => link.pause + port.time_of(around + data_bytes),
        Carrier::Tcp { .. } => link.pause,
        Carrier::Can { .. } => bus_share.charge(data_bytes as usize),
    }
}

fn milliseconds(time: Duration) -> u128 {
    time.as_micros().div_ceil(1_000)
}
