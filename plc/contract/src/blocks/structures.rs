//! The structures that the blocks take.

use super::enumerations::{
    ATTRIBUTE_ID, BROWSE_DIRECTION, DEADBAND_TYPE, HA_UPDATE_STATUS_CODE, IDENTIFIER_TYPE,
    SECURITY_MSG_MODE, SECURITY_POLICY, TRANSPORT_PROFILE, USER_IDENTITY_TOKEN_TYPE,
};
use super::types::{
    BOOL, BYTE, DINT, DT, DWORD, LREAL, REAL, STRING, Series, TIME, Type, UDINT, UINT,
};

/// A structure.
#[derive(Debug, PartialEq, Eq)]
pub struct Structure {
    /// Its PLCopen name.
    pub name: &'static str,
    /// Its members, in order.
    pub members: &'static [(&'static str, Type)],
}

/// Every structure.
pub const STRUCTURES: &[&Structure] = &[
    &NODE_ID,
    &USER_IDENTITY_TOKEN,
    &SESSION_CONNECT_INFO,
    &INDEX_RANGE,
    &NODE_ADDITIONAL_INFO,
    &QUALIFIED_NAME,
    &LOCALIZED_TEXT,
    &EXPANDED_NODE_ID,
    &RELATIVE_PATH_ELEMENT,
    &RELATIVE_PATH,
    &BROWSE_PATH,
    &MONITORING_PARAMETER,
    &MONITORING_SETTINGS,
    &MONITORED_VARIABLES,
    &NODE_INFORMATION,
    &NODE_INFO,
    &VIEW_DESCRIPTION,
    &BROWSE_DESCRIPTION,
    &REFERENCE_DESCRIPTION,
    &HA_DATA_VALUE,
    &METHOD_ARGUMENT,
];

/// The member that holds a password, which no client and no printed page is shown.
pub const PASSWORD: &str = "TokenParam2";

const NODE: Type = Type::Structure(&NODE_ID);
const TEXT: Type = Type::Structure(&LOCALIZED_TEXT);

/// A NodeId. Its identifier is always text: digits, a name, a GUID or base64.
pub const NODE_ID: Structure = Structure {
    name: "UANodeID",
    members: &[
        ("NamespaceIndex", UINT),
        ("Identifier", STRING),
        ("IdentifierType", Type::Enumeration(&IDENTIFIER_TYPE)),
    ],
};

/// Who logs in. With a user name, the two parameters are that name and the password.
pub const USER_IDENTITY_TOKEN: Structure = Structure {
    name: "UAUserIdentityToken",
    members: &[
        (
            "UserIdentityTokenType",
            Type::Enumeration(&USER_IDENTITY_TOKEN_TYPE),
        ),
        ("TokenParam1", STRING),
        (PASSWORD, STRING),
    ],
};

/// How to connect.
pub(crate) const SESSION_CONNECT_INFO: Structure = Structure {
    name: "UASessionConnectInfo",
    members: &[
        ("SessionName", STRING),
        ("ApplicationName", STRING),
        ("SecurityMsgMode", Type::Enumeration(&SECURITY_MSG_MODE)),
        ("SecurityPolicy", Type::Enumeration(&SECURITY_POLICY)),
        ("CertificateStore", STRING),
        ("ClientCertificateName", STRING),
        ("ServerUri", STRING),
        ("CheckServerCertificate", BOOL),
        ("TransportProfile", Type::Enumeration(&TRANSPORT_PROFILE)),
        ("UserIdentityToken", Type::Structure(&USER_IDENTITY_TOKEN)),
        ("VendorSpecificParameter", STRING),
        ("SessionTimeout", TIME),
        ("MonitorConnection", TIME),
        // Vendors count the five from 0 or from 1, and an empty one means nothing.
        ("LocaleIDs", Type::Array(0, 5, &STRING)),
        // Beckhoff's. The block's Timeout holds in any case.
        ("ConnectTimeout", TIME),
    ],
};

