//! Files over OPC UA: a folder that is served as FileType nodes, and one that is kept as a copy of
//! another server's. `docs/files.md` says what users get.

mod download;
mod handles;
mod listing;
mod remote;
mod serving;
mod staging;

pub use self::download::DownloadSettings;
pub(crate) use self::download::download;
pub(crate) use self::serving::serve;

/// Files and folders in all, on either side.
const MOST_FILES: usize = 5_000;
/// Folders inside each other.
const DEEPEST: usize = 8;
/// Bytes of one Read.
const LONGEST_READ: u32 = 256 << 10;
