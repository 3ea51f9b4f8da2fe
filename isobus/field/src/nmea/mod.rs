//! NMEA 0183, from bytes to fixes: GGA, GNS, RMC and VTG of any talker.

mod epoch;
mod sentence;
#[cfg(test)]
mod tests;

use std::time::Duration;

use epoch::Epochs;
use sentence::Sentence;

use crate::Fix;

/// The standard allows 82 characters, and RTK receivers write about 100.
const MAX_SENTENCE: usize = 256;

/// Reads a receiver's stream, however it is cut up and whatever lies between its sentences.
#[derive(Debug, Default)]
pub struct Reader {
    /// What has come since the `$`, while a sentence is under way.
    line: Option<Vec<u8>>,
    epochs: Epochs,
    counts: Counts,
}

/// What a reader has been given, which tells why there are no fixes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// All of them. Bytes without sentences mean a wrong baud rate, or another protocol.
    pub bytes: u64,
    /// Of any kind, with a right checksum.
    pub sentences: u64,
    /// Sentences whose checksum was wrong or missing.
    pub bad_checksums: u64,
}

impl Reader {
    /// The fixes that `bytes` complete, each with the time at which its first sentence came.
    pub fn handle_bytes(&mut self, now: Duration, bytes: &[u8]) -> Vec<(Duration, Fix)> {
        let mut fixes = Vec::new();
        self.counts.bytes += bytes.len() as u64;
        for &byte in bytes {
            if let Some(sentence) = self.handle_byte(byte) {
                self.epochs.handle(now, sentence, &mut fixes);
            }
        }
        fixes
    }

    /// What it has been given so far.
    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// A sentence ends with its checksum. Its line end is not waited for.
    fn handle_byte(&mut self, byte: u8) -> Option<Sentence> {
        if byte == b'$' {
            self.line = Some(Vec::new());
            return None;
        }
        let mut line = self.line.take()?;
        if !(b' '..=b'~').contains(&byte) || line.len() == MAX_SENTENCE {
            let is_unchecked = b"\r\n".contains(&byte) && line.contains(&b',');
            self.counts.bad_checksums += u64::from(is_unchecked);
            return None;
        }
        line.push(byte);
        let [text @ .., b'*', high, low] = line.as_slice() else {
            self.line = Some(line);
            return None;
        };
        let sum = text.iter().fold(0, |sum, byte| sum ^ byte);
        if !format!("{sum:02X}")
            .as_bytes()
            .eq_ignore_ascii_case(&[*high, *low])
        {
            self.counts.bad_checksums += 1;
            return None;
        }
        self.counts.sentences += 1;
        Sentence::parse(str::from_utf8(text).ok()?)
    }
}
