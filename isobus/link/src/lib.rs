//! Live CAN links: SocketCAN and socketcand.
