//! The enumerations that the blocks take.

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

/// Every enumeration.
pub const ENUMERATIONS: &[&Enumeration] = &[
    &SECURITY_MSG_MODE,
    &SECURITY_POLICY,
    &TRANSPORT_PROFILE,
    &USER_IDENTITY_TOKEN_TYPE,
    &IDENTIFIER_TYPE,
    &ATTRIBUTE_ID,
    &DEADBAND_TYPE,
    &CONNECTION_STATUS,
    &SERVER_STATE,
    &HA_UPDATE_STATUS_CODE,
    &BROWSE_DIRECTION,
    &MONITORING_SYNC_MODE,
];

/// Those whose values are bits, which a program combines. It has them as constants of type UDINT.
pub const MASKS: &[&Enumeration] = &[&NODE_CLASS_MASK, &NODE_CLASS, &BROWSE_RESULT_MASK];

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
        ("EccNistP256", 7),
        ("EccNistP384", 8),
        ("EccBrainpoolP256r1", 9),
        ("EccBrainpoolP384r1", 10),
        ("EccCurve25519", 11),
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
pub(crate) const ATTRIBUTE_ID: Enumeration = Enumeration {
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
        ("DataTypeDefinition", 23),
        ("RolePermissions", 24),
        ("UserRolePermissions", 25),
        ("AccessRestrictions", 26),
        ("AccessLevelEx", 27),
    ],
};

/// Which changes of a number are too small to report.
pub const DEADBAND_TYPE: Enumeration = Enumeration {
    name: "UADeadbandType",
    prefix: "UADT_",
    values: &[("None", 0), ("Absolute", 1), ("Percent", 2)],
};

/// Whether a connection is up.
pub(crate) const CONNECTION_STATUS: Enumeration = Enumeration {
    name: "UAConnectionStatus",
    prefix: "UACS_",
    values: &[("Connected", 0), ("ConnectionError", 1), ("Shutdown", 2)],
};

/// What a server says of itself.
pub(crate) const SERVER_STATE: Enumeration = Enumeration {
    name: "UAServerState",
    prefix: "UASS_",
    values: &[
        ("Running", 0),
        ("Failed", 1),
        ("NoConfiguration", 2),
        ("Suspended", 3),
        ("Shutdown", 4),
        ("Test", 5),
        ("CommunicationFault", 6),
        ("Unknown", 7),
    ],
};

/// Where a value of a history comes from. These are the low bits of OPC UA's status code.
pub(crate) const HA_UPDATE_STATUS_CODE: Enumeration = Enumeration {
    name: "UAHAUpdateStatusCode",
    prefix: "UAHAUpdateStatusCode_",
    values: &[
        ("HistorianRaw", 0),
        ("HistorianCalculated", 1),
        ("HistorianInterpolated", 2),
        ("Reserved", 3),
        ("HistorianPartial", 4),
        ("HistorianExtraData", 8),
        ("HistorianMultiValue", 16),
    ],
};

/// Which way references are followed.
pub const BROWSE_DIRECTION: Enumeration = Enumeration {
    name: "UABrowseDirection",
    prefix: "UABD_",
    values: &[("Forward", 0), ("Inverse", 1), ("Both", 2)],
};

/// When the variables of monitored items change.
pub const MONITORING_SYNC_MODE: Enumeration = Enumeration {
    name: "UAMonitoringSyncMode",
    prefix: "UAMS_",
    values: &[("Unknown", 0), ("ControllerSync", 1), ("FwSync", 2)],
};

/// Classes of nodes.
pub(crate) const NODE_CLASS_MASK: Enumeration = Enumeration {
    name: "UANodeClassMask",
    prefix: "UANCM_",
    values: &[
        ("None", 0),
        ("Object", 1),
        ("Variable", 2),
        ("Method", 4),
        ("ObjectType", 8),
        ("VariableType", 16),
        ("ReferenceType", 32),
        ("DataType", 64),
        ("View", 128),
        ("All", 255),
    ],
};

/// The same, as release 1.0 names them.
pub(crate) const NODE_CLASS: Enumeration = Enumeration {
    name: "UANodeClass",
    prefix: "UANodeClass_",
    ..NODE_CLASS_MASK
};

/// The parts of a reference that a browse asks for.
pub(crate) const BROWSE_RESULT_MASK: Enumeration = Enumeration {
    name: "UABrowseResultMask",
    prefix: "UABRM_",
    values: &[
        ("None", 0),
        ("ReferenceType", 1),
        ("IsForward", 2),
        ("NodeClass", 4),
        ("BrowseName", 8),
        ("DisplayName", 16),
        ("TypeDefinition", 32),
        ("TargetInfo", 60),
        ("All", 63),
    ],
};
