//! An executor with one instance of each block, and a server that notes what is written.

use std::sync::Arc;

use opcua::types::{DataTypeId, NodeId, StatusCode, Variant};
use opcua_nodes::VariableBuilder;
use opcua_server::ServerBuilder;
use opcua_server::diagnostics::NamespaceMetadata;
use opcua_server::node_manager::memory::{SimpleNodeManager, simple_node_manager};
use parking_lot::Mutex;
use tempfile::TempDir;
use uagraft_gateway_protocol::handshake::Ticket;
use uagraft_gateway_protocol::{Widths, Words};
use uagraft_plc_contract::blocks::Block;
use uagraft_plc_contract::blocks::types::Type;
use uagraft_plc_contract::{Area, Call, Data, Elementary, Layout, Member, Number};

use crate::controller::{Serials, Strings};
use crate::executor::Executor;

/// Handles and strings then take two items each.
const WIDTHS: Widths = Widths::NARROW;
const NAMESPACE: u16 = 2;
/// No passing test waits this out.
const TIMEOUT_MS: i128 = 60_000;

/// Scalars by their path, such as `NodeIDs.Identifier`. Every list has one element.
type Arguments = Vec<(&'static str, i128)>;

pub(super) struct Rig {
    pub(super) executor: Executor,
    calls: Vec<Call>,
    strings: Arc<Strings>,
    url: String,
    written: Arc<Mutex<Vec<Variant>>>,
    number: i32,
    _state: TempDir,
}

pub(super) struct Ended {
    pub(super) ticket: Ticket,
    pub(super) error_id: u32,
    pub(super) results: Data,
}

impl Rig {
    pub(super) async fn start(repeats: bool) -> Self {
        let (state, written) = (TempDir::new().unwrap(), Arc::default());
        let serials = Arc::new(Serials::unsaved());
        let strings = Arc::new(Strings::new(&[String::new()], Arc::clone(&serials)));
        let calls: Vec<_> = Block::ALL
            .iter()
            .map(|block| instance(*block, repeats))
            .collect();
        Self {
            executor: Executor::new(
                "rig",
                calls.clone(),
                None,
                WIDTHS,
                Arc::clone(&strings),
                serials,
                state.path(),
            ),
            url: serve(&state, Arc::clone(&written)).await,
            calls,
            strings,
            written,
            number: 0,
            _state: state,
        }
    }

    pub(super) fn written(&self) -> Vec<Variant> {
        self.written.lock().clone()
    }

    pub(super) fn connecting(&self) -> Arguments {
        vec![("ServerEndpointUrl", self.text(&self.url))]
    }

    pub(super) fn naming(&self, connection: i128, name: &str) -> Arguments {
        vec![
            ("ConnectionHdl", connection),
            ("NodeIDCount", 1),
            ("NodeIDs.NamespaceIndex", NAMESPACE.into()),
            ("NodeIDs.Identifier", self.text(name)),
        ]
    }

    pub(super) async fn connect(&mut self) -> (Ticket, i128) {
        let ended = self.call(Block::Connect, &self.connecting()).await;
        (ended.ticket, first(&ended.results, "ConnectionHdl"))
    }

    pub(super) async fn get_handle(&mut self, connection: i128, name: &str) -> (Ticket, i128) {
        let arguments = self.naming(connection, name);
        let ended = self.call(Block::NodeGetHandleList, &arguments).await;
        (ended.ticket, first(&ended.results, "NodeHdls"))
    }

    pub(super) async fn read_error(&mut self, connection: i128, node: i128) -> u32 {
        let ended = self.call(Block::ReadList, &on_node(connection, node)).await;
        first(&ended.results, "NodeErrorIDs").try_into().unwrap()
    }

    /// One reference of the Server object, and the point with which to go on.
    pub(super) async fn browse(&mut self, connection: i128, point: i128) -> (Ended, i128) {
        let arguments = vec![
            ("ConnectionHdl", connection),
            (
                "BrowseDescription.StartingNodeID.Identifier",
                self.text("2253"),
            ),
            ("ContinuationPointIn", point),
        ];
        let ended = self.call(Block::Browse, &arguments).await;
        let next = first(&ended.results, "ContinuationPointOut");
        (ended, next)
    }

    pub(super) fn start_write(&mut self, connection: i128, node: i128, value: i128) -> Ticket {
        let mut arguments = on_node(connection, node);
        arguments.push(("Variables", value));
        self.begin(Block::WriteList, &arguments)
    }

    pub(super) async fn call(&mut self, block: Block, arguments: &Arguments) -> Ended {
        let started = self.begin(block, arguments);
        let (ticket, outcome) = self.executor.finished().await;
        assert_eq!(ticket, started);
        let parameters = &self.calls[ticket.call].results.parameters;
        Ended {
            ticket,
            error_id: outcome.error_id,
            results: Data::unpack(WIDTHS, parameters, &outcome.results),
        }
    }

    pub(super) fn begin(&mut self, block: Block, arguments: &Arguments) -> Ticket {
        let call = self
            .calls
            .iter()
            .position(|call| call.block == block)
            .unwrap();
        let mut data = Data::unpack(
            WIDTHS,
            &self.calls[call].arguments.parameters,
            &Words::default(),
        );
        for (path, value) in arguments.iter().chain(&[("Timeout", TIMEOUT_MS)]) {
            *scalar(&mut data, path) = Number::Integer(*value);
        }
        self.number += 1;
        let ticket = Ticket {
            call,
            epoch: 1,
            number: self.number,
        };
        self.executor.start(
            ticket,
            data.pack(WIDTHS).unwrap(),
            std::time::Duration::ZERO,
        );
        ticket
    }

    /// The next call has the number of this one, as when the numbers have come round.
    pub(super) fn come_round_to(&mut self, ticket: Ticket) {
        self.number = ticket.number - 1;
    }

    pub(super) fn text(&self, text: &str) -> i128 {
        self.strings.intern(text).unwrap().into()
    }
}

pub(super) fn on_node(connection: i128, node: i128) -> Arguments {
    vec![
        ("ConnectionHdl", connection),
        ("NodeHdlCount", 1),
        ("NodeHdls", node),
    ]
}

/// A result, or the first element of one.
pub(super) fn first(results: &Data, name: &str) -> i128 {
    match scalar(&mut results.clone(), name) {
        Number::Integer(value) => *value,
        float => panic!("{name} is {float:?}"),
    }
}

fn scalar<'a>(data: &'a mut Data, path: &str) -> &'a mut Number {
    match data {
        Data::Scalar(_, number) => number,
        Data::List(elements) => scalar(&mut elements[0], path),
        record @ Data::Record(_) => {
            let (name, rest) = path.split_once('.').unwrap_or((path, ""));
            scalar(record.member_mut(name).unwrap(), rest)
        }
    }
}

