//! An async-opcua server for tests, behind a relay that can freeze and keeps its port in a restart.
//!
//! The server advertises a port of its own, so a client that follows it bypasses the relay.

use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use opcua::types::{DataTypeId, NodeId, ObjectId, StatusCode, Variant};
use opcua_nodes::VariableBuilder;
use opcua_server::diagnostics::NamespaceMetadata;
use opcua_server::node_manager::memory::{SimpleNodeManager, simple_node_manager};
use opcua_server::{
    ANONYMOUS_USER_TOKEN_ID, ServerBuilder, ServerEndpoint, ServerHandle, ServerUserToken,
};
use tempfile::TempDir;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::task::JoinSet;
use uagraft_ua::certificates::Store;
use uagraft_ua::limits;

/// Has the variables of [`variables`], with a `Level` of 1.5, and `Pulse`, which counts writes.
pub(crate) const BOILER: &str = "urn:test:boiler";
/// Has the same variables, with a `Level` of 99.
pub(crate) const MIXER: &str = "urn:test:mixer";
/// No passing test waits this out.
pub(crate) const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, PartialEq)]
enum Link {
    Passing,
    /// Holds back requests and answers.
    Frozen,
    /// Holds back answers only.
    Mute,
}

pub(crate) struct Plant {
    pub(crate) url: String,
    state: TempDir,
    secured: bool,
    /// How long a security token lasts, from the next restart on.
    pub(crate) token_lifetime_ms: u32,
    /// The same for the longest time-out of a session.
    pub(crate) session_timeout_ms: u64,
    pulses: Arc<AtomicUsize>,
    connections: Arc<()>,
    openings: Arc<AtomicUsize>,
    link: watch::Sender<Link>,
    backend: watch::Sender<Option<SocketAddr>>,
    server: Option<ServerHandle>,
    tasks: JoinSet<()>,
}

impl Plant {
    /// Unsecured and anonymous. [`BOILER`] is namespace 2 and [`MIXER`] 3.
    pub(crate) async fn start() -> Self {
        Self::new(false).await
    }

    /// Also with encrypted endpoints, and the user `ada` with the password `secret`.
    pub(crate) async fn start_secured() -> Self {
        Self::new(true).await
    }

    /// The server's own certificates.
    pub(crate) fn store(&self) -> Store {
        Store::open(self.state.path()).unwrap()
    }

    /// How often `Pulse` was written, in all the server's lives.
    pub(crate) fn pulses(&self) -> usize {
        self.pulses.load(Ordering::Relaxed)
    }

    /// How many TCP connections are open.
    pub(crate) fn connections(&self) -> usize {
        Arc::strong_count(&self.connections) - 2
    }

    /// How often a security token has been asked for.
    pub(crate) fn openings(&self) -> usize {
        self.openings.load(Ordering::Relaxed)
    }

    pub(crate) fn freeze(&self) {
        self.link.send_replace(Link::Frozen);
    }

    pub(crate) fn mute(&self) {
        self.link.send_replace(Link::Mute);
    }

    pub(crate) fn resume(&self) {
        self.link.send_replace(Link::Passing);
    }

    pub(crate) fn stop(&mut self) {
        self.backend.send_replace(None);
        self.server.take().inspect(|server| server.cancel());
    }

    /// Starts afresh, with these namespaces from index 2.
    pub(crate) async fn restart(&mut self, namespaces: &[&str]) {
        self.stop();
        self.resume();
        let (server, handle) = self.builder(namespaces).build().unwrap();
        let managers = handle.node_managers().iter();
        for (manager, uri) in managers.skip(2).zip(namespaces) {
            let manager = Arc::clone(manager).into_any_arc().downcast().unwrap();
            self.fill(&manager, handle.get_namespace_index(uri).unwrap(), uri);
        }
        let listener = uagraft_ua::listen("127.0.0.1:0").await.unwrap();
        self.backend.send_replace(listener.local_addr().ok());
        self.tasks
            .spawn(async { server.run_with(listener).await.unwrap() });
        self.server = Some(handle);
    }

    async fn new(secured: bool) -> Self {
        let listener = uagraft_ua::listen("127.0.0.1:0").await.unwrap();
        let mut plant = Self {
            url: listener.local_addr().unwrap().to_string(),
            state: TempDir::new().unwrap(),
            secured,
            token_lifetime_ms: 3_600_000,
            session_timeout_ms: 60_000,
            pulses: Arc::default(),
            connections: Arc::default(),
            openings: Arc::default(),
            link: watch::Sender::new(Link::Passing),
            backend: watch::Sender::new(None),
            server: None,
            tasks: JoinSet::new(),
        };
        let (backend, link) = (plant.backend.subscribe(), plant.link.subscribe());
        plant.tasks.spawn(relay(
            listener,
            backend,
            link,
            Arc::clone(&plant.connections),
            Arc::clone(&plant.openings),
        ));
        plant.restart(&[BOILER, MIXER]).await;
        plant
    }

