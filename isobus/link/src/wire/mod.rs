//! The messages of socketcand's raw mode, for both parties. There is no I/O here.
//!
//! ```text
//! server: < hi >   client: < open can0 >   server: < ok >   client: < rawmode >   server: < ok >
//! client: < send 18FEF180 4 01 F1 00 10 >
//! server: < frame 18FEF180 1700000000.250000 01F10010 >
//! ```

mod splitter;
#[cfg(test)]
mod tests;

use std::io::Write;
use std::time::Duration;

use uagraft_isobus_protocol::Frame;

pub(crate) use splitter::CHUNK;
pub use splitter::{NotSocketcand, Splitter};

/// The classes of an error frame, as Linux numbers them.
pub mod error_class {
    /// The controller has a problem, such as a full buffer.
    pub const CONTROLLER: u32 = 0x004;
    /// The controller has left the bus.
    pub(crate) const BUS_OFF: u32 = 0x040;
    /// The controller has joined the bus again.
    pub(crate) const RESTARTED: u32 = 0x100;
}

/// The bit above a 29-bit identifier that makes it the class of an error frame.
pub(crate) const ERROR_FLAG: u32 = 1 << 29;

/// What can cross a bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Traffic {
    /// A data frame with a 29-bit identifier.
    Extended(Frame),
    /// A data frame with an 11-bit identifier, which ISOBUS does not use.
    Standard(Frame),
    /// An error frame, with the bits of its [`error_class`].
    Error(u32),
}

/// One message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Message<'a> {
    /// The server's greeting.
    Hi,
    /// The client chooses a bus.
    Open(&'a str),
    /// The client asks for every frame.
    RawMode,
    /// The server agrees.
    Ok,
    /// The server does not, and says why.
    Refusal(&'a str),
    /// A sign of life, which the server answers in kind.
    Echo,
    /// The client puts this on the bus.
    Send(Traffic),
    /// The server has seen this on the bus.
    Seen(Traffic),
    /// A `send` or a `frame` that makes no data frame.
    Damaged,
    /// Anything else, such as a CAN FD frame.
    Other,
}

impl<'a> Message<'a> {
    /// Reads what stands between `<` and `>`.
    fn parse(text: &'a str) -> Self {
        let text = text.trim_ascii();
        let (command, rest) = text.split_once(' ').unwrap_or((text, ""));
        let rest = rest.trim_ascii_start();
        match (command, rest) {
            ("frame", _) => parse_frame(rest).map_or(Self::Damaged, Self::Seen),
            ("send", _) => parse_send(rest).map_or(Self::Damaged, Self::Send),
            ("error", _) => parse_error(rest).map_or(Self::Refusal(rest), Self::Seen),
            ("open", _) if !rest.is_empty() => Self::Open(rest),
            ("hi", _) => Self::Hi,
            ("ok", "") => Self::Ok,
            ("rawmode", "") => Self::RawMode,
            ("echo", "") => Self::Echo,
            _ => Self::Other,
        }
    }
}

impl Traffic {
    /// Appends the message by which a server tells of this, at `time` since 1970.
    pub fn write_seen(&self, time: Duration, out: &mut Vec<u8>) {
        let (command, identifier, digits, data) = match self {
            Self::Extended(frame) => ("frame", frame.identifier(), 8, Some(frame.data())),
            Self::Standard(frame) => ("frame", frame.identifier(), 3, Some(frame.data())),
            Self::Error(class) => ("error", *class, 3, None),
        };
        let (seconds, micros) = (time.as_secs(), time.subsec_micros());
        // Writing to memory cannot fail.
        let _ = write!(
            out,
            "< {command} {identifier:0digits$X} {seconds}.{micros:06}"
        );
        if let Some(data) = data {
            // python-can needs this space even before no data, and none between the bytes.
            out.push(b' ');
            out.extend(data.iter().flat_map(|&byte| hex_digits(byte)));
        }
        out.extend(b" >");
    }
}

/// Appends the message by which a client sends a frame.
pub fn write_send(frame: &Frame, out: &mut Vec<u8>) {
    let (identifier, data) = (frame.identifier(), frame.data());
    // Writing to memory cannot fail.
    let _ = write!(out, "< send {identifier:08X} {}", data.len());
    for &byte in data {
        out.push(b' ');
        out.extend(hex_digits(byte));
    }
    out.extend(b" >");
}

/// `18FEF180 1700000000.250000 01F10010`. Some servers put spaces between the bytes.
fn parse_frame(text: &str) -> Option<Traffic> {
    let mut words = text.split_ascii_whitespace();
    let identifier = words.next()?;
    words.next().filter(|time| is_time(time))?;
    let pairs = words.flat_map(|word| word.as_bytes().chunks(2));
    let bytes = pairs.map(|pair| hex(pair).filter(|_| pair.len() == 2));
    traffic(identifier, bytes).map(|(traffic, _)| traffic)
}

/// `18FEF180 4 1 f1 0 10`.
fn parse_send(text: &str) -> Option<Traffic> {
    let mut words = text.split_ascii_whitespace();
    let identifier = words.next()?;
    let announced: usize = words.next()?.parse().ok()?;
    let (traffic, length) = traffic(identifier, words.map(|word| hex(word.as_bytes())))?;
    (length == announced).then_some(traffic)
}

/// `040 1700000000.250000`.
fn parse_error(text: &str) -> Option<Traffic> {
    let mut words = text.split_ascii_whitespace();
    let class = hex(words.next()?.as_bytes())?;
    is_time(words.next()?).then_some(Traffic::Error(class))
}

/// What an identifier and these bytes make, and how many the bytes are.
fn traffic(identifier: &str, bytes: impl Iterator<Item = Option<u32>>) -> Option<(Traffic, usize)> {
    const LAST_STANDARD: u32 = 0x7FF;
    let (mut data, mut length) = ([0; 8], 0);
    for byte in bytes {
        *data.get_mut(length)? = u8::try_from(byte?).ok()?;
        length += 1;
    }
    let number = hex(identifier.as_bytes())?;
    let traffic = match Frame::new(number, data.get(..length)?) {
        Some(frame) if identifier.len() <= 3 && number <= LAST_STANDARD => Traffic::Standard(frame),
        Some(frame) => Traffic::Extended(frame),
        None if (ERROR_FLAG..2 * ERROR_FLAG).contains(&number) => {
            Traffic::Error(number - ERROR_FLAG)
        }
        None => return None,
    };
    Some((traffic, length))
}

fn is_time(word: &str) -> bool {
    let is_part = |byte: u8| byte.is_ascii_digit() || byte == b'.';
    word.contains('.') && word.bytes().all(is_part)
}

fn hex(digits: &[u8]) -> Option<u32> {
    digits.iter().try_fold(0_u32, |number, &digit| {
        Some(number.checked_mul(16)? | char::from(digit).to_digit(16)?)
    })
}

fn hex_digits(byte: u8) -> [u8; 2] {
    [byte >> 4, byte & 0xF].map(|nibble| b"0123456789ABCDEF"[usize::from(nibble)])
}
