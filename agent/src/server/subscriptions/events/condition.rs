//! The where clause of an EventFilter (OPC 10000-4, 7.7). A null stands for "unknown".

use std::cmp::Ordering;

use opcua::types::{
    ContentFilter, ContentFilterElement, ElementOperand, ExtensionObject, FilterOperator as Op,
    LiteralOperand, NodeId, SimpleAttributeOperand, StatusCode, Variant,
    VariantScalarTypeId as Type, VariantTypeId,
};

use super::effort::{Effort, Exhausted};
use super::like::is_like;
use crate::server::subscriptions::values::size_of_value;

/// What a clause is asked of.
pub(super) trait Subject {
    /// Whether it has this type or one derived from it.
    fn is_a(&self, kind: &NodeId) -> bool;

    fn field(&self, operand: &SimpleAttributeOperand) -> Option<Variant>;
}

/// An element may refer only to later ones, so a clause has no circle.
pub(super) fn check(elements: &[ContentFilterElement], at: usize) -> Result<(), StatusCode> {
    let operands = elements[at].filter_operands.as_deref().unwrap_or_default();
    let counts = match elements[at].filter_operator {
        Op::InView | Op::RelatedTo => return Err(StatusCode::BadFilterOperatorUnsupported),
        Op::IsNull | Op::Not | Op::OfType => 1..=1,
        Op::Between => 3..=3,
        Op::InList => 2..=usize::MAX,
        _ => 2..=2,
    };
    if !counts.contains(&operands.len()) {
        return Err(StatusCode::BadFilterOperandCountMismatch);
    }
    let is_sound = |operand: &ExtensionObject| match operand.inner_as::<ElementOperand>() {
        Some(other) => (at + 1..elements.len()).contains(&(other.index as usize)),
        None => {
            operand.inner_is::<LiteralOperand>() || operand.inner_is::<SimpleAttributeOperand>()
        }
    };
    match operands.iter().all(is_sound) {
        true => Ok(()),
        false => Err(StatusCode::BadFilterOperandInvalid),
    }
}

/// Works out each element once, from the last to the first, which decides.
pub(super) fn holds(
    clause: &ContentFilter,
    subject: &impl Subject,
    effort: &mut Effort,
) -> Result<bool, Exhausted> {
    let elements = clause.elements.as_deref().unwrap_or_default();
    let mut results = vec![Variant::Empty; elements.len()];
    for (at, element) in elements.iter().enumerate().rev() {
        let operands = element.filter_operands.iter().flatten();
        let operands = operands.map(|it| value(it, &results, subject).unwrap_or_default());
        let operands = operands.map(|it| effort.keep(it));
        let operands = operands.collect::<Result<Vec<_>, _>>()?;
        effort.spend(comparisons(element.filter_operator, &operands))?;
        results[at] = apply(element.filter_operator, &operands, subject).unwrap_or_default();
    }
    Ok(results.first().is_none_or(|it| truth(it) == Some(true)))
}

/// The steps of those operators that go over their first operand again and again.
fn comparisons(operator: Op, operands: &[Variant]) -> usize {
    match (operator, operands) {
        (Op::Like, [value, pattern]) => size_of_value(value).saturating_mul(size_of_value(pattern)),
        (Op::InList, [value, list @ ..]) => size_of_value(value).saturating_mul(list.len()),
        _ => 0,
    }
}

fn value(operand: &ExtensionObject, results: &[Variant], of: &impl Subject) -> Option<Variant> {
    if let Some(element) = operand.inner_as::<ElementOperand>() {
        return results.get(element.index as usize).cloned();
    }
    match operand.inner_as::<LiteralOperand>() {
        Some(literal) => Some(literal.value.clone()),
        None => of.field(operand.inner_as()?),
    }
}

