//! The variables under `Objects/Server`, which the standard's NodeSet leaves without a value.

use std::sync::Arc;

use opcua::types::{
    DateTime, ExtensionObject, LocalizedText, NodeId, RedundancySupport, ServerStatusDataType,
    VariableId as Id, Variant, VariantScalarTypeId,
};
use opcua_server::{Limits, ServerInfo, ServerStatusWrapper};

use super::graph::Graph;
use super::limits::{HISTORY_NODES, MONITORED_ITEMS};
use crate::history::{Archive, MOST_EVENTS, MOST_VALUES};

pub(super) struct ServerObject {
    pub(super) info: Arc<ServerInfo>,
    pub(super) status: Arc<ServerStatusWrapper>,
    pub(super) history: Archive,
}

impl ServerObject {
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
                let ours = self.info.servers.iter().cloned();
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
            _ => return limit(id, &self.info.config.limits).or_else(|| self.status(id)),
        })
    }

    /// The URI at each namespace index.
    pub(super) fn namespaces(&self, graph: &Graph) -> Vec<String> {
        let mut uris = graph.view().namespaces();
        uris[1] = self.info.application_uri.as_ref();
        uris.into_iter().map(str::to_owned).collect()
    }

    fn status(&self, id: Id) -> Option<Variant> {
        let build = self.status.build_info();
        Some(match id {
            Id::Server_ServerStatus => ExtensionObject::from_message(ServerStatusDataType {
                start_time: self.status.start_time(),
                current_time: DateTime::now(),
                state: self.status.state(),
                build_info: build,
                seconds_till_shutdown: 0,
                shutdown_reason: LocalizedText::null(),
            })
            .into(),
            Id::Server_ServerStatus_StartTime => self.status.start_time().into(),
            Id::Server_ServerStatus_CurrentTime => DateTime::now().into(),
            Id::Server_ServerStatus_State => (self.status.state() as i32).into(),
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

fn limit(id: Id, limits: &Limits) -> Option<Variant> {
    let (operations, subscriptions) = (&limits.operational, &limits.subscriptions);
    let count = match id {
        Id::Server_ServerCapabilities_MaxBrowseContinuationPoints => {
            return u16::try_from(limits.max_browse_continuation_points)
                .ok()
                .map(Variant::from);
        }
        Id::Server_ServerCapabilities_MaxHistoryContinuationPoints => {
            let points = u16::try_from(limits.max_history_continuation_points);
            return points.ok().map(Variant::from);
        }
        Id::Server_ServerCapabilities_MaxQueryContinuationPoints => return Some(0_u16.into()),
        Id::HistoryServerCapabilities_MaxReturnDataValues => MOST_VALUES,
        Id::HistoryServerCapabilities_MaxReturnEventValues => MOST_EVENTS,
        Id::Server_ServerCapabilities_OperationLimits_MaxNodesPerHistoryReadData
        | Id::Server_ServerCapabilities_OperationLimits_MaxNodesPerHistoryReadEvents
        | Id::Server_ServerCapabilities_OperationLimits_MaxNodesPerHistoryUpdateData => {
            HISTORY_NODES
        }
        Id::Server_ServerCapabilities_MaxArrayLength => limits.max_array_length,
        Id::Server_ServerCapabilities_MaxStringLength => limits.max_string_length,
        Id::Server_ServerCapabilities_MaxByteStringLength => limits.max_byte_string_length,
        Id::Server_ServerCapabilities_MaxSessions => limits.max_sessions,
        Id::Server_ServerCapabilities_MaxMonitoredItems => MONITORED_ITEMS,
        Id::Server_ServerCapabilities_MaxSubscriptionsPerSession => {
            subscriptions.max_subscriptions_per_session
        }
        Id::Server_ServerCapabilities_MaxMonitoredItemsPerSubscription => {
            subscriptions.max_monitored_items_per_sub
        }
        Id::Server_ServerCapabilities_MaxMonitoredItemsQueueSize => {
            subscriptions.max_monitored_item_queue_size
        }
        Id::Server_ServerCapabilities_OperationLimits_MaxNodesPerRead => {
            operations.max_nodes_per_read
        }
        Id::Server_ServerCapabilities_OperationLimits_MaxNodesPerWrite => {
            operations.max_nodes_per_write
        }
        Id::Server_ServerCapabilities_OperationLimits_MaxNodesPerMethodCall => {
            operations.max_nodes_per_method_call
        }
        Id::Server_ServerCapabilities_OperationLimits_MaxNodesPerBrowse => {
            operations.max_nodes_per_browse
        }
        Id::Server_ServerCapabilities_OperationLimits_MaxNodesPerRegisterNodes => {
            operations.max_nodes_per_register_nodes
        }
        Id::Server_ServerCapabilities_OperationLimits_MaxNodesPerTranslateBrowsePathsToNodeIds => {
            operations.max_nodes_per_translate_browse_paths_to_node_ids
        }
        Id::Server_ServerCapabilities_OperationLimits_MaxMonitoredItemsPerCall => {
            operations.max_monitored_items_per_call
        }
        _ => return None,
    };
    u32::try_from(count).ok().map(Variant::from)
}
