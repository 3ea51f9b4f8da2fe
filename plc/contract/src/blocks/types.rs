//! The structures and enumerations that the blocks take.

use crate::Elementary;

/// The type of a parameter or member.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    /// An elementary type.
    Elementary(Elementary),
    /// An enumeration, stored as a DINT.
    Enumeration(&'static Enumeration),
    /// A structure.
    Structure(&'static Structure),
    /// An array with these first and last indexes.
    Array(i32, i32, &'static Type),
    /// Whatever the program passes. As a list it is an array with an element for each node, a
    /// structure with a member for each, or a scalar for one.
    Any,
}

/// A structure.
#[derive(Debug, PartialEq, Eq)]
pub struct Structure {
    /// Its PLCopen name.
    pub name: &'static str,
    /// Its members, in order.
    pub members: &'static [(&'static str, Type)],
}

/// An enumeration.
#[derive(Debug, PartialEq, Eq)]
pub struct Enumeration {
    /// Its PLCopen name. Programs for release 1.0 put this and `_` before a value's name.
    pub name: &'static str,
    /// What later programs put before a value's name.
    pub prefix: &'static str,
    /// Its values. A variable starts as 0, so `Default` stands in where PLCopen has no 0.
    pub values: &'static [(&'static str, i32)],
}

impl Enumeration {
    /// The name of a value, without a prefix.
    pub fn name_of(&self, value: i128) -> Option<&'static str> {
        let found = self
            .values
            .iter()
            .find(|(_, known)| i128::from(*known) == value);
        found.map(|(name, _)| *name)
    }
}

/// Every structure.
pub const STRUCTURES: &[&Structure] = &[
    &NODE_ID,
    &USER_IDENTITY_TOKEN,
    &SESSION_CONNECT_INFO,
    &INDEX_RANGE,
    &NODE_ADDITIONAL_INFO,
];

/// Every enumeration.
pub const ENUMERATIONS: &[&Enumeration] = &[
    &SECURITY_MSG_MODE,
    &SECURITY_POLICY,
    &TRANSPORT_PROFILE,
    &USER_IDENTITY_TOKEN_TYPE,
    &IDENTIFIER_TYPE,
    &ATTRIBUTE_ID,
];

const STRING: Type = Type::Elementary(Elementary::String);
const TIME: Type = Type::Elementary(Elementary::Time);
const UINT: Type = Type::Elementary(Elementary::Uint);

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
        ("TokenParam2", STRING),
    ],
};

/// How to connect.
pub const SESSION_CONNECT_INFO: Structure = Structure {
    name: "UASessionConnectInfo",
    members: &[
        ("SessionName", STRING),
        ("ApplicationName", STRING),
        ("SecurityMsgMode", Type::Enumeration(&SECURITY_MSG_MODE)),
        ("SecurityPolicy", Type::Enumeration(&SECURITY_POLICY)),
        ("CertificateStore", STRING),
        ("ClientCertificateName", STRING),
        ("ServerUri", STRING),
        ("CheckServerCertificate", Type::Elementary(Elementary::Bool)),
        ("TransportProfile", Type::Enumeration(&TRANSPORT_PROFILE)),
        ("UserIdentityToken", Type::Structure(&USER_IDENTITY_TOKEN)),
        ("VendorSpecificParameter", STRING),
        ("SessionTimeout", TIME),
        ("MonitorConnection", TIME),
        // Vendors count the five from 0 or from 1, and an empty one means nothing.
        ("LocaleIDs", Type::Array(0, 5, &STRING)),
    ],
};

/// Part of one dimension of an array.
pub const INDEX_RANGE: Structure = Structure {
    name: "UAIndexRange",
    members: &[("StartIndex", UINT), ("EndIndex", UINT)],
};

/// Which attribute of a node is meant, and which part of it.
pub const NODE_ADDITIONAL_INFO: Structure = Structure {
    name: "UANodeAdditionalInfo",
    members: &[
        ("AttributeID", Type::Enumeration(&ATTRIBUTE_ID)),
        ("IndexRangeCount", UINT),
        // From 1, as PLCopen advises. A program that counts from 0 is refused, where the other way
        // round it would silently read the wrong range.
        (
            "IndexRange",
            Type::Array(1, 4, &Type::Structure(&INDEX_RANGE)),
        ),
    ],
};

/// How messages are secured.
pub const SECURITY_MSG_MODE: Enumeration = Enumeration {
    name: "UASecurityMsgMode",
    prefix: "UASMM_",
    values: &[
        ("BestAvailable", 0),
        ("None", 1),
        ("Sign", 2),
        ("SignEncrypt", 3),
    ],
};

/// With which algorithms.
pub const SECURITY_POLICY: Enumeration = Enumeration {
    name: "UASecurityPolicy",
    prefix: "UASP_",
    values: &[
        ("BestAvailable", 0),
        ("None", 1),
        ("Basic128Rsa15", 2),
        ("Basic256", 3),
        ("Basic256Sha256", 4),
        ("Aes128_Sha256_RsaOaep", 5),
        ("Aes256_Sha256_RsaPss", 6),
    ],
};

/// How messages travel.
pub const TRANSPORT_PROFILE: Enumeration = Enumeration {
    name: "UATransportProfile",
    prefix: "UATP_",
    values: &[
        ("Default", 0),
        ("UATcp", 1),
        ("WSHttpBinary", 2),
        ("WSHttpXmlOrBinary", 3),
        ("WSHttpXml", 4),
    ],
};

/// How a user proves who they are.
pub const USER_IDENTITY_TOKEN_TYPE: Enumeration = Enumeration {
    name: "UAUserIdentityTokenType",
    prefix: "UAUITT_",
    values: &[("Anonymous", 0), ("Username", 1), ("x509", 2)],
};

/// What a NodeId's identifier is.
pub const IDENTIFIER_TYPE: Enumeration = Enumeration {
    name: "UAIdentifierType",
    prefix: "UAIT_",
    values: &[("Numeric", 0), ("String", 1), ("GUID", 2), ("Opaque", 3)],
};

/// The attribute ids of OPC UA. `Default` means the value.
pub const ATTRIBUTE_ID: Enumeration = Enumeration {
    name: "UAAttributeID",
    prefix: "UAAI_",
    values: &[
        ("Default", 0),
        ("NodeId", 1),
        ("NodeClass", 2),
        ("BrowseName", 3),
        ("DisplayName", 4),
        ("Description", 5),
        ("WriteMask", 6),
        ("UserWriteMask", 7),
        ("IsAbstract", 8),
        ("Symmetric", 9),
        ("InverseName", 10),
        ("ContainsNoLoops", 11),
        ("EventNotifier", 12),
        ("Value", 13),
        ("DataType", 14),
        ("ValueRank", 15),
        ("ArrayDimensions", 16),
        ("AccessLevel", 17),
        ("UserAccessLevel", 18),
        ("MinimumSamplingInterval", 19),
        ("Historizing", 20),
        ("Executable", 21),
        ("UserExecutable", 22),
    ],
};
