//! The unit and the range of a variable, in any model.

use std::ops::RangeInclusive;

use opcua::types::{DataTypeId, EUInformation, ExtensionObject, NodeId, Range};

use crate::source::{Name, Node};

/// A unit of which only the text is known.
pub(crate) fn unit(symbol: &str) -> ExtensionObject {
    ExtensionObject::from_message(EUInformation {
        // This says that there is no UN/CEFACT code.
        unit_id: -1,
        display_name: symbol.into(),
        ..EUInformation::default()
    })
}

/// The EngineeringUnits property of `variable`.
pub(super) fn engineering_units(variable: &NodeId, symbol: &str) -> Node {
    let name = Name::standard("EngineeringUnits");
    Node::property(variable, name, DataTypeId::EUInformation, unit(symbol))
}

/// The EURange property of `variable`.
pub(super) fn eu_range(variable: &NodeId, range: &RangeInclusive<f64>) -> Node {
    let (low, high) = range.clone().into_inner();
    let range = ExtensionObject::from_message(Range { low, high });
    Node::property(
        variable,
        Name::standard("EURange"),
        DataTypeId::Range,
        range,
    )
}
