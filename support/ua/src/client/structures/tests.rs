//! The bytes are those that OPC 10000-6 prescribes. `tests/e2e` has structures that asyncua made.

use opcua::types::{Array, VariantScalarTypeId as V};

use super::*;

fn field(name: &str, encoding: Encoding, rank: i32) -> Field {
    Field {
        name: name.to_owned(),
        kind: VariableType {
            rank,
            ..VariableType::of_any_rank(encoding)
        },
        is_optional: false,
        is_inline: false,
    }
}

fn byte(name: &str) -> Field {
    field(name, Encoding::BuiltIn(V::Byte), -1)
}

fn id() -> NodeId {
    NodeId::new(1, 1)
}

fn knowing(kind: StructureType, fields: Vec<Field>) -> (Structures, Arc<Definition>) {
    let (structures, encoding) = (Structures::default(), id());
    let definition = Arc::new(Definition {
        kind,
        encoding,
        fields,
    });
    structures
        .known
        .write()
        .insert(id(), Some(Arc::clone(&definition)));
    (structures, definition)
}

#[track_caller]
fn travels_as(kind: StructureType, fields: Vec<Field>, values: &[Option<Variant>], bytes: &[u8]) {
    let (structures, definition) = knowing(kind, fields);
    let encoded = structures.encode(&definition, values).unwrap();
    assert_eq!(structures.body(&encoded).unwrap(), bytes);
    let decoded = structures.decode(&encoded).unwrap().into_iter();
    assert!(
        decoded
            .map(|(_, value)| value)
            .eq(values.iter().flatten().cloned())
    );
    for wrong in [&bytes[..bytes.len() - 1], &[bytes, &[0]].concat()] {
        assert_eq!(structures.decode(&object(wrong.to_vec(), id())), None);
    }
}

#[test]
fn each_kind_of_structure_and_field_has_its_own_bytes() {
    let seven = Some(Variant::Byte(7));
    let choices = vec![byte("a"), byte("b")];
    travels_as(
        StructureType::Union,
        choices,
        &[None, seven.clone()],
        &[2, 0, 0, 0, 7],
    );

    let optional = |name| Field {
        is_optional: true,
        ..byte(name)
    };
    travels_as(
        StructureType::StructureWithOptionalFields,
        vec![optional("a"), byte("b"), optional("c")],
        &[None, seven.clone(), Some(Variant::Byte(8))],
        &[2, 0, 0, 0, 7, 8],
    );

    let matrix = Array::new_multi(V::Byte, [5, 6].map(Variant::Byte), [1, 2]).unwrap();
    travels_as(
        StructureType::Structure,
        vec![
            field("a", Encoding::Number, -1),
            field("b", Encoding::BuiltIn(V::Byte), 2),
        ],
        &[seven, Some(matrix.into())],
        &[3, 7, 2, 0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0, 5, 6],
    );
}

#[test]
fn values_that_the_definition_does_not_allow_are_refused() {
    let seven = Some(Variant::Byte(7));
    for (kind, second) in [
        (StructureType::Union, seven.clone()),
        (StructureType::Structure, None),
        (StructureType::Structure, Some(Variant::SByte(7))),
    ] {
        let (structures, definition) = knowing(kind, vec![byte("a"), byte("b")]);
        assert_eq!(
            structures.encode(&definition, &[seven.clone(), second]),
            None
        );
    }
}

#[test]
fn a_structure_that_contains_itself_is_given_up() {
    let mut own = field("own", Encoding::BuiltIn(V::ExtensionObject), -1);
    (own.kind.structure, own.is_inline) = (Some(id()), true);
    let (structures, _) = knowing(StructureType::Structure, vec![own]);
    assert_eq!(structures.decode(&object(Vec::new(), id())), None);
}

#[test]
fn a_field_is_held_to_the_limits_of_a_message() {
    let decode = |kind, body: &[&[u8]]| {
        let fields = vec![field("a", Encoding::BuiltIn(kind), -1), byte("b")];
        let (structures, _) = knowing(StructureType::Structure, fields);
        let decoded = structures.decode(&object([body.concat(), vec![7]].concat(), id()));
        decoded.map(|fields| fields[1].1.clone())
    };
    let diagnostics = |depth| decode(V::DiagnosticInfo, &[&vec![0x40; depth], &[0]]);
    assert_eq!(diagnostics(2), Some(Variant::Byte(7)));
    assert_eq!(diagnostics(200_000), None);
    let values = |depth| decode(V::DataValue, &[&b"\x01\x17".repeat(depth), &[0]]);
    assert_eq!(values(2), Some(Variant::Byte(7)));
    assert_eq!(values(200_000), None);
    let endless_xml = [&[0, 1, 2][..], &i32::MAX.to_le_bytes()];
    assert_eq!(decode(V::ExtensionObject, &endless_xml), None);
}
