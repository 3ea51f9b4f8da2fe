//! Example programs and configurations.

/// What `init` writes. Its sources are commented out, each line by `#` and no blank.
pub const FIRST_CONFIG: &str = include_str!("../first.toml");

/// A configuration that replays [`SPRAYER_RECORDING`] from the file `sprayer.log` beside it.
pub const SPRAYER_CONFIG: &str = include_str!("../sprayer/uagraft.toml");
/// Two minutes of a made-up sprayer's bus. Its NAME is `A00C800000000001`.
pub const SPRAYER_RECORDING: &str = include_str!("../sprayer/sprayer.log");
/// A configuration that is the task controller at [`BUS_LINK`], and lets clients control.
pub const LIVE_SPRAYER_CONFIG: &str = include_str!("../sprayer/live.toml");
/// The `TASKDATA.XML` of a spraying task, on a field where the simulated tractor drives.
pub const SPRAYING_TASK: &str = include_str!("../task/TASKDATA/TASKDATA.XML");
/// The text to replace in a configuration, for it to use another bus.
pub const BUS_LINK: &str = "socketcand://127.0.0.1:29536/vcan0";

/// The demo's press: `Main`, which is a client of the server at [`SERVER_URL`].
pub const PRESS_PROGRAM: &str = include_str!("../demo/press.st");
/// The demo's conveyor: `Line`, which the press looks for in the namespace `urn:uagraft:line`.
pub const LINE_PROGRAM: &str = include_str!("../demo/line.st");
/// Serves [`PRESS_PROGRAM`], translated into `build/press`.
pub const PRESS_CONFIG: &str = include_str!("../demo/press.toml");
/// Serves [`LINE_PROGRAM`], translated into `build/line`.
pub const LINE_CONFIG: &str = include_str!("../demo/line.toml");
/// Mirrors the agents at [`PRESS_URL`] and [`SERVER_URL`], with their history.
pub const FLEET_CONFIG: &str = include_str!("../demo/fleet.toml");
/// The text to replace in that, for it to mirror another press.
pub const PRESS_URL: &str = "opc.tcp://127.0.0.1:4840";
/// An axis that follows the node `ns=2;s=Target`, in a legacy controller's dialect. It names its
/// server as `127.0.0.1:4841`, with no scheme.
pub const AXIS_PROGRAM: &str = include_str!("../axis/axis.st");
/// Copies the Double `Source` to `Target`, both in the namespace `urn:example:plant` of the server
/// at [`SERVER_URL`].
pub const COPY_PROGRAM: &str = include_str!("../copy/copy.st");
/// Declares the calls of the ladder in `docs/ladder.md`.
pub const LADDER_CALLS: &str = include_str!("../ladder/calls.st");
/// The text to replace in a program, for it to call another server.
pub const SERVER_URL: &str = "opc.tcp://127.0.0.1:4841";
