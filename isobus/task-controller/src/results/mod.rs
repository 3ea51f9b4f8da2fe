//! The folder of results: the ISOXML set, the coverage, the pictures and the summary.

mod device;
mod folder;
mod report;
mod store;
mod summary;
mod tally;
#[cfg(test)]
mod tests;
mod writer;

pub(crate) use self::device::device;
pub use self::folder::Folder;
pub(crate) use self::store::Store;
pub use self::summary::Summary;
pub(crate) use self::summary::{clock, hectares};
pub(crate) use self::writer::Writer;
