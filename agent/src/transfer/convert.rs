//! A value in the type of another variable. It is never cut, wrapped or rounded to a whole number.

use opcua::types::{Array, DataTypeId, NodeId, Variant, VariantScalarTypeId as Kind};

use crate::server::conform::{conform, lengths};
use crate::server::graph::Graph;
use crate::source::{NodeRef, Write};

/// The write of a value to a variable, unless it does not fit.
pub(crate) fn prepare(node: NodeRef<'_>, value: Variant, graph: &Graph) -> Option<Write> {
    let value = convert(value, node.data_type(), graph)?;
    // Only the upstream can judge a structure, or a variable that takes several ranks.
    let is_unknown = value.scalar_type_id() == Some(Kind::ExtensionObject);
    let lengths = match (node.remote(), node.value_rank()) {
        (None, _) => lengths(node.value_rank(), node.dimensions(), &value).to_vec(),
        (Some(_), rank @ (-1 | 1..=32)) if !is_unknown => vec![0; rank.try_into().unwrap_or(0)],
        (Some(_), _) => return Some(Write::whole(node.point()?, value)),
    };
    let value = conform(graph, value, node.data_type(), &lengths).ok()?;
    Some(Write::whole(node.point()?, value))
}

/// None if the value does not fit. Whatever is not a number or a truth value stays as it is.
pub(crate) fn convert(value: Variant, data_type: &NodeId, graph: &Graph) -> Option<Variant> {
    let carrier = graph
        .ancestry(data_type)
        .find_map(|id| match id.as_data_type_id().ok()? {
            DataTypeId::Enumeration => Some(Kind::Int32),
            other => Kind::try_from(other as u32).ok(),
        });
    let is_number = |kind: Kind| kind as u32 <= Kind::Double as u32;
    let pair = carrier.zip(value.scalar_type_id());
    let Some((kind, _)) =
        pair.filter(|(to, from)| to != from && is_number(*to) && is_number(*from))
    else {
        return Some(value);
    };
    let Variant::Array(array) = value else {
        return scalar(&value, kind);
    };
    let values: Option<_> = array.values.iter().map(|it| scalar(it, kind)).collect();
    Some(Variant::from(Array {
        value_type: kind,
        values: values?,
        dimensions: array.dimensions,
    }))
}

#[expect(clippy::cast_possible_truncation, reason = "each result is checked")]
fn scalar(value: &Variant, kind: Kind) -> Option<Variant> {
    let real = match value {
        Variant::Boolean(is_set) => f64::from(*is_set),
        other => other.as_f64()?,
    };
    let whole = match *value {
        Variant::Int64(whole) => Some(i128::from(whole)),
        Variant::UInt64(whole) => Some(i128::from(whole)),
        _ => (real.fract() == 0.0).then_some(real as i128),
    };
    // A measurement may lose digits in a Float. A count may not.
    let is_real = matches!(value, Variant::Float(_) | Variant::Double(_));
    let holds = |near: f64| match is_real {
        true => near.is_finite() == real.is_finite(),
        false => whole == Some(near as i128),
    };
    Some(match kind {
        Kind::Float => Some(real as f32)
            .filter(|near| holds((*near).into()))?
            .into(),
        Kind::Double => Some(real).filter(|near| holds(*near))?.into(),
        Kind::Boolean => (whole.filter(|it| matches!(it, 0 | 1))? == 1).into(),
        Kind::SByte => i8::try_from(whole?).ok()?.into(),
        Kind::Byte => u8::try_from(whole?).ok()?.into(),
        Kind::Int16 => i16::try_from(whole?).ok()?.into(),
        Kind::UInt16 => u16::try_from(whole?).ok()?.into(),
        Kind::Int32 => i32::try_from(whole?).ok()?.into(),
        Kind::UInt32 => u32::try_from(whole?).ok()?.into(),
        Kind::Int64 => i64::try_from(whole?).ok()?.into(),
        _ => u64::try_from(whole?).ok()?.into(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::models::types::new_space;

    #[test]
    fn a_number_changes_its_type_only_if_it_keeps_its_meaning() {
        use DataTypeId as To;
        let graph = Graph::new(new_space().view());
        let cases: [(Variant, To, Option<Variant>); 14] = [
            (0.1.into(), To::Float, Some(0.1_f32.into())),
            (1e39.into(), To::Float, None),
            (7.0.into(), To::Int16, Some(7_i16.into())),
            (7.5.into(), To::Int16, None),
            (f64::NAN.into(), To::Int32, None),
            (1e300.into(), To::Int64, None),
            (40_000.into(), To::Int16, None),
            ((-1).into(), To::UInt64, None),
            (16_777_217.into(), To::Float, None),
            (
                i64::MAX.into(),
                To::UInt64,
                Some(i64::MAX.unsigned_abs().into()),
            ),
            (2.into(), To::Boolean, None),
            (true.into(), To::Duration, Some(1.0.into())),
            (
                vec![1, 2].into(),
                To::Byte,
                Some(Variant::from((
                    Kind::Byte,
                    vec![Variant::Byte(1), Variant::Byte(2)],
                ))),
            ),
            ("7".into(), To::Int16, Some("7".into())),
        ];
        for (value, to, expected) in cases {
            assert_eq!(
                convert(value.clone(), &to.into(), &graph),
                expected,
                "{value:?}"
            );
        }
    }
}
