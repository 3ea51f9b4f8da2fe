//! Where the machine is: a made-up drive, a server's GNSS nodes, or a receiver's NMEA 0183.

mod address;
mod gnss;
mod nmea;
mod outlet;

use std::convert::Infallible;

use uagraft_isobus_field::Drive;
use uagraft_isobus_protocol::Name;
use uagraft_ua::client::Client;

pub use self::address::{Address, AddressError, Line};
pub(crate) use self::outlet::Outlet;

/// Where fixes come from.
#[derive(Debug)]
pub enum Source<'a> {
    /// They are made up, and the work is done when the drive is over.
    Drive(Drive),
    /// The GNSS device of this server.
    Server(&'a Client),
    /// A receiver on this line.
    Nmea(Line),
}

impl Source<'_> {
    /// Passes on a receiver's fixes, and outlasts whatever goes wrong with it.
    pub(crate) async fn follow(&self, implement: Name, outlet: Outlet) -> Infallible {
        match self {
            // Each step asks a drive itself, so that its fix is never late.
            Self::Drive(_) => std::future::pending().await,
            Self::Server(client) => gnss::follow(client, implement, outlet).await,
            Self::Nmea(line) => nmea::follow(line, outlet).await,
        }
    }
}
