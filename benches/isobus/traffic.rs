//! A made-up bus that is full: a tractor, a GNSS receiver, a terminal and a sprayer at work.

use std::time::Duration;

use uagraft_isobus_fixtures::Recording;
use uagraft_isobus_fixtures::sprayer::{self, BOOM, PAIR, ROOT, TANK};

pub(crate) const FRAMES_A_SECOND: u32 = 1900;
const ROUNDS_A_SECOND: u32 = 10;
/// A round has a share of each kind of traffic in each of its parts.
const PARTS: u32 = 10;

/// What is sent ten times a second. The two bytes at `....` keep changing.
const TRACTOR: [&str; PARTS as usize] = [
    "0CFE48F0#....10270000FF15",
    "0CFE49F0#....10270000FFFD",
    "0CF022F0#....10270000FF01",
    "0CFE45F0#647FFF....FFFFFF",
    "0CFE43F0#....E0107FFFFFFF",
    "0CF00300#FC....FFFFFFFFFF",
    "18FEF200#....FFFFFFFFFFFF",
    "18FEF100#FF....FFFFFFFFFF",
    "09F8011C#....FC1E....5F03",
    "09F8021C#00FC....C800FFFF",
];
const ENGINE: &str = "0CF00400#FFFF9B....FFFFFF";
/// A fast packet with a fix, without the counter that each of its frames begins with.
const FIX: [&str; 7] = [
    "2B00204E00E1F5",
    "05....B7D83CDC",
    "3607....9479BE",
    "C90040420F0000",
    "00000020FC0C50",
    "00960000000000",
    "00FFFFFFFFFFFF",
];
/// The terminal's screen, valves, guidance and a maker's own. The agent has no use for them.
const OTHERS: [&str; 5] = [
    "14E72680#A8E803FF....0000",
    "14E68026#A8E80300....0000",
    "0CFE11F0#7D7D30FFFFFFFFFF",
    "0CACFFF0#....FFFFFFFFFFFF",
    "18FF2080#....000000000000",
];

/// The sprayer connects, and then the frames are evenly paced for so long.
pub(crate) fn full_bus(seconds: u32) -> Recording {
    let mut bus = sprayer::connected();
    let (first, start) = (bus.frames.len(), bus.now);
    for round in 0..seconds * ROUNDS_A_SECOND {
        for part in 0..PARTS {
            add_part(&mut bus, round, part);
        }
    }
    for (count, (time, ..)) in (0..).zip(&mut bus.frames[first..]) {
        *time = start + Duration::from_secs(count) / FRAMES_A_SECOND;
    }
    bus
}

/// The last total area that [`full_bus`] reports.
pub(crate) fn last_area(seconds: u32) -> u32 {
    seconds * ROUNDS_A_SECOND * PARTS - 1
}

fn add_part(bus: &mut Recording, round: u32, part: u32) {
    let end = bus.frames.len() + (FRAMES_A_SECOND / ROUNDS_A_SECOND / PARTS) as usize;
    let step = (round * PARTS + part).cast_signed();
    let changing = format!("{:02X}20", step % 251);
    let add = |bus: &mut Recording, frame: &str| {
        bus.frame(&frame.replace("....", &changing));
    };

    add(bus, ENGINE);
    add(bus, TRACTOR[part as usize]);
    match FIX.get(part as usize) {
        Some(data) => add(
            bus,
            &format!("0DF8051C#{:02X}{data}", round % 8 * 32 + part),
        ),
        None if part == PARTS - 1 && round.is_multiple_of(2 * ROUNDS_A_SECOND) => {
            bus.keep_alive(PAIR);
        }
        None => {}
    }
    let states = -1 << 10 | 0x155 >> (2 * (round % 5));
    bus.command(PAIR, TANK, 1, 1_500_000 + step % 1000)
        .command(PAIR, BOOM, 290, states)
        .report(PAIR, BOOM, 161, states)
        .report(PAIR, TANK, 2, 1_490_000 + step % 2000)
        .report(PAIR, TANK, 72, 2_400_000 - step)
        .report(PAIR, ROOT, 116, step);
    let missing = end - bus.frames.len();
    for frame in OTHERS.iter().cycle().take(missing) {
        add(bus, frame);
    }
}
