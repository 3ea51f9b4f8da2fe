//! All that hears a CAN bus: transport, address claim, the task controller, and the tractor's
//! messages. The first byte chooses our role, or else two stations on a bad wire.

mod participant;
mod steps;
mod transfer;

use std::time::Duration;

use uagraft_isobus_fixtures::{Recording, sprayer};
use uagraft_isobus_protocol::participant::Role;

use crate::Target;
use crate::bytes::Bytes;

pub(super) const TARGET: Target = Target {
    name: "transport",
    run,
    seeds,
    parsers: &[],
};

/// No machine sends so many frames, or has so many time-outs, in one instant unless it spins.
const ENDLESS: usize = 20_000;

fn run(input: &[u8]) {
    let mut bytes = Bytes(input);
    match bytes.byte() % 5 {
        0 => participant::run(None, bytes),
        1 => participant::run(Some(Role::Ask), bytes),
        2 => participant::run(Some(Role::Logger), bytes),
        3 => participant::run(Some(Role::TaskController), bytes),
        _ => transfer::run(bytes),
    }
}

fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = vec![[&[0][..], &steps::of(&working(), |_| true)].concat()];
    // Without the recorded server, its place is ours.
    let server = sprayer::PAIR.server;
    let client = steps::of(&working(), |source| source != server);
    seeds.extend((1..=3).map(|role| [&[role][..], steps::UNTIL_WE_SERVE, &client].concat()));
    seeds.push([&[0][..], &steps::of(&tractor(), |_| true)].concat());
    for length in [9_u16, 1_785, 2_500] {
        seeds.push([&[4, 0][..], &length.to_le_bytes(), &[0; 12]].concat());
    }
    seeds
}

fn working() -> Recording {
    let mut bus = sprayer::pass();
    let end = sprayer::connected().now + Duration::from_secs(7);
    bus.frames.retain(|(time, ..)| *time < end);
    bus
}

fn tractor() -> Recording {
    let mut bus = Recording::default();
    let frames = "0CFE48F0#E803102700007855 0CF00400#F07D7D401F00F07D 18FD0226#FFFFFFFFFFFF01FC \
        09F8011C#00A4FE1E00E1F505 18FEE61C#281E0C063C277D7D 18FEF31C#00192B9C00562183 \
        1CECFF00#200A0002FFCAFE00 1CEBFF00#0104FF6E000001BE 1CEBFF00#02000301FFFFFFFF \
        0DF8051C#002B01204E001122 0DF8051C#0100000000000000 0DF8051C#0200000000000000 \
        0DF8051C#0300000000000000 0DF8051C#04000000000043FC 0DF8051C#050C500078000000 \
        0DF8051C#06000000FFFFFFFF";
    bus.claim(0xF0, 0xA000_8600_0000_0003);
    for frame in frames.split(' ') {
        bus.frame(frame).wait(10);
    }
    bus
}
