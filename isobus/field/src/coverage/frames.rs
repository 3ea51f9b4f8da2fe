//! A journal's envelope: a signature, a version, and numbered frames with checksums.
//!
//! A frame is its number, the length of its body and the CRC-32 of those two, then the body and its CRC-32.

use super::bytes::{Reader, Writer};

const SIGNATURE: &[u8] = b"uagraft coverage";
const VERSION: u8 = 1;
/// Stands before the body.
const HEAD: usize = 12;
/// A power cut can leave rubbish in place of what was not yet on the disk. More bytes of it than this are damage.
const MAX_RUBBISH: usize = 1 << 20;

/// Why a journal cannot be restored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum JournalError {
    /// It does not begin as one.
    #[error("it is not a record of coverage")]
    Foreign,
    /// It has this version.
    #[error("it has version {0} of the format, and this program reads version {VERSION}")]
    Version(u8),
    /// The frame at this offset is wrong, and not just cut short by a power cut.
    #[error("it is damaged at byte {0}")]
    Damaged(usize),
    /// Its place or its layers are not the map's.
    #[error("it is the coverage of another task, or the task has changed")]
    OtherTask,
}

pub(super) struct Frame<'a> {
    pub(super) offset: usize,
    pub(super) number: u32,
    pub(super) body: &'a [u8],
}

pub(super) fn beginning() -> Vec<u8> {
    [SIGNATURE, &[VERSION]].concat()
}

pub(super) fn frame(number: u32, body: &[u8]) -> Vec<u8> {
    let mut out = Writer::default();
    out.u32(number);
    out.size(body.len());
    out.u32(crc32fast::hash(&out.0));
    out.0.extend(body);
    out.u32(crc32fast::hash(body));
    out.0
}

/// The whole frames, of which there is at least one. A torn tail is left out.
pub(super) fn split(journal: &[u8]) -> Result<Vec<Frame<'_>>, JournalError> {
    match journal.strip_prefix(SIGNATURE).and_then(<[u8]>::first) {
        Some(&VERSION) => {}
        Some(&other) => return Err(JournalError::Version(other)),
        None => return Err(JournalError::Foreign),
    }
    let mut frames: Vec<Frame<'_>> = Vec::new();
    let mut offset = beginning().len();
    while let Some(frame) = frame_at(journal, offset) {
        let follows = |last: &Frame<'_>| frame.number == last.number.wrapping_add(1);
        if !frames.last().is_none_or(follows) {
            return Err(JournalError::Damaged(offset));
        }
        offset += HEAD + frame.body.len() + size_of::<u32>();
        frames.push(frame);
    }
    let is_last = || (offset..journal.len()).all(|later| frame_at(journal, later).is_none());
    if frames.is_empty() || journal.len() - offset > MAX_RUBBISH || !is_last() {
        return Err(JournalError::Damaged(offset));
    }
    Ok(frames)
}

fn frame_at(journal: &[u8], offset: usize) -> Option<Frame<'_>> {
    let (head, rest) = journal.get(offset..)?.split_at_checked(HEAD)?;
    let mut fields = Reader(head);
    let (number, length) = (fields.u32().ok()?, fields.size().ok()?);
    if fields.u32().ok()? != crc32fast::hash(&head[..HEAD - size_of::<u32>()]) {
        return None;
    }
    let (body, rest) = rest.split_at_checked(length)?;
    (Reader(rest).u32().ok()? == crc32fast::hash(body)).then_some(Frame {
        offset,
        number,
        body,
    })
}
