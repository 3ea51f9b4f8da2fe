//! What a client's and a server's side of a connection share.

pub(crate) mod attributes;
pub(crate) mod decode;
pub(crate) mod frame;
pub(crate) mod value;
mod watched;
