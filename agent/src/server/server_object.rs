//! The variables under `Objects/Server`, which the standard's NodeSet leaves without a value.

use opcua::types::{
    BuildInfo, DateTime, ExtensionObject, LocalizedText, NodeId, RedundancySupport, ServerState,
    ServerStatusDataType, VariableId as Id, Variant, VariantScalarTypeId,
};
use uagraft_ua::limits::{ARRAY_LENGTH, ITEM_QUEUE_SIZE, OPERATIONS, STRING_LENGTH};

use super::graph::Graph;
use super::limits::{
    CONTINUATION_POINTS, HISTORY_NODES, ITEMS_PER_SUBSCRIPTION, MONITORED_ITEMS, SESSIONS,
    SUBSCRIPTIONS, SUBSCRIPTIONS_PER_SESSION,
};
use crate::history::{Archive, MOST_EVENTS, MOST_VALUES};

pub(super) struct ServerObject {
    uri: String,
    started: DateTime,
    pub(super) history: Archive,
}

impl ServerObject {
    pub(super) fn new(uri: &str, history: Archive) -> Self {
        Self {
            uri: uri.to_owned(),
            started: DateTime::now(),
            history,
        }
    }

    /// Whether a variable shows the time, and so changes without anyone saying so.
    pub(super) fn is_clock(id: &NodeId) -> bool {
        *id == Id::Server_ServerStatus || *id == Id::Server_ServerStatus_CurrentTime
    }

    pub(super) fn value(&self, id: &NodeId, graph: &Graph) -> Option<Variant> {
        let id = id.as_variable_id().ok()?;
        Some(match id {
            Id::Server_NamespaceArray => self.namespaces(graph).into(),
            Id::Server_ServerArray => {
                let others = graph.view().servers().map(str::to_owned);
                let ours = std::iter::once(self.uri.clone());
                ours.chain(others).collect::<Vec<_>>().into()
            }
            Id::Server_ServiceLevel => u8::MAX.into(),
            Id::HistoryServerCapabilities_AccessHistoryDataCapability
            | Id::HistoryServerCapabilities_AccessHistoryEventsCapability => {
                (self.history.get().is_some() || graph.view().servers().next().is_some()).into()
            }
            Id::HistoryServerCapabilities_InsertDataCapability
            | Id::HistoryServerCapabilities_ReplaceDataCapability
            | Id::HistoryServerCapabilities_UpdateDataCapability
            | Id::HistoryServerCapabilities_DeleteRawCapability
            | Id::HistoryServerCapabilities_DeleteAtTimeCapability => {
                self.history.get().is_some().into()
            }
            Id::Server_Auditing
            | Id::Server_ServerDiagnostics_EnabledFlag
            | Id::HistoryServerCapabilities_InsertEventCapability
            | Id::HistoryServerCapabilities_ReplaceEventCapability
            | Id::HistoryServerCapabilities_UpdateEventCapability
            | Id::HistoryServerCapabilities_DeleteEventCapability
            | Id::HistoryServerCapabilities_InsertAnnotationCapability
            | Id::HistoryServerCapabilities_ServerTimestampSupported => false.into(),
            Id::Server_ServerRedundancy_RedundancySupport => {
                (RedundancySupport::None as i32).into()
            }
            Id::Server_ServerCapabilities_LocaleIdArray => vec!["en".to_owned()].into(),
            Id::Server_ServerCapabilities_ServerProfileArray => {
                (VariantScalarTypeId::String, Vec::<Variant>::new()).into()
            }
            Id::Server_ServerCapabilities_MinSupportedSampleRate => 0.0_f64.into(),
            _ => return limit(id).or_else(|| self.status(id)),
        })
    }

    /// The URI at each namespace index.
    fn namespaces(&self, graph: &Graph) -> Vec<String> {
        let mut uris = graph.view().namespaces();
        uris[1] = &self.uri;
        uris.into_iter().map(str::to_owned).collect()
    }

