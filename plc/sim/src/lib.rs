//! A simulated legacy controller that runs the emitted script.
