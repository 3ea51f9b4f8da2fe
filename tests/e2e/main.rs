//! The product as a user meets it: the binary, real sockets, and peers that we did not write.

#![expect(
    clippy::unwrap_used,
    clippy::panic,
    reason = "a test fails by panicking"
)]

mod blocks;
mod demo;
mod examples;
mod gateway;
mod isobus;
mod program;
mod run;
mod security;
mod sim;
mod support;
mod translate;
mod ua_command;
