//! Task files in ISOXML (ISO 11783-10), as terminals and farm software really write them.
//!
//! A *set* is `TASKDATA.XML` and the files beside it, in a folder or a zip.

mod device;
mod element;
mod files;
mod pools;
mod set;
#[cfg(test)]
mod tests;

pub use pools::{StoredPool, read_pools};
