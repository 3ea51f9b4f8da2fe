//! What `candump` prints on the screen: `can0  18EAFFFE   [3]  00 EE 00`.

use std::time::Duration;

use super::mistake::{Kind, Mistake};
use super::numbers::Data;
use super::{Content, Entry, Stamp, content, end_of_line, word};

const ESCAPE: u8 = 0x1B;
/// A time beyond this counts from 1970.
const LONGEST_RELATIVE: Duration = Duration::from_hours(24 * 365);

/// Reads what follows the time and the interface. `None` if the line has another form.
pub(super) fn parse<'a>(
    time: Option<Duration>,
    channel: &'a [u8],
    text: &'a [u8],
) -> Result<Option<Entry<'a>>, Mistake<'a>> {
    let (identifier, rest) = word(without_direction(text));
    let (length, rest) = word(rest);
    let count = match length {
        [b'[', count @ b'0'..=b'8', b']'] | [b'{', count @ b'0'..=b'8', b'}'] => Some(count - b'0'),
        // `candump -8` shows length codes above 8, which still mean 8 bytes.
        [b'{', b'9' | b'A'..=b'F', b'}'] => Some(8),
        // CAN FD and CAN XL have more digits.
        [b'[', digits @ .., b']'] if digits.len() > 1 && digits.iter().all(u8::is_ascii_digit) => {
            None
        }
        [b'[', .., b']'] => return Err(Kind::Count.at(length)),
        _ => return Ok(None),
    };
    let content = match count {
        Some(count) if !rest.starts_with(b"remote request") => {
            content(identifier, &data(count, length, rest)?)?
        }
        _ => Content::Unused,
    };
    let stamp = match time {
        Some(time) if time <= LONGEST_RELATIVE => Stamp::Relative(time),
        Some(time) => Stamp::Clock(time),
        None => Stamp::Missing,
    };
    Ok(Some(Entry {
        stamp,
        channel,
        content,
    }))
}

/// The line without the spaces and the escape sequences that `candump -c` puts around it.
pub(super) fn without_colour(line: &[u8]) -> &[u8] {
    let mut text = line.trim_ascii();
    while let [ESCAPE, b'[', rest @ ..] = text
        && let Some(end) = rest.iter().position(|byte| *byte == b'm')
    {
        text = rest[end + 1..].trim_ascii_start();
    }
    text.strip_suffix(b"\x1B[0m").unwrap_or(text)
}

/// `candump -x` puts the direction and two flags before the identifier.
fn without_direction(text: &[u8]) -> &[u8] {
    match word(text) {
        (b"RX" | b"TX", flags) => word(word(flags).1).1,
        _ => text,
    }
}

fn data<'a>(count: u8, length: &'a [u8], mut text: &'a [u8]) -> Result<Data, Mistake<'a>> {
    let mut data = Data::default();
    for _ in 0..count {
        let (byte, rest) = word(text);
        match byte {
            [] | [b'\'', ..] => return Err(Kind::Count.at(length)),
            [_, _] if data.read_on(byte).is_empty() => text = rest,
            _ => return Err(Kind::Byte.at(byte)),
        }
    }
    match text {
        // `candump -a` adds the bytes as text.
        [b'\'', shown @ .., b'\''] if shown.len() <= 8 => Ok(data),
        b"ERRORFRAME" => Ok(data),
        _ if matches!(Data::read(word(text).0), (more, []) if more.bytes().len() == 1) => {
            Err(Kind::Count.at(length))
        }
        _ => end_of_line(text).map(|()| data),
    }
}
