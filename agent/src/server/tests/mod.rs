//! The server as a client meets it, over loopback. `tests/e2e` does the same with asyncua.

mod access;
mod browse;
mod commands;
mod events;
mod lifecycle;
mod peer;
mod plant;
mod publishing;
mod random;
mod read;
mod subscriptions;

use std::fs;
use std::path::Path;
use std::sync::LazyLock;
use std::time::Duration;

use opcua::types::{
    Array, DataValue, MessageSecurityMode, StatusCode, Variant, VariantScalarTypeId,
};
use tempfile::TempDir;
use uagraft_ua::certificates::Store;
use uagraft_ua::client::{Client, Error, Login, Options};

use self::peer::Peer;
use self::plant::Plant;
use super::{Anonymous, SecurityMode, Server, Settings};
use crate::models::types::new_space;
use crate::source::Space;

/// How long a test waits for a condition before it fails. No passing test waits it out.
const PATIENCE: Duration = Duration::from_secs(60);

/// A server with one plant.
struct Bench {
    server: Server,
    space: Space,
    plant: Plant,
    state: TempDir,
}

impl Bench {
    async fn open() -> (Self, Peer) {
        let bench = Self::start(unsecured("127.0.0.1:0")).await;
        let peer = bench.connect(None).await.unwrap();
        (bench, peer)
    }

    async fn start(settings: Settings) -> Self {
        let (space, state) = (new_space(), TempDir::new().unwrap());
        install_identity(state.path());
        let plant = Plant::mount(&space, "press");
        let server = Server::start(settings, state.path(), space.clone()).await;
        Self {
            server: server.unwrap(),
            space,
            plant,
            state,
        }
    }

    async fn connect(&self, login: Option<Login>) -> Result<Peer, Error> {
        let mut options = self.options();
        options.login = login;
        Client::connect(options).await.map(Peer::new)
    }

    async fn connect_in(&self, mode: MessageSecurityMode) -> Peer {
        let mut options = self.options();
        options.modes = vec![mode];
        Peer::new(Client::connect(options).await.unwrap())
    }

    fn options(&self) -> Options {
        let mut options = Options::new(self.server.url().parse().unwrap(), self.state.path());
        options.trust = uagraft_ua::client::Trust::Any;
        options.timeout = PATIENCE;
        options.keep_alive = PATIENCE;
        options.session_timeout = PATIENCE;
        options
    }
}

/// Making a key for each test would take longer than all the rest.
fn install_identity(state_dir: &Path) {
    static FILES: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| {
        let folder = TempDir::new().unwrap();
        let identity = Store::open(folder.path()).unwrap().identity(&[]).unwrap();
        [identity.certificate_path(), identity.private_key_path()]
            .map(|path| fs::read(path).unwrap())
    });
    let own = Store::open(state_dir).unwrap().folder().join("own");
    fs::create_dir(&own).unwrap();
    for (name, bytes) in ["cert.der", "private.pem"].into_iter().zip(&*FILES) {
        fs::write(own.join(name), bytes).unwrap();
    }
}

async fn wait_until(mut holds: impl FnMut() -> bool) {
    let waiting = async {
        while !holds() {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    };
    tokio::time::timeout(PATIENCE, waiting).await.unwrap();
}

fn matrix(values: &[i32], dimensions: [u32; 2]) -> Variant {
    let values: Vec<Variant> = values.iter().map(|&value| value.into()).collect();
    Array::new_multi(VariantScalarTypeId::Int32, values, dimensions)
        .unwrap()
        .into()
}

fn plain(value: DataValue) -> (Variant, StatusCode) {
    let status = value.status();
    (value.value.unwrap_or_default(), status)
}

/// No encryption and no login.
fn unsecured(listen: &str) -> Settings {
    Settings {
        listen: listen.to_owned(),
        security: vec![SecurityMode::None],
        anonymous: Anonymous::Write,
        ..Settings::default()
    }
}
