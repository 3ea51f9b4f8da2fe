//! Example programs and configurations.

/// A configuration that replays [`SPRAYER_RECORDING`] from the file `sprayer.log` beside it.
pub const SPRAYER_CONFIG: &str = include_str!("../sprayer/uagraft.toml");
/// Two minutes of a made-up sprayer's bus. Its NAME is `A00C800000000001`.
pub const SPRAYER_RECORDING: &str = include_str!("../sprayer/sprayer.log");
