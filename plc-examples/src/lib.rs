//! Example programs and configurations.
