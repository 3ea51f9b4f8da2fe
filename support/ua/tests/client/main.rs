//! The client against a real server that freezes, restarts and refuses.

#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod browsing;
mod commands;
mod connecting;
mod plant;
mod watching;

use std::path::Path;

use opcua::types::{NodeId, ReadValueId, Variant};
use uagraft_ua::client::{Client, Options, Session, StableId};

use crate::plant::{PATIENCE, Plant};

fn options(plant: &Plant, state_dir: &Path) -> Options {
    let mut options = Options::new(plant.url.parse().unwrap(), state_dir);
    options.timeout = PATIENCE;
    options
}

/// For an unsecured plant, which needs no state folder.
async fn connect(plant: &Plant) -> Client {
    Client::connect(options(plant, Path::new("unused")))
        .await
        .unwrap()
}

fn boiler(name: &'static str) -> NodeId {
    NodeId::new(2, name)
}

fn stable_id(client: &Client, node: NodeId) -> StableId {
    client.session().unwrap().stable_id(&node).unwrap()
}

async fn read(session: &Session, node: NodeId) -> Variant {
    let mut values = session
        .read(vec![ReadValueId::new_value(node)])
        .await
        .unwrap();
    values.remove(0).value.unwrap()
}
