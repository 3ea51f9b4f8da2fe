//! The one table of the PLCopen client blocks (OPC 30001) that a program can call.
//!
//! Besides the parameters listed here, every block has the input `Execute` and the outputs `Done`,
//! `Busy`, `Error` and `ErrorID`. Those belong to the handshake, and are no arguments or results.

pub mod error_id;
pub mod types;

use serde::{Deserialize, Serialize};

use self::types::{NODE_ADDITIONAL_INFO, NODE_ID, SESSION_CONNECT_INFO, Type};
use crate::Elementary;

/// Milliseconds, for a Timeout that is 0 or absent. The script and the agent both keep this time.
pub const DEFAULT_TIMEOUT_MS: u16 = 5_000;

/// A block. In `VAR_INPUT.json` it goes by its PLCopen name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "&str", try_from = "String")]
#[expect(missing_docs, reason = "each is the PLCopen block of that name")]
pub enum Block {
    Connect,
    Disconnect,
    NamespaceGetIndexList,
    NodeGetHandleList,
    NodeReleaseHandleList,
    ReadList,
    WriteList,
}

/// A parameter of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameter {
    /// Its PLCopen name, which is also its name in the manifest.
    pub name: &'static str,
    /// Other spellings that programs use.
    pub aliases: &'static [&'static str],
    /// Which way it goes.
    pub flow: Flow,
    /// Its type, or that of each element if it is a list.
    pub kind: Type,
    /// Whether it has an element for each node or URI. The program decides how long a list is.
    pub is_list: bool,
}

/// Which way a parameter goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// An input: an argument.
    Input,
    /// An output: a result.
    Output,
    /// An in-out that the block only reads: an argument.
    Sent,
    /// An in-out that the block fills: a result. An element is copied to the program's variable
    /// only if it is within the count and its error id is 0.
    Filled {
        /// The input that says how many elements are meant.
        count: &'static str,
        /// The output that lists an error id for each element.
        errors: &'static str,
    },
}

impl Flow {
    /// Whether the agent reads the parameter. Otherwise it writes it.
    pub fn is_argument(self) -> bool {
        matches!(self, Self::Input | Self::Sent)
    }
}

impl Block {
    /// Every block.
    pub const ALL: &[Self] = &[
        Self::Connect,
        Self::Disconnect,
        Self::NamespaceGetIndexList,
        Self::NodeGetHandleList,
        Self::NodeReleaseHandleList,
        Self::ReadList,
        Self::WriteList,
    ];

    /// The block with this PLCopen name, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|block| block.name().eq_ignore_ascii_case(name))
    }

    /// The PLCopen name.
    pub fn name(self) -> &'static str {
        self.entry().0
    }

    /// The block's own parameters, and `Timeout`.
    pub fn parameters(self) -> &'static [Parameter] {
        self.entry().1
    }

    /// The parameter with this name or alias, in any letter case.
    pub fn parameter(self, name: &str) -> Option<&'static Parameter> {
        self.parameters().iter().find(|parameter| {
            let mut spellings = parameter.aliases.iter().chain([&parameter.name]);
            spellings.any(|spelling| spelling.eq_ignore_ascii_case(name))
        })
    }

    fn entry(self) -> (&'static str, &'static [Parameter]) {
        match self {
            Self::Connect => ("UA_Connect", CONNECT),
            Self::Disconnect => ("UA_Disconnect", DISCONNECT),
            Self::NamespaceGetIndexList => ("UA_NamespaceGetIndexList", NAMESPACE_GET_INDEX_LIST),
            Self::NodeGetHandleList => ("UA_NodeGetHandleList", NODE_GET_HANDLE_LIST),
            Self::NodeReleaseHandleList => ("UA_NodeReleaseHandleList", NODE_RELEASE_HANDLE_LIST),
            Self::ReadList => ("UA_ReadList", READ_LIST),
            Self::WriteList => ("UA_WriteList", WRITE_LIST),
        }
    }
}

