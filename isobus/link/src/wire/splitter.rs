//! Cuts a stream of bytes into messages.

use super::Message;

/// The longest message. One with a CAN FD frame has about 220 bytes.
const LONGEST: usize = 512;
/// How much is read at a time.
pub(crate) const CHUNK: usize = 16 * 1024;

/// The stream holds something other than messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the other side does not speak socketcand's protocol")]
pub struct NotSocketcand;

/// The bytes that have come and are not yet taken as messages.
#[derive(Debug, Default)]
pub struct Splitter {
    bytes: Vec<u8>,
    taken: usize,
}

impl Splitter {
    /// Where to append what comes next. Its spare capacity is the size of a read.
    pub fn buffer(&mut self) -> &mut Vec<u8> {
        self.bytes.drain(..self.taken);
        self.taken = 0;
        self.bytes.reserve(CHUNK);
        &mut self.bytes
    }

    /// Takes the next message, if it is whole.
    pub fn message(&mut self) -> Result<Option<Message<'_>>, NotSocketcand> {
        let rest = self.bytes[self.taken..].trim_ascii_start();
        self.taken = self.bytes.len() - rest.len();
        let inside = match rest.split_first() {
            None => return Ok(None),
            Some((b'<', inside)) => inside,
            Some(_) => return Err(NotSocketcand),
        };
        match inside.iter().take(LONGEST).position(|&byte| byte == b'>') {
            Some(end) => {
                self.taken += end + "<>".len();
                let text = str::from_utf8(&inside[..end]).map_err(|_| NotSocketcand)?;
                Ok(Some(Message::parse(text)))
            }
            None if inside.len() < LONGEST => Ok(None),
            None => Err(NotSocketcand),
        }
    }
}
