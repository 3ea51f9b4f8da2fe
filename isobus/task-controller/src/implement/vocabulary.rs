//! The NodeIds that a server has given to the types of the task-controller view.

use opcua::types::{
    BrowsePath, BrowsePathResult, NodeId, ObjectId, ObjectTypeId, QualifiedName, ReferenceTypeId,
    RelativePath, RelativePathElement, VariableTypeId,
};
use uagraft_ua::client::{Error, Session};

pub(super) const TYPES: &str = "urn:uagraft:types:isobus";
const DEVICES: &str = "http://opcfoundation.org/UA/DI/";

#[derive(Clone, Debug)]
pub(super) struct Vocabulary {
    pub(super) device_set: NodeId,
    /// DVCobjectType.
    pub(super) implement: NodeId,
    /// DETobjectType.
    pub(super) part: NodeId,
    /// RSCobjectType.
    pub(super) resource: NodeId,
    /// DTCvariableType.
    pub(super) container: NodeId,
    /// DPDvariableType.
    pub(super) live_value: NodeId,
    /// ControlEndedEventType.
    pub(super) ending: NodeId,
    types: u16,
    devices: u16,
}

impl Vocabulary {
    /// `None` if the server knows nothing of implements.
    pub(super) async fn learn(session: &Session) -> Result<Option<Self>, Error> {
        let indexes = [TYPES, DEVICES].map(|uri| session.namespace_index(uri));
        let [Some(types), Some(devices)] = indexes else {
            return Ok(None);
        };
        let ours = |name| QualifiedName::new(types, name);
        let di = |name| QualifiedName::new(devices, name);
        let object_type = |supertypes: &[&'static str], name| {
            let names = supertypes.iter().copied().map(di).chain([ours(name)]);
            path(&ObjectTypeId::BaseObjectType.into(), names)
        };
        let variable_type = |name| path(&VariableTypeId::BaseDataVariableType.into(), [ours(name)]);
        let device = ["TopologyElementType", "ComponentType", "DeviceType"];
        let event = ObjectTypeId::BaseEventType.into();
        let paths = vec![
            path(&ObjectId::ObjectsFolder.into(), [di("DeviceSet")]),
            object_type(&device, "DVCobjectType"),
            object_type(&device[..1], "DETobjectType"),
            object_type(&device[..1], "RSCobjectType"),
            variable_type("DTCvariableType"),
            variable_type("DPDvariableType"),
            path(&event, [ours("ControlEndedEventType")]),
        ];
        let mut found = session.translate(paths).await?.into_iter().map(target);
        let mut gather = || {
            Some(Self {
                device_set: found.next()??,
                implement: found.next()??,
                part: found.next()??,
                resource: found.next()??,
                container: found.next()??,
                live_value: found.next()??,
                ending: found.next()??,
                types,
                devices,
            })
        };
        Ok(gather())
    }

    /// The way from a device or a part, by browse names that are divided by points.
    pub(super) fn path(&self, start: &NodeId, names: &str) -> BrowsePath {
        let qualified = |name| match name {
            "ParameterSet" => QualifiedName::new(self.devices, name),
            _ => QualifiedName::new(self.types, name),
        };
        path(start, names.split('.').map(qualified))
    }
}

/// The node that a path has led to.
pub(super) fn target(result: BrowsePathResult) -> Option<NodeId> {
    let first = result.targets?.into_iter().next()?;
    result
        .status_code
        .is_good()
        .then_some(first.target_id.node_id)
}

fn path(start: &NodeId, names: impl IntoIterator<Item = QualifiedName>) -> BrowsePath {
    let step = |target_name| RelativePathElement {
        reference_type_id: ReferenceTypeId::HierarchicalReferences.into(),
        is_inverse: false,
        include_subtypes: true,
        target_name,
    };
    BrowsePath {
        starting_node: start.clone(),
        relative_path: RelativePath {
            elements: Some(names.into_iter().map(step).collect()),
        },
    }
}
