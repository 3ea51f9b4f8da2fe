//! The gateway protocol. The first byte chooses the part, and the second the link's options.

mod carriers;
mod handshake;
mod messages;

use uagraft_gateway_protocol::message::{Codec, Request};
use uagraft_gateway_protocol::{Address, Items, Width, Widths};

use crate::Target;
use crate::bytes::Bytes;
use crate::mutation::Random;

pub(super) const TARGET: Target = Target {
    name: "gateway",
    run,
    seeds,
    parsers: &[],
};

const PARTS: [fn(Codec, Bytes<'_>); 5] = [
    messages::from_agent,
    messages::from_controller,
    carriers::serial,
    carriers::can,
    handshake::run,
];
const MOST_ITEMS: u32 = 40;

fn run(input: &[u8]) {
    let mut bytes = Bytes(input);
    let (part, options) = (bytes.pick(&PARTS), bytes.byte());
    let width = |bit: u8| [Width::Wide, Width::Narrow][usize::from(options >> bit & 1)];
    let codec = Codec {
        widths: Widths {
            integers: width(0),
            floats: width(1),
        },
        little_endian: options & 4 != 0,
    };
    part(codec, bytes);
}

/// A sound request, whose items fit any width.
fn request(bytes: &mut Bytes<'_>) -> Request {
    let (kind, index, count) = (bytes.byte(), bytes.u16().into(), bytes.byte() % 8);
    let items = (0..count).map(|item| i16::from(item) - 64);
    match kind % 4 {
        0 => Request::Read(Address::integer(index).span(count.into())),
        1 => Request::Read(Address::float(index).span(count.into())),
        2 => Request::Write(index, Items::Integers(items.map(i32::from).collect())),
        _ => Request::Write(index, Items::Floats(items.map(f64::from).collect())),
    }
}

fn seeds() -> Vec<Vec<u8>> {
    let mut random = Random(1);
    let mut seeds = Vec::new();
    for (part, options) in (0..5).flat_map(|part| [(part, 0), (part, 7)]) {
        seeds.push([vec![part, options], random.bytes(200)].concat());
    }
    // A write of one integer to I5, and a read of it with its reply.
    seeds.push(vec![0, 0, 0, 0, 0, 0, 0, 5, 0, 0, 0, 1, 0, 0, 0, 9]);
    seeds.push(vec![
        1, 0, 0, 5, 0, 1, 1, 0, 0, 0, 0, 5, 0, 0, 0, 1, 0, 0, 0, 9,
    ]);
    seeds.push([&[4, 0], handshake::ONE_CALL].concat());
    seeds
}