fn apply(operator: Op, operands: &[Variant], subject: &impl Subject) -> Option<Variant> {
    let answer = match (operator, operands) {
        (Op::IsNull, [value]) => value.is_empty(),
        (Op::And, [a, b]) => either(false, a, b)?,
        (Op::Or, [a, b]) => either(true, a, b)?,
        _ if operands.iter().any(Variant::is_empty) => return None,
        (Op::Not, [value]) => !truth(value)?,
        (Op::Equals, [a, b]) => are_equal(a, b),
        (Op::GreaterThan, [a, b]) => order(a, b).is_some_and(Ordering::is_gt),
        (Op::GreaterThanOrEqual, [a, b]) => order(a, b).is_some_and(Ordering::is_ge),
        (Op::LessThan, [a, b]) => order(a, b).is_some_and(Ordering::is_lt),
        (Op::LessThanOrEqual, [a, b]) => order(a, b).is_some_and(Ordering::is_le),
        (Op::Between, [value, low, high]) => {
            order(value, low).is_some_and(Ordering::is_ge)
                && order(value, high).is_some_and(Ordering::is_le)
        }
        (Op::InList, [value, list @ ..]) => list.iter().any(|it| are_equal(value, it)),
        (Op::Like, [value, pattern]) => text(value)
            .zip(text(pattern))
            .is_some_and(|(text, pattern)| is_like(text, pattern)),
        (Op::OfType, [kind]) => node_id(kind).is_some_and(|kind| subject.is_a(kind)),
        (Op::Cast, [value, kind]) => {
            return Some(value.cast(VariantTypeId::try_from(node_id(kind)?).ok()?));
        }
        (Op::BitwiseAnd, [a, b]) => return Some(bits(integer(a)? & integer(b)?)),
        (Op::BitwiseOr, [a, b]) => return Some(bits(integer(a)? | integer(b)?)),
        _ => return None,
    };
    Some(answer.into())
}

/// `decisive` if either is, even if the other is unknown.
fn either(decisive: bool, a: &Variant, b: &Variant) -> Option<bool> {
    let both = [truth(a), truth(b)];
    match both.contains(&Some(decisive)) {
        true => Some(decisive),
        false => both[0].and(both[1]),
    }
}

fn are_equal(a: &Variant, b: &Variant) -> bool {
    match node_id(a).zip(node_id(b)) {
        Some((a, b)) => a == b,
        None => order(a, b).map_or_else(|| a == b, Ordering::is_eq),
    }
}

fn order(a: &Variant, b: &Variant) -> Option<Ordering> {
    if let Some((a, b)) = text(a).zip(text(b)) {
        return Some(a.cmp(b));
    }
    if let Some((a, b)) = integer(a).zip(integer(b)) {
        return Some(a.cmp(&b));
    }
    match (a, b) {
        (Variant::DateTime(a), Variant::DateTime(b)) => Some(a.cmp(b)),
        _ => number(a)?.partial_cmp(&number(b)?),
    }
}

fn truth(value: &Variant) -> Option<bool> {
    match value {
        Variant::Boolean(value) => Some(*value),
        _ => None,
    }
}

fn text(value: &Variant) -> Option<&str> {
    match value {
        Variant::String(text) => Some(text.as_ref()),
        Variant::LocalizedText(text) => Some(text.text.as_ref()),
        Variant::QualifiedName(name) => Some(name.name.as_ref()),
        _ => None,
    }
}

fn node_id(value: &Variant) -> Option<&NodeId> {
    match value {
        Variant::NodeId(id) => Some(id),
        Variant::ExpandedNodeId(id) => Some(&id.node_id),
        _ => None,
    }
}

fn integer(value: &Variant) -> Option<i128> {
    match (value, value.convert(Type::Int64)) {
        (Variant::UInt64(value), _) => Some((*value).into()),
        (_, Variant::Int64(value)) => Some(value.into()),
        _ => None,
    }
}

fn number(value: &Variant) -> Option<f64> {
    value.convert(Type::Double).as_f64()
}