fn instance(block: Block, repeats: bool) -> Call {
    let area = |is_argument| {
        let parameters = block.parameters().iter();
        let parameters = parameters.filter(|parameter| parameter.flow.is_argument() == is_argument);
        let members = parameters.map(|parameter| match parameter.is_list() {
            true => member(parameter.name, list_of(parameter.kind)),
            false => member(parameter.name, layout(parameter.kind)),
        });
        Area {
            integers: 0,
            floats: 0,
            parameters: members.collect(),
        }
    };
    Call {
        instance: block.name().to_owned(),
        block,
        repeats,
        arguments: area(true),
        results: area(false),
        bound: Vec::new(),
        by_name: Vec::new(),
    }
}

fn member(name: &str, layout: Layout) -> Member {
    let name = name.to_owned();
    Member { name, layout }
}

fn list_of(kind: Type) -> Layout {
    let of = Box::new(layout(kind));
    Layout::List { length: 1, of }
}

fn layout(kind: Type) -> Layout {
    match kind {
        Type::Elementary(kind) => Layout::Scalar(kind),
        Type::Enumeration(_) | Type::Any => Layout::Scalar(Elementary::Dint),
        Type::Array(_, _, element) | Type::Series(_, element) => list_of(*element),
        Type::Structure(structure) => {
            let members = structure.members.iter();
            let members = members.map(|(name, kind)| member(name, layout(*kind)));
            Layout::Record {
                members: members.collect(),
            }
        }
    }
}

/// Serves the Double `Level` until the test ends, and gives its address.
async fn serve(state: &TempDir, written: Arc<Mutex<Vec<Variant>>>) -> String {
    let namespace = NamespaceMetadata {
        namespace_uri: "urn:test:rig".to_owned(),
        ..NamespaceMetadata::default()
    };
    let (server, handle) = ServerBuilder::new_anonymous("rig")
        .host("127.0.0.1")
        .max_sessions(100)
        .pki_dir(state.path().join("server"))
        .with_node_manager(simple_node_manager(namespace, "rig"))
        .build()
        .unwrap();
    let manager = handle
        .node_managers()
        .get_of_type::<SimpleNodeManager>()
        .unwrap();
    let level = NodeId::new(NAMESPACE, "Level");
    VariableBuilder::new(&level, "Level", "Level")
        .data_type(DataTypeId::Double)
        .value(7.0)
        .writable()
        .insert(&mut *manager.address_space().write());
    manager.inner().add_write_callback(level, move |data, _| {
        written.lock().extend(data.value);
        StatusCode::Good
    });

    let listener = uagraft_ua::listen("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap().to_string();
    tokio::spawn(server.run_with(listener));
    address
}
