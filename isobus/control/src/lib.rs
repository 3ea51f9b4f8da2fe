//! Control of an implement under a lease, without I/O.
