"""A checker for each of the four promises."""