    fn builder(&self, namespaces: &[&str]) -> ServerBuilder {
        let mut builder = ServerBuilder::new_anonymous("plant")
            .application_uri("urn:test:plant")
            .host("127.0.0.1")
            .pki_dir(self.store().folder())
            .max_secure_channel_token_lifetime_ms(self.token_lifetime_ms)
            .max_session_timeout_ms(self.session_timeout_ms)
            .max_array_length(limits::ARRAY_LENGTH)
            .max_string_length(limits::STRING_LENGTH)
            .max_byte_string_length(limits::STRING_LENGTH)
            .max_message_size(limits::MESSAGE_SIZE)
            .max_chunk_count(limits::CHUNK_COUNT);
        if self.secured {
            builder = secure(builder, self.state.path());
        }
        for uri in namespaces {
            let metadata = NamespaceMetadata {
                namespace_uri: (*uri).to_owned(),
                ..NamespaceMetadata::default()
            };
            builder = builder.with_node_manager(simple_node_manager(metadata, uri));
        }
        builder
    }

    fn fill(&self, manager: &Arc<SimpleNodeManager>, namespace: u16, uri: &str) {
        let level = if uri == BOILER { 1.5 } else { 99.0 };
        for (name, data_type, value) in variables(level) {
            VariableBuilder::new(&NodeId::new(namespace, name), name, name)
                .data_type(data_type)
                .value_rank(if value.is_array() { 1 } else { -1 })
                .value(value)
                .writable()
                .organized_by(ObjectId::ObjectsFolder)
                .insert(&mut *manager.address_space().write());
        }
        let pulses = Arc::clone(&self.pulses);
        manager
            .inner()
            .add_write_callback(NodeId::new(namespace, "Pulse"), move |_, _| {
                pulses.fetch_add(1, Ordering::Relaxed);
                StatusCode::Good
            });
    }
}

fn variables(level: f64) -> [(&'static str, DataTypeId, Variant); 7] {
    [
        ("Level", DataTypeId::Double, level.into()),
        ("Count", DataTypeId::Int16, 300_i16.into()),
        ("Name", DataTypeId::String, "Kessel".into()),
        ("Curve", DataTypeId::Int32, vec![10, 20, 30, 40].into()),
        ("Log", DataTypeId::Double, vec![0.5; 50_000].into()),
        ("Delay", DataTypeId::Duration, 250.0.into()),
        ("Pulse", DataTypeId::Boolean, false.into()),
    ]
}

fn secure(builder: ServerBuilder, state_dir: &Path) -> ServerBuilder {
    let identity = Store::open(state_dir).unwrap().identity(&[]).unwrap();
    let users = [ANONYMOUS_USER_TOKEN_ID.to_owned(), "ada".to_owned()];
    builder
        .certificate_path(identity.certificate_path())
        .private_key_path(identity.private_key_path())
        .add_user_token("ada", ServerUserToken::user_pass("ada", "secret"))
        .add_endpoint(
            "sign",
            ServerEndpoint::new_aes128_sha256_rsaoaep_sign("/", &users),
        )
        .add_endpoint(
            "encrypt",
            ServerEndpoint::new_basic256sha256_sign_encrypt("/", &users),
        )
}

async fn relay(
    listener: TcpListener,
    backend: watch::Receiver<Option<SocketAddr>>,
    link: watch::Receiver<Link>,
    connections: Arc<()>,
    openings: Arc<AtomicUsize>,
) {
    let mut tasks = JoinSet::new();
    while let Ok((client, _)) = listener.accept().await {
        let (mut backend, link, counted) =
            (backend.clone(), link.clone(), Arc::clone(&connections));
        let openings = Arc::clone(&openings);
        let count_openings = move |bytes: &[u8]| {
            let count = bytes.windows(4).filter(|it| it == b"OPNF").count();
            openings.fetch_add(count, Ordering::Relaxed);
        };
        tasks.spawn(async move {
            let address = (*backend.borrow_and_update())?;
            let server = TcpStream::connect(address).await.ok()?;
            server.set_nodelay(true).ok()?;
            let (from_client, to_client) = client.into_split();
            let (from_server, to_server) = server.into_split();
            let is_open = |link: &Link| *link != Link::Frozen;
            let requests = pass(
                from_client,
                to_server,
                link.clone(),
                is_open,
                count_openings,
            );
            let answers = pass(
                from_server,
                to_client,
                link,
                |it| *it == Link::Passing,
                |_| (),
            );
            tokio::select! {
                // What was held back must not slip through in a restart.
                biased;
                _ = backend.changed() => {}
                _ = requests => {}
                _ = answers => {}
            }
            drop(counted);
            Some(())
        });
    }
}

async fn pass(
    mut from: impl AsyncRead + Unpin,
    mut to: impl AsyncWrite + Unpin,
    mut link: watch::Receiver<Link>,
    is_open: fn(&Link) -> bool,
    see: impl Fn(&[u8]),
) -> Option<()> {
    let mut buffer = vec![0; limits::CHUNK_SIZE];
    loop {
        let count = from
            .read(&mut buffer)
            .await
            .ok()
            .filter(|count| *count > 0)?;
        see(&buffer[..count]);
        link.wait_for(is_open).await.ok()?;
        to.write_all(&buffer[..count]).await.ok()?;
    }
}

/// Lets the other tasks run until `condition` holds.
pub(crate) async fn until(mut condition: impl FnMut() -> bool) {
    let waiting = async {
        while !condition() {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    };
    tokio::time::timeout(PATIENCE, waiting).await.unwrap();
}
