//! The product as a user meets it: the binary, real sockets, and peers that we did not write.

#![expect(
    clippy::unwrap_used,
    clippy::panic,
    reason = "a test fails by panicking"
)]

mod blocks;
mod demo;
#[cfg(unix)]
mod example_links;
mod examples;
#[cfg(target_os = "linux")]
mod faults;
#[cfg(unix)]
mod firmware;
mod fleet;
mod forms;
mod gateway;
#[cfg(unix)]
mod gateway_can;
mod guide;
mod iec;
mod interfaces;
mod isobus;
mod ladder;
mod layers;
#[cfg(target_os = "linux")]
mod limits;
mod modbus;
mod models;
#[cfg(unix)]
mod operation;
mod plcopen_xml;
mod program;
mod run;
mod security;
#[cfg(unix)]
mod serial;
mod sim;
mod sim_bus;
mod sim_implement;
#[cfg(unix)]
mod sim_links;
mod subscriptions;
mod support;
mod tags;
mod tc;
mod translate;
mod ua_command;
mod vehicles;
mod web;