/// Part of one dimension of an array.
pub(crate) const INDEX_RANGE: Structure = Structure {
    name: "UAIndexRange",
    members: &[("StartIndex", UINT), ("EndIndex", UINT)],
};

const RANGES: Series = Series {
    name: "IndexRange",
    usual: 8,
    is_input: true,
};

/// Which attribute of a node is meant, and which part of it.
pub(crate) const NODE_ADDITIONAL_INFO: Structure = Structure {
    name: "UANodeAdditionalInfo",
    members: &[
        ("AttributeID", Type::Enumeration(&ATTRIBUTE_ID)),
        ("IndexRangeCount", UINT),
        (
            "IndexRange",
            Type::Series(&RANGES, &Type::Structure(&INDEX_RANGE)),
        ),
    ],
};

/// A browse name.
pub const QUALIFIED_NAME: Structure = Structure {
    name: "UAQualifiedName",
    members: &[("NamespaceIndex", UINT), ("Name", STRING)],
};

/// A text for people.
pub const LOCALIZED_TEXT: Structure = Structure {
    name: "UALocalizedText",
    members: &[("Locale", STRING), ("Text", STRING)],
};

/// A NodeId that may lie on another server.
pub const EXPANDED_NODE_ID: Structure = Structure {
    name: "UAExpandedNodeID",
    members: &[
        ("ID", NODE),
        ("NamespaceURI", STRING),
        ("ServerIndex", UDINT),
    ],
};

/// One step of a path. With no reference type, it follows any hierarchical reference.
pub(crate) const RELATIVE_PATH_ELEMENT: Structure = Structure {
    name: "UARelativePathElement",
    members: &[
        ("ReferenceTypeId", NODE),
        ("IsInverse", BOOL),
        ("IncludeSubtypes", BOOL),
        ("TargetName", Type::Structure(&QUALIFIED_NAME)),
    ],
};

const STEPS: Series = Series {
    name: "Elements",
    usual: 16,
    is_input: true,
};

/// A path of browse names.
pub(crate) const RELATIVE_PATH: Structure = Structure {
    name: "UARelativePath",
    members: &[
        ("NoOfElements", UINT),
        (
            "Elements",
            Type::Series(&STEPS, &Type::Structure(&RELATIVE_PATH_ELEMENT)),
        ),
    ],
};

/// A path, and where it begins.
pub(crate) const BROWSE_PATH: Structure = Structure {
    name: "UABrowsePath",
    members: &[
        ("StartingNode", NODE),
        ("RelativePath", Type::Structure(&RELATIVE_PATH)),
    ],
};

/// How a node is monitored.
pub(crate) const MONITORING_PARAMETER: Structure = Structure {
    name: "UAMonitoringParameter",
    members: &[
        ("SamplingInterval", TIME),
        ("QueueSize", UINT),
        ("DiscardOldest", BOOL),
        ("DeadbandType", Type::Enumeration(&DEADBAND_TYPE)),
        ("Deadband", REAL),
    ],
};

/// The same in release 1.0, where the oldest value is always the one to go.
pub(crate) const MONITORING_SETTINGS: Structure = Structure {
    name: "UAMonitoringSettings",
    members: &[
        ("SamplingInterval", TIME),
        ("DeadbandType", Type::Enumeration(&DEADBAND_TYPE)),
        ("Deadband", REAL),
        ("QueueSize", UINT),
    ],
};

const QUEUE: Series = Series {
    name: "Values",
    usual: 10,
    is_input: false,
};

/// The values of one monitored item since the last delivery, oldest first. A program may declare
/// its own with another type of value: it needs `Values` and `NewValuesCount`.
pub(crate) const MONITORED_VARIABLES: Structure = Structure {
    name: "UAMonitoredVariables",
    members: &[
        ("Values", Type::Series(&QUEUE, &LREAL)),
        ("TimeStamps", Type::Series(&QUEUE, &DT)),
        ("NodeQualityIDs", Type::Series(&QUEUE, &DWORD)),
        ("NewValuesCount", UINT),
    ],
};

const DIMENSIONS: Series = Series {
    name: "ArrayDimension",
    usual: 7,
    is_input: false,
};

