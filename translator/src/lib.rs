//! Translates Structured Text into a program for a numeric-only controller.
