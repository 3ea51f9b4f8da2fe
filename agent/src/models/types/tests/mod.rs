mod node_sets;

use std::path::Path;
use std::sync::Arc;

use opcua::types::{DataTypeId, NodeClass, NodeId, ObjectId, ReferenceTypeId, VariableTypeId};
use uagraft_gateway_protocol::Widths;
use uagraft_input::Text;
use uagraft_plc_contract::Description;

use self::node_sets::{NodeSets, Official};
use super::conformance::{assert_conforms, findings};
use super::{di, new_space, plcopen};
use crate::controller::Variables;
use crate::link::{LinkAddress, LinkSettings};
use crate::models::iec61131;
use crate::source::{Constants, Node, NodeRef, Nodes};
use crate::tags::Dialect;

/// All that we declare, but for the one node that has no official id.
fn has_official_id(node: &NodeRef<'_>) -> bool {
    *node.id() != plcopen::ctrl_types()
}

#[test]
fn every_node_and_reference_of_ours_is_as_the_official_node_sets_have_it() {
    let space = new_space();
    let Some(official) = NodeSets::read(&space) else {
        return;
    };
    let view = space.view();
    for node in view.nodes().filter(has_official_id) {
        let is_variable = node.class() == NodeClass::Variable;
        let ours = Official {
            class: format!("{:?}", node.class()),
            name: node.browse_name(),
            is_abstract: node.is_abstract(),
            inverse_name: node.inverse_name().map(str::to_owned),
            data_type: is_variable.then(|| (node.data_type().clone(), node.value_rank())),
        };
        assert_eq!(Some(&ours), official.nodes.get(node.id()), "{}", node.id());
        for reference in view.references(node.id()) {
            let mut ends = [node.id(), reference.kind, reference.target].map(NodeId::clone);
            if !reference.is_forward {
                ends.reverse();
            }
            assert!(official.references.contains(&ends), "{ends:?}");
        }
    }
}

/// Else the check of instances would let through what a client relies on.
#[test]
fn no_mandatory_child_of_a_node_that_we_have_is_left_out() {
    let space = new_space();
    let Some(official) = NodeSets::read(&space) else {
        return;
    };
    let view = space.view();
    let mut missing = Vec::new();
    for [parent, kind, child] in &official.references {
        let rule = [
            child.clone(),
            ReferenceTypeId::HasModellingRule.into(),
            ObjectId::ModellingRule_Mandatory.into(),
        ];
        let is_wanted = view.node(parent).is_some() && official.references.contains(&rule);
        if is_wanted
            && !view
                .references(parent)
                .any(|it| it.kind == kind && it.target == child)
        {
            missing.push(format!(
                "{parent} lacks {child} {}",
                official.nodes[child].name
            ));
        }
    }
    assert_eq!(missing, Vec::<String>::new());
}

#[test]
fn the_check_of_instances_finds_each_kind_of_flaw() {
    let space = new_space();
    let namespace = space.namespace("urn:test").unwrap();
    let id = |name: &str| NodeId::new(namespace, name.to_owned());
    let object = |name, of_type: NodeId| Node::object(id(name), name).of_type(of_type);

    let mut nodes = Nodes::new();
    nodes.add(object("abstract", plcopen::CTRL_PROGRAM_TYPE));
    nodes.add(object("bare", plcopen::CTRL_CONFIGURATION_TYPE));
    nodes.add(object("task", plcopen::CTRL_TASK_TYPE));
    nodes.add(Node::property(
        &id("task"),
        plcopen::name("Priority"),
        DataTypeId::Int32,
        1,
    ));
    nodes.add(
        Node::constant(id("level"), "level", DataTypeId::Double, 1.0)
            .of_type(VariableTypeId::AnalogItemType),
    );
    nodes.add(object("sound", plcopen::CTRL_CONFIGURATION_TYPE));
    di::add_configurable_object(&mut nodes, &id("sound"), plcopen::name("Resources"), &[]);
    let _mount = space.mount(nodes, Arc::new(Constants)).unwrap();

    let expected = [
        "ns=4;s=abstract has an abstract type",
        "ns=4;s=bare lacks Resources",
        "ns=4;s=task#Priority is not as declared",
        "ns=4;s=level lacks EURange",
    ];
    assert_eq!(findings(&space), expected);
}

#[test]
fn a_controller_has_every_mandatory_child_with_a_program_tags_or_both() {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("../plc/contract/tests/data/by-hand.xml");
    let program = || Some(Description::read_structure(&file).unwrap());
    let list = "name,address,type,scale,unit\nPump1.Flow,I900,INT,0.1,l/min\nLevel,F900,LREAL,,\n";
    let dialect = Dialect::gateway(Widths::WIDE);
    let tags = || crate::tags::parse(&Text::new("tags.csv", list), &dialect).unwrap();
    let link = LinkSettings::new(LinkAddress::gateway_tcp("plc", 5020));
    for (program, tags) in [(program(), Vec::new()), (None, tags()), (program(), tags())] {
        let space = new_space();
        let namespace = space.namespace("urn:uagraft:oven").unwrap();
        let variables = Variables::new(program, &tags, &link).unwrap();
        let oven = crate::controller::ControllerSettings::new(
            "oven",
            link.clone(),
            variables.into(),
            tags.into(),
        );
        let nodes = iec61131::nodes(namespace, &oven);
        let _mount = space.mount(nodes, Arc::new(Constants)).unwrap();
        assert_conforms(&space);
    }
}
