//! The product as a user meets it: the binary, real sockets, and peers that we did not write.

#![expect(
    clippy::unwrap_used,
    clippy::panic,
    reason = "a test fails by panicking"
)]

mod support;