fn bits(value: i128) -> Variant {
    let signed = i64::try_from(value).map(Variant::from);
    let fitting = signed.or_else(|_| u64::try_from(value).map(Variant::from));
    fitting.unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use opcua::types::{DataTypeId, DateTime, LocalizedText, Operand};

    use super::*;

    struct Nothing;

    impl Subject for Nothing {
        fn is_a(&self, _: &NodeId) -> bool {
            false
        }

        fn field(&self, _: &SimpleAttributeOperand) -> Option<Variant> {
            None
        }
    }

    #[test]
    fn operators_convert_between_types_and_know_three_truths() {
        let id = |number: u32| Variant::from(NodeId::new(2, number));
        let day = |day| Variant::from(DateTime::ymd(2020, 1, day));
        let (yes, no, null) = (Variant::from(true), Variant::from(false), Variant::Empty);
        let word = Variant::from(LocalizedText::from("Jam"));
        let int32 = Variant::from(NodeId::from(DataTypeId::Int32));
        for (operator, operands, result) in [
            (Op::Equals, vec![500_u16.into(), 500.0.into()], &yes),
            (Op::Equals, vec![500_u16.into(), "500".into()], &yes),
            (Op::Equals, vec![word.clone(), "Jam".into()], &yes),
            (Op::Equals, vec![id(1), 1.into()], &no),
            (Op::Equals, vec![null.clone(), null.clone()], &null),
            (Op::InList, vec![id(1), id(2), id(1)], &yes),
            (Op::InList, vec![id(1), id(2), id(3)], &no),
            (Op::LessThan, vec![(-1).into(), u64::MAX.into()], &yes),
            (Op::LessThan, vec![2.into(), 2.4.into()], &yes),
            (Op::GreaterThan, vec![day(2), day(1)], &yes),
            (Op::GreaterThanOrEqual, vec![1.into(), 2.into()], &no),
            (Op::Between, vec![2.into(), 2.into(), 3.into()], &yes),
            (Op::Between, vec![4.into(), 2.into(), 3.into()], &no),
            (Op::Like, vec![word, "J%".into()], &yes),
            (Op::And, vec![null.clone(), no.clone()], &no),
            (Op::And, vec![yes.clone(), null.clone()], &null),
            (Op::Or, vec![null.clone(), yes.clone()], &yes),
            (Op::Not, vec![null.clone()], &null),
            (Op::IsNull, vec![null.clone()], &yes),
            (Op::Cast, vec![2.0.into(), int32], &2.into()),
            (Op::BitwiseAnd, vec![6_u8.into(), 3.into()], &2_i64.into()),
        ] {
            let found = apply(operator, &operands, &Nothing).unwrap_or_default();
            assert_eq!(found, *result, "{operator:?} {operands:?}");
        }
    }

    #[test]
    fn a_deep_clause_that_shares_its_elements_takes_neither_stack_nor_time() {
        let both = |next| (Op::And, vec![Operand::element(next); 2]).into();
        let mut elements: Vec<ContentFilterElement> = (1..50_000).map(both).collect();
        elements.push((Op::Not, vec![Operand::literal(false)]).into());
        let elements = Some(elements);
        let effort = &mut Effort::of(50_000 * 200);
        let outcome = holds(&ContentFilter { elements }, &Nothing, effort);
        assert_eq!(outcome, Ok(true));
    }

    #[test]
    fn a_small_clause_that_is_much_work_is_given_up() {
        let long = || Operand::literal(&*"a".repeat(16_000));
        let string = Operand::literal(NodeId::from(DataTypeId::String));
        let shared = (Op::Cast, vec![long(), string]);
        let numbers = vec![Operand::literal(1); 100];
        for elements in [
            vec![(Op::Like, vec![long(), long()])],
            vec![(Op::InList, [vec![long()], numbers].concat())],
            vec![(Op::InList, vec![Operand::element(1); 100]), shared],
        ] {
            let elements = Some(elements.into_iter().map(Into::into).collect());
            let effort = &mut Effort::of(1_000_000);
            let outcome = holds(&ContentFilter { elements }, &Nothing, effort);
            assert_eq!(outcome, Err(Exhausted));
        }
    }
}
