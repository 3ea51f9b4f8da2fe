//! A machine makes itself known: by nodes that say what it is, and by dialling or registering.

use std::future::pending;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use opcua::types::{DataTypeId, NodeId, ObjectId};
use tokio::task::JoinSet;
use uagraft_ua::client::{Options, Trust, register};
use uagraft_ua::discovery::DialOut;

use super::MachineSettings;
use crate::models::uris;
use crate::peer::explain;
use crate::server::Server;
use crate::source::{Constants, Node, Nodes, Space, SpaceError};

/// The identifiers of the properties of `Server/Machine`, in [`uris::FLEET`].
pub(super) const NAME: &str = "Machine#Name";
pub(crate) const SITE: &str = "Machine#Site";
/// Discovery servers forget a server after some minutes.
const RENEWAL: Duration = Duration::from_secs(30);
const RETRY: Duration = Duration::from_secs(2);

/// Mounts the nodes, and adds what must keep running to `tasks`.
pub(crate) fn introduce(
    machine: &MachineSettings,
    (server, state_dir): (&Server, &Path),
    space: &Space,
    tasks: &mut JoinSet<()>,
) -> Result<(), SpaceError> {
    let (object, mut nodes) = (
        NodeId::new(space.namespace(uris::FLEET)?, "Machine"),
        Nodes::new(),
    );
    nodes.add(Node::object(&object, "Machine").component_of(ObjectId::Server));
    for (name, value) in [("Name", &machine.name), ("Site", &machine.site)] {
        nodes.add(Node::property(
            &object,
            name,
            DataTypeId::String,
            value.as_str(),
        ));
    }
    let mount = space.mount(nodes, Arc::new(Constants))?;
    tasks.spawn(async move {
        let _mount = mount;
        pending().await
    });

    let uri = server.host().identity().application_uri().to_owned();
    if let Some(client) = machine.dial.clone() {
        let dial = DialOut {
            client,
            server_uri: uri.clone(),
            endpoint_url: server.advertised_url(),
            server: from_inside(server.local_addr()),
        };
        tasks.spawn(async move { match dial.run().await {} });
    }
    if let Some(url) = machine.register.clone() {
        let mut options = Options::new(url, state_dir);
        // It learns only where we listen, and we take nothing from it.
        options.trust = Trust::Any;
        tasks.spawn(stay_registered(
            options,
            uri,
            machine.name.clone(),
            server.advertised_url(),
        ));
    }
    Ok(())
}

async fn stay_registered(options: Options, uri: String, name: String, url: String) {
    let mut logged = None;
    loop {
        let outcome = register(&options, &uri, &name, &url)
            .await
            .map_err(|error| explain(&error));
        match &outcome {
            _ if logged.as_ref() == Some(&outcome) => {}
            Ok(()) => tracing::info!("registered with {} as {url}", options.url),
            Err(why) => tracing::warn!("cannot register with {}: {why}", options.url),
        }
        tokio::time::sleep(if outcome.is_ok() { RENEWAL } else { RETRY }).await;
        logged = Some(outcome);
    }
}

/// Where this process reaches a port that it listens on.
fn from_inside(mut address: SocketAddr) -> SocketAddr {
    match address.ip() {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => address.set_ip(Ipv4Addr::LOCALHOST.into()),
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => address.set_ip(Ipv6Addr::LOCALHOST.into()),
        _ => {}
    }
    address
}
