//! The agent: links, sources, the OPC UA server and the block executor.
