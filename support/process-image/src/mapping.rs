//! Mapped memory as a slice of atomic words.

#![expect(
    unsafe_code,
    reason = "memory shared between processes has no safe interface"
)]

use std::fs::File;
use std::io;
use std::sync::atomic::AtomicU64;

use memmap2::{MmapOptions, MmapRaw};

#[derive(Debug)]
pub(crate) struct Mapping(MmapRaw);

impl Mapping {
    pub(crate) fn writable(file: &File) -> io::Result<Self> {
        MmapOptions::new().map_raw(file).map(Self)
    }

    /// Only relaxed loads may be used on the words of such a mapping.
    pub(crate) fn read_only(file: &File) -> io::Result<Self> {
        MmapOptions::new().map_raw_read_only(file).map(Self)
    }

    pub(crate) fn anonymous(words: usize) -> io::Result<Self> {
        MmapOptions::new()
            .len(words * 8)
            .map_anon()
            .map(|memory| Self(memory.into()))
    }

    pub(crate) fn words(&self) -> &[AtomicU64] {
        // SAFETY: a mapping starts on a page, so it is aligned, and it lives as long as `self`.
        // Every bit pattern is a valid `AtomicU64`, and all access in every process is atomic.
        // Writers replace an image by renaming and never shorten one, so the pages stay there.
        unsafe { std::slice::from_raw_parts(self.0.as_ptr().cast(), self.0.len() / 8) }
    }
}
