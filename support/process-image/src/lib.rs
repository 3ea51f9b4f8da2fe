//! A controller's memory, mirrored in a file that other processes can map.
