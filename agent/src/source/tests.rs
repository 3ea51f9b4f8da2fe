use std::sync::Arc;

use opcua::types::{DataTypeId, NodeId, ObjectId, StatusCode};

use super::{Constants, Mount, Node, Nodes, Space, SpaceError};
use crate::models::types::new_space;

const NAMESPACE: u16 = 4;

fn space() -> Space {
    let space = new_space();
    assert_eq!(space.namespace("urn:test"), Ok(NAMESPACE));
    space
}

fn id(name: &str) -> NodeId {
    NodeId::new(NAMESPACE, name.to_owned())
}

fn number(name: &str, value: i32) -> Node {
    Node::constant(id(name), name, DataTypeId::Int32, value).organized_by(ObjectId::ObjectsFolder)
}

fn batch(all: impl IntoIterator<Item = Node>) -> Nodes {
    let mut nodes = Nodes::new();
    all.into_iter().for_each(|node| nodes.add(node));
    nodes
}

fn mount(space: &Space, all: impl IntoIterator<Item = Node>) -> Result<Mount, SpaceError> {
    space.mount(batch(all), Arc::new(Constants))
}

#[test]
fn a_batch_with_any_flaw_is_not_mounted_at_all() {
    let space = space();
    let _taken = mount(&space, [number("taken", 1)]).unwrap();
    let circle = |name, supertype| Node::object_type(id(name), name, id(supertype));
    for (flawed, error) in [
        (vec![number("taken", 2)], SpaceError::Duplicate(id("taken"))),
        (vec![number("sound", 2)], SpaceError::Duplicate(id("sound"))),
        (
            vec![number("orphan", 2).component_of(id("nobody"))],
            SpaceError::Missing(id("nobody")),
        ),
        (
            vec![circle("a", "b"), circle("b", "a")],
            SpaceError::CircularType(id("b")),
        ),
        (
            vec![Node::object(NodeId::new(0, 999_999), "x")],
            SpaceError::ForeignNamespace(0),
        ),
        (
            vec![Node::object(NodeId::new(9, 1), "x")],
            SpaceError::ForeignNamespace(9),
        ),
    ] {
        let all = flawed.into_iter().chain([number("sound", 3)]);
        assert_eq!(mount(&space, all).unwrap_err(), error);
        assert_eq!(
            space.read(&id("sound")).status,
            StatusCode::BadNodeIdUnknown
        );
    }
}

#[test]
fn a_replacement_is_made_whole_or_not_at_all() {
    let space = space();
    let mut mounted = mount(&space, [number("kept", 1), number("old", 1)]).unwrap();
    let before = space.view();
    let flawed = batch([number("kept", 2), number("kept", 2)]);
    assert!(mounted.replace(flawed, Arc::new(Constants)).is_err());
    assert_eq!(space.read(&id("old")).value, 1.into());

    mounted
        .replace(batch([number("kept", 2)]), Arc::new(Constants))
        .unwrap();
    assert_eq!(space.read(&id("kept")).value, 2.into());
    assert_eq!(space.read(&id("old")).status, StatusCode::BadNodeIdUnknown);
    assert_eq!(before.read(&id("kept")).value, 1.into());
}

#[test]
fn a_reference_between_mounts_is_shown_while_both_ends_exist() {
    let space = space();
    let parent = mount(&space, [number("parent", 1)]).unwrap();
    let _child = mount(&space, [number("child", 1).component_of(id("parent"))]).unwrap();
    let is_linked = || {
        space
            .view()
            .references(&id("child"))
            .any(|it| *it.target == id("parent"))
    };
    assert!(is_linked());
    drop(parent);
    assert!(!is_linked());
    let _parent = mount(&space, [number("parent", 2)]).unwrap();
    assert!(is_linked());
}