    fn status(&self, id: Id) -> Option<Variant> {
        let build = build_info();
        Some(match id {
            Id::Server_ServerStatus => ExtensionObject::from_message(ServerStatusDataType {
                start_time: self.started,
                current_time: DateTime::now(),
                state: ServerState::Running,
                build_info: build,
                seconds_till_shutdown: 0,
                shutdown_reason: LocalizedText::null(),
            })
            .into(),
            Id::Server_ServerStatus_StartTime => self.started.into(),
            Id::Server_ServerStatus_CurrentTime => DateTime::now().into(),
            Id::Server_ServerStatus_State => (ServerState::Running as i32).into(),
            Id::Server_ServerStatus_SecondsTillShutdown => 0_u32.into(),
            Id::Server_ServerStatus_ShutdownReason => LocalizedText::null().into(),
            Id::Server_ServerStatus_BuildInfo => ExtensionObject::from_message(build).into(),
            Id::Server_ServerStatus_BuildInfo_ProductName => build.product_name.into(),
            Id::Server_ServerStatus_BuildInfo_ProductUri => build.product_uri.into(),
            Id::Server_ServerStatus_BuildInfo_ManufacturerName => build.manufacturer_name.into(),
            Id::Server_ServerStatus_BuildInfo_SoftwareVersion => build.software_version.into(),
            Id::Server_ServerStatus_BuildInfo_BuildNumber => build.build_number.into(),
            Id::Server_ServerStatus_BuildInfo_BuildDate => build.build_date.into(),
            _ => return None,
        })
    }
}

fn build_info() -> BuildInfo {
    BuildInfo {
        product_uri: "urn:uagraft".into(),
        product_name: "uagraft".into(),
        manufacturer_name: "uagraft".into(),
        software_version: env!("CARGO_PKG_VERSION").into(),
        build_number: env!("CARGO_PKG_VERSION").into(),
        ..BuildInfo::default()
    }
}

fn limit(id: Id) -> Option<Variant> {
    let count = match id {
        Id::Server_ServerCapabilities_MaxBrowseContinuationPoints
        | Id::Server_ServerCapabilities_MaxHistoryContinuationPoints => {
            return u16::try_from(CONTINUATION_POINTS).ok().map(Variant::from);
        }
        Id::Server_ServerCapabilities_MaxQueryContinuationPoints => return Some(0_u16.into()),
        Id::HistoryServerCapabilities_MaxReturnDataValues => MOST_VALUES,
        Id::HistoryServerCapabilities_MaxReturnEventValues => MOST_EVENTS,
        Id::Server_ServerCapabilities_OperationLimits_MaxNodesPerHistoryReadData
        | Id::Server_ServerCapabilities_OperationLimits_MaxNodesPerHistoryReadEvents
        | Id::Server_ServerCapabilities_OperationLimits_MaxNodesPerHistoryUpdateData => {
            HISTORY_NODES
        }
        Id::Server_ServerCapabilities_MaxArrayLength => ARRAY_LENGTH,
        Id::Server_ServerCapabilities_MaxStringLength
        | Id::Server_ServerCapabilities_MaxByteStringLength => STRING_LENGTH,
        Id::Server_ServerCapabilities_MaxSessions => SESSIONS,
        Id::Server_ServerCapabilities_MaxSubscriptions => SUBSCRIPTIONS,
        Id::Server_ServerCapabilities_MaxMonitoredItems => MONITORED_ITEMS,
        Id::Server_ServerCapabilities_MaxSubscriptionsPerSession => SUBSCRIPTIONS_PER_SESSION,
        Id::Server_ServerCapabilities_MaxMonitoredItemsPerSubscription => ITEMS_PER_SUBSCRIPTION,
        Id::Server_ServerCapabilities_MaxMonitoredItemsQueueSize => ITEM_QUEUE_SIZE,
        Id::Server_ServerCapabilities_OperationLimits_MaxNodesPerRead
        | Id::Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite
        | Id::Server_ServerCapabilities_OperationLimits_MaxNodesPerMethodCall
        | Id::Server_ServerCapabilities_OperationLimits_MaxNodesPerBrowse
        | Id::Server_ServerCapabilities_OperationLimits_MaxNodesPerRegisterNodes
        | Id::Server_ServerCapabilities_OperationLimits_MaxNodesPerTranslateBrowsePathsToNodeIds
        | Id::Server_ServerCapabilities_OperationLimits_MaxMonitoredItemsPerCall => OPERATIONS,
        _ => return None,
    };
    u32::try_from(count).ok().map(Variant::from)
}