/// The attributes of a node.
pub(crate) const NODE_INFORMATION: Structure = Structure {
    name: "UANodeInformation",
    members: &[
        ("AccessLevel", BYTE),
        ("ArrayDimension", Type::Series(&DIMENSIONS, &UDINT)),
        ("BrowseName", Type::Structure(&QUALIFIED_NAME)),
        ("ContainsNoLoops", BOOL),
        ("DataType", NODE),
        ("Description", TEXT),
        ("DisplayName", TEXT),
        ("EventNotifier", BYTE),
        ("Executable", BOOL),
        ("Historizing", BOOL),
        ("InverseName", STRING),
        ("IsAbstract", BOOL),
        ("MinimumSamplingInterval", TIME),
        ("NodeClass", UDINT),
        ("Symmetric", BOOL),
        ("UserAccessLevel", BYTE),
        ("UserExecutable", BOOL),
        ("UserWriteMask", UDINT),
        ("ValueRank", DINT),
        ("WriteMask", UDINT),
    ],
};

/// The same in release 1.0.
pub(crate) const NODE_INFO: Structure = Structure {
    name: "UANodeInfo",
    members: &[
        ("AccessLevel", BYTE),
        ("ArrayDimension", Type::Series(&DIMENSIONS, &UDINT)),
        ("BrowseName", STRING),
        ("ContainsNoLoops", BOOL),
        ("DataType", NODE),
        ("Description", TEXT),
        ("DisplayName", TEXT),
        ("EventNotifier", BYTE),
        ("Executable", BOOL),
        ("Historizing", BOOL),
        ("InverseName", STRING),
        ("IsAbstract", BOOL),
        ("MinimumSamplingInterval", TIME),
        ("NodeClass", UDINT),
        ("NodeID", NODE),
        ("Symmetric", BOOL),
        ("UserAccessLevel", BYTE),
        ("UserExecutable", BOOL),
        ("UserWriteMask", UDINT),
        ("ValueRank", DINT),
        ("WriteMask", UDINT),
    ],
};

/// The view in which to browse. With no id, the whole address space.
pub(crate) const VIEW_DESCRIPTION: Structure = Structure {
    name: "UAViewDescription",
    members: &[("ViewID", NODE), ("TimeStamp", DT), ("Version", UDINT)],
};

/// Which references to list.
pub(crate) const BROWSE_DESCRIPTION: Structure = Structure {
    name: "UABrowseDescription",
    members: &[
        ("StartingNodeID", NODE),
        ("Direction", Type::Enumeration(&BROWSE_DIRECTION)),
        ("ReferenceTypeID", NODE),
        ("IncludeSubtypes", BOOL),
        ("NodeClass", UDINT),
        ("ResultMask", UDINT),
    ],
};

/// A reference, and the node that it leads to.
pub(crate) const REFERENCE_DESCRIPTION: Structure = Structure {
    name: "UAReferenceDescription",
    members: &[
        ("ReferenceTypeID", NODE),
        ("IsForward", BOOL),
        ("NodeID", Type::Structure(&EXPANDED_NODE_ID)),
        ("BrowseName", STRING),
        ("DisplayName", TEXT),
        ("NodeClass", UDINT),
        ("TypeDefinition", Type::Structure(&EXPANDED_NODE_ID)),
    ],
};

/// A value for a node's history. A program may declare its own with another type of value: it
/// needs `Value` and `SourceTimeStamp`.
pub const HA_DATA_VALUE: Structure = Structure {
    name: "UAHADataValue",
    members: &[
        ("Value", LREAL),
        ("StatusCode", Type::Enumeration(&HA_UPDATE_STATUS_CODE)),
        ("ServerTimeStamp", DT),
        ("SourceTimeStamp", DT),
    ],
};

/// B&R's way to pass an argument of a method: `Value` is the name of a variable.
pub const METHOD_ARGUMENT: Structure = Structure {
    name: "UAMethodArgument",
    members: &[("Name", STRING), ("Value", STRING)],
};
