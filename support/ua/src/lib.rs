//! How uagraft uses async-opcua: limits, certificates and a client that reconnects.
