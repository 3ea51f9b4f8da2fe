//! Whether a client's value has the type and shape that a variable or an argument declares.

use opcua::types::{Array, DataTypeId, NodeId, StatusCode, Variant, VariantScalarTypeId};

use super::graph::Graph;
use super::range::{self, Lengths};

const MISMATCH: StatusCode = StatusCode::BadTypeMismatch;

/// The value as the source is to get it. Nothing is converted: a near miss is refused too.
///
/// No `lengths` mean a scalar, and a length of 0 any length.
pub(crate) fn conform(
    graph: &Graph,
    value: Variant,
    data_type: &NodeId,
    lengths: &[u32],
) -> Result<Variant, StatusCode> {
    let value = match value {
        // The standard lets a ByteString stand for an array of bytes.
        Variant::ByteString(bytes)
            if lengths.len() == 1 && graph.is_a(data_type, &DataTypeId::Byte.into()) =>
        {
            let bytes = bytes.as_ref().iter().copied().map(Variant::Byte);
            (VariantScalarTypeId::Byte, bytes.collect::<Vec<_>>()).into()
        }
        value => value,
    };
    let elements = match &value {
        Variant::Array(array) if has_shape(array, lengths) => &array.values[..],
        Variant::Array(_) => return Err(MISMATCH),
        scalar if lengths.is_empty() => std::slice::from_ref(scalar),
        _ => return Err(MISMATCH),
    };
    let carrier = NodeId::new(0, value.scalar_type_id().ok_or(MISMATCH)? as u32);
    check_elements(graph, elements, &carrier, data_type)?;
    Ok(value)
}

/// The lengths for [`conform`], where a ValueRank may say more than the dimensions, or leave a choice.
pub(crate) fn lengths(rank: i32, dimensions: &[u32], value: &Variant) -> Lengths {
    const MOST: usize = 32;
    let given = match value {
        Variant::Array(array) => range::dimensions(array).len(),
        _ => 0,
    };
    let count = match rank {
        _ if !dimensions.is_empty() => return dimensions.into(),
        -3 => given.min(1),
        -2 => given,
        0 => given.max(1),
        rank => usize::try_from(rank).unwrap_or(0),
    };
    Lengths::from_elem(0, count.min(MOST))
}

fn has_shape(array: &Array, lengths: &[u32]) -> bool {
    let actual = range::dimensions(array);
    let count = |count: usize, &length: &u32| count.checked_mul(length as usize);
    let fits = |(actual, wanted): (&u32, &u32)| *wanted == 0 || actual == wanted;
    actual.len() == lengths.len()
        && actual.iter().zip(lengths).all(fits)
        && actual.iter().try_fold(1, count) == Some(array.values.len())
}

/// `carrier` is the built-in type that the elements came in.
fn check_elements(
    graph: &Graph,
    elements: &[Variant],
    carrier: &NodeId,
    data_type: &NodeId,
) -> Result<(), StatusCode> {
    if *carrier == DataTypeId::Structure && *data_type != DataTypeId::BaseDataType {
        let is_right = |element| is_structure_of(graph, element, data_type);
        return require(elements.iter().all(is_right), MISMATCH);
    }
    // The declared type is the carrier, an abstract type such as Number, or one such as TIME.
    let is_anything = *carrier == DataTypeId::BaseDataType;
    if graph.is_a(carrier, data_type) || (!is_anything && graph.is_a(data_type, carrier)) {
        return Ok(());
    }
    let is_enumeration = graph.is_a(data_type, &DataTypeId::Enumeration.into());
    require(is_enumeration && *carrier == DataTypeId::Int32, MISMATCH)?;
    let Some(members) = graph.members(data_type) else {
        return Ok(());
    };
    let is_member = |element: &Variant| matches!(element, Variant::Int32(n) if members.iter().any(|it| it.0 == i64::from(*n)));
    require(elements.iter().all(is_member), StatusCode::BadOutOfRange)
}

fn is_structure_of(graph: &Graph, element: &Variant, data_type: &NodeId) -> bool {
    let Variant::ExtensionObject(object) = element else {
        return false;
    };
    let actual = graph.data_type_of(object);
    actual.is_some_and(|actual| graph.is_a(&actual, data_type))
}

fn require(holds: bool, otherwise: StatusCode) -> Result<(), StatusCode> {
    if holds { Ok(()) } else { Err(otherwise) }
}
