//! Implements over OPC UA: recorded ones, and live ones on python-can.

mod ddop;
mod recordings;
