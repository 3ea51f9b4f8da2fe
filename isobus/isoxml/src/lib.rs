//! Task files in ISOXML.