impl From<Block> for &str {
    fn from(block: Block) -> Self {
        block.name()
    }
}

impl TryFrom<String> for Block {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        Self::from_name(&name).ok_or_else(|| format!("this version has no block {name}"))
    }
}

const DWORD: Type = Type::Elementary(Elementary::Dword);
const STRING: Type = Type::Elementary(Elementary::String);
const UINT: Type = Type::Elementary(Elementary::Uint);

const CONNECTION_HDL: Parameter = input("ConnectionHdl", DWORD);
const NODE_HDL_COUNT: Parameter = input("NodeHdlCount", UINT).or(&["NodeIDCount"]);
const NODE_HDLS: Parameter = input("NodeHdls", DWORD).list();
const NODE_ADD_INFOS: Parameter = input("NodeAddInfos", Type::Structure(&NODE_ADDITIONAL_INFO))
    .list()
    .or(&["NodeAddInfo"]);
const NODE_ERROR_IDS: Parameter = output("NodeErrorIDs", DWORD).list();
const TIMEOUT: Parameter = input("Timeout", Type::Elementary(Elementary::Time));

const CONNECT: &[Parameter] = &[
    input("ServerEndpointUrl", STRING).or(&["ServerUrl"]),
    input("SessionConnectInfo", Type::Structure(&SESSION_CONNECT_INFO)),
    TIMEOUT,
    output("ConnectionHdl", DWORD),
];

const DISCONNECT: &[Parameter] = &[CONNECTION_HDL, TIMEOUT];

const NAMESPACE_GET_INDEX_LIST: &[Parameter] = &[
    CONNECTION_HDL,
    input("NamespaceUrisCount", UINT),
    input("NamespaceUris", STRING).list(),
    TIMEOUT,
    output("ErrorIDs", DWORD).list(),
    output("NamespaceIndexes", UINT).list(),
];

const NODE_GET_HANDLE_LIST: &[Parameter] = &[
    CONNECTION_HDL,
    input("NodeIDCount", UINT),
    input("NodeIDs", Type::Structure(&NODE_ID)).list(),
    TIMEOUT,
    NODE_ERROR_IDS,
    output("NodeHdls", DWORD).list(),
];

const NODE_RELEASE_HANDLE_LIST: &[Parameter] = &[
    CONNECTION_HDL,
    NODE_HDL_COUNT,
    NODE_HDLS,
    TIMEOUT,
    NODE_ERROR_IDS,
];

const READ_LIST: &[Parameter] = &[
    CONNECTION_HDL,
    NODE_HDL_COUNT,
    NODE_HDLS,
    NODE_ADD_INFOS,
    TIMEOUT,
    NODE_ERROR_IDS,
    output("TimeStamps", Type::Elementary(Elementary::Dt)).list(),
    variables(Flow::Filled {
        count: NODE_HDL_COUNT.name,
        errors: NODE_ERROR_IDS.name,
    }),
];

const WRITE_LIST: &[Parameter] = &[
    CONNECTION_HDL,
    NODE_HDL_COUNT,
    NODE_HDLS,
    NODE_ADD_INFOS,
    TIMEOUT,
    NODE_ERROR_IDS,
    variables(Flow::Sent),
];

const fn input(name: &'static str, kind: Type) -> Parameter {
    Parameter {
        name,
        aliases: &[],
        flow: Flow::Input,
        kind,
        is_list: false,
    }
}

const fn output(name: &'static str, kind: Type) -> Parameter {
    Parameter {
        flow: Flow::Output,
        ..input(name, kind)
    }
}

const fn variables(flow: Flow) -> Parameter {
    Parameter {
        flow,
        ..input("Variables", Type::Any).list()
    }
}

impl Parameter {
    const fn list(self) -> Self {
        Self {
            is_list: true,
            ..self
        }
    }

    const fn or(self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self }
    }
}
