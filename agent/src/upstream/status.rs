//! How an upstream is doing, as variables under its object.

use opcua::types::{DataTypeId, NodeId, Variant};
use parking_lot::Mutex;
use uagraft_ua::printable;

use crate::source::{Board, Node, Nodes, Space, SpaceError};

const STATE: u32 = 0;
const PROBLEM: u32 = 1;
const URL: u32 = 2;
const APPLICATION_URI: u32 = 3;
const NODES: u32 = 4;
const BACKLOG: u32 = 5;

/// What can go wrong, worst first.
#[derive(Clone, Copy, Debug)]
pub(super) enum Duty {
    Connecting,
    Mapping,
    Fetching,
}

pub(super) struct Status {
    name: String,
    board: Board,
    problems: Mutex<[Option<String>; 3]>,
}

impl Status {
    pub(super) fn mount(name: &str, root: &NodeId, space: &Space) -> Result<Self, SpaceError> {
        let (mut nodes, mut first) = (Nodes::new(), Vec::new());
        let group = NodeId::new(root.namespace, "#Status");
        nodes.add(Node::object(&group, "#Status").component_of(root));
        for (point, name, data_type, value) in [
            (STATE, "State", DataTypeId::String, "offline".into()),
            (PROBLEM, "Problem", DataTypeId::String, "".into()),
            (URL, "Url", DataTypeId::String, Variant::Empty),
            (
                APPLICATION_URI,
                "ApplicationUri",
                DataTypeId::String,
                Variant::Empty,
            ),
            (NODES, "Nodes", DataTypeId::UInt64, 0_u64.into()),
            (BACKLOG, "Backlog", DataTypeId::UInt64, Variant::Empty),
        ] {
            let id = NodeId::new(root.namespace, format!("#Status.{name}"));
            nodes.add(Node::variable(id, name, data_type, point).component_of(&group));
            first.push(value);
        }
        Ok(Self {
            name: name.to_owned(),
            board: Board::mount(space, nodes, first)?,
            problems: Mutex::default(),
        })
    }

    pub(super) fn set_online(&self, is_online: bool) {
        self.board
            .show(STATE, if is_online { "online" } else { "offline" });
    }

    pub(super) fn set_url(&self, url: &str) {
        self.board.show(URL, url);
    }

    pub(super) fn set_model(&self, server: &str, nodes: usize) {
        self.board.show(APPLICATION_URI, server);
        self.board.show(NODES, nodes as u64);
    }

    pub(super) fn set_backlog(&self, rows: u64) {
        self.board.show(BACKLOG, rows);
    }

    /// A problem is logged when it is new.
    pub(super) fn note(&self, duty: Duty, problem: Option<String>) {
        let (problem, mut problems) = (problem.map(|it| printable(&it)), self.problems.lock());
        if let Some(new) = problem
            .as_ref()
            .filter(|_| problem != problems[duty as usize])
        {
            tracing::warn!("upstream {}: {new}", self.name);
        }
        problems[duty as usize] = problem;
        let worst = problems.iter().flatten().next();
        self.board.show(PROBLEM, worst.map_or("", String::as_str));
    }
}
