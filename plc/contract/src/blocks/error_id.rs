//! The values of ErrorID that are not a server's own status code.

/// A lasting fault in the agent.
pub const PERMANENT_ERROR: u32 = 0xA000_0001;
/// Nothing was done, and it is worth trying again.
pub const TEMP_ERROR: u32 = 0xA000_0002;
/// There is no connection to the server.
pub const CONNECTION_ERROR: u32 = 0xA000_0100;
/// The server's host name is unknown.
pub const HOST_NOT_FOUND: u32 = 0xA000_0101;
/// The connection could not be secured as asked.
pub const SECURITY_FAILED: u32 = 0xA000_0103;
/// The connection is down for now.
pub const SUSPENDED: u32 = 0xA000_0104;
/// The connection handle is unknown.
pub const CONNECTION_INVALID_HDL: u32 = 0xA000_0105;
/// The server lacks the namespace.
pub const NS_NOT_FOUND: u32 = 0xA000_0200;
/// The value does not fit the variable.
pub const RESULT_TOO_LONG: u32 = 0xA000_0300;
/// The value's type cannot be used.
pub const INVALID_TYPE: u32 = 0xA000_0301;
/// The node handle is unknown.
pub const NODE_INVALID_HDL: u32 = 0xA000_0302;
/// The attribute id is unknown.
pub const ATTRIBUTE_ID_UNKNOWN: u32 = 0xA000_0400;

/// Timeout ran out, and the outcome is unknown. This is OPC UA's BadTimeout.
pub const TIMEOUT: u32 = 0x800A_0000;
/// Our own: the agent restarted during the call. The outcome is unknown, and all handles are void.
pub const EPOCH_CHANGED: u32 = 0xB000_0001;
/// Our own: a count is larger than its list.
pub const COUNT_TOO_LARGE: u32 = 0xB000_000C;
