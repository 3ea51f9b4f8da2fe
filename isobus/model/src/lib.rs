//! An implement as booms, bins and sections, in SI units.
