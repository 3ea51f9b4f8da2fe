//! Simulated machines, and the virtual bus.
