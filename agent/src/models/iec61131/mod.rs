//! A controller in the information model for IEC 61131-3 (OPC 30000).
//!
//! Programs, variables and tags have their paths as NodeIds. Every other node has a `#` in its id.

mod declarations;
mod status;
mod tags;
mod unread;
mod value;

use opcua::types::{DataTypeId, NodeId, ReferenceTypeId};
use uagraft_plc_contract::Structure;
use uagraft_plc_contract::structure::{Program, Resource, Task, Variable, path};

use self::declarations::{Declarations, Globals, Place};
use super::types::di::{self, Nameplate};
use super::types::plcopen;
use crate::controller::ControllerSettings;
use crate::source::{Node, Nodes, child_id};

/// The nodes of a controller, in `namespace`.
pub(crate) fn nodes(namespace: u16, settings: &ControllerSettings) -> Nodes {
    let (name, variables) = (settings.name.as_str(), &*settings.variables);
    let mut nodes = Nodes::new();
    let root = NodeId::new(namespace, "#Configuration");
    let declared = variables.structure().and_then(Structure::declared_name);
    // The standard names it after the CONFIGURATION, which ten like machines have in common.
    let configuration = Node::object(&root, declared.unwrap_or(name))
        .display_name(name)
        .of_type(plcopen::CTRL_CONFIGURATION_TYPE);
    nodes.add(configuration.component_of(di::DEVICE_SET));

    let supported = [plcopen::CTRL_RESOURCE_TYPE];
    let resources =
        di::add_configurable_object(&mut nodes, &root, plcopen::name("Resources"), &supported);
    if let Some(structure) = variables.structure() {
        let mut model = Declarations::new(&mut nodes, namespace, structure, variables);
        let globals = add_globals(
            &mut model,
            &root,
            "",
            &structure.globals,
            Globals::default(),
        );
        for resource in &structure.resources {
            add_resource(&mut model, &resources, structure, resource, globals.clone());
        }
    }
    tags::add(&mut nodes, &root, variables, &settings.tags);
    status::add(&mut nodes, &root, variables);
    nodes
}

fn add_resource(
    model: &mut Declarations<'_>,
    parent: &NodeId,
    structure: &Structure,
    resource: &Resource,
    outer: Globals,
) {
    let id = NodeId::new(parent.namespace, format!("#Resource.{}", resource.name));
    let node = Node::object(&id, &resource.name).of_type(plcopen::CTRL_RESOURCE_TYPE);
    model.nodes.add(node.component_of(parent));
    Nameplate::default().add_to(model.nodes, &id);

    let scope = structure.scope_of(resource);
    let globals = add_globals(model, &id, scope, &resource.globals, outer);
    let tasks = di::add_configurable_object(
        model.nodes,
        &id,
        plcopen::name("Tasks"),
        &[plcopen::CTRL_TASK_TYPE],
    );
    let task_id = |name: &str| child_id(&id, &format!("Task.{name}"));
    for task in &resource.tasks {
        add_task(model.nodes, &tasks, &task_id(&task.name), task);
    }

    let mut types: Vec<NodeId> = Vec::new();
    for program in &resource.programs {
        let program_type = model.program_type(&program.type_name);
        if !types.contains(&program_type) {
            types.push(program_type);
        }
    }
    let programs = di::add_configurable_object(model.nodes, &id, plcopen::name("Programs"), &types);
    for program in &resource.programs {
        let id = add_program(model, &programs, scope, program, &globals);
        if let Some(task) = &program.task {
            model.nodes.add_reference(id, plcopen::WITH, task_id(task));
        }
    }
}

fn add_task(nodes: &mut Nodes, parent: &NodeId, id: &NodeId, task: &Task) {
    nodes.add(
        Node::object(id, &task.name)
            .of_type(plcopen::CTRL_TASK_TYPE)
            .component_of(parent),
    );
    nodes.add(Node::property(
        id,
        plcopen::name("Priority"),
        DataTypeId::UInt32,
        task.priority,
    ));
    for (name, text) in [("Interval", &task.interval), ("Single", &task.single)] {
        if let Some(text) = text {
            nodes.add(Node::property(
                id,
                plcopen::name(name),
                DataTypeId::String,
                text.as_str(),
            ));
        }
    }
}

fn add_program(
    model: &mut Declarations<'_>,
    parent: &NodeId,
    scope: &str,
    program: &Program,
    globals: &Globals,
) -> NodeId {
    let path = path(scope, &program.name);
    let id = NodeId::new(parent.namespace, path.clone());
    let node = Node::object(&id, &program.name).of_type(model.program_type(&program.type_name));
    model.nodes.add(node.component_of(parent));
    let place = Place {
        parent: &id,
        path: &path,
        name: &program.name,
        reference: None,
        globals,
    };
    model.add(&place, &program.variables);
    id
}

/// Adds a GlobalVars group unless it would be empty, and gives all the globals now in reach.
fn add_globals(
    model: &mut Declarations<'_>,
    parent: &NodeId,
    scope: &str,
    globals: &[Variable],
    mut reach: Globals,
) -> Globals {
    if globals.is_empty() {
        return reach;
    }
    let group = child_id(parent, "GlobalVars");
    let node = Node::object(&group, plcopen::name("GlobalVars")).of_type(di::FUNCTIONAL_GROUP_TYPE);
    model.nodes.add(node.component_of(parent));
    for global in globals {
        reach.insert(global.name.to_lowercase(), path(scope, &global.name));
    }
    let reference = Some(ReferenceTypeId::Organizes);
    model.add(
        &Place {
            parent: &group,
            path: scope,
            name: "",
            reference,
            globals: &reach,
        },
        globals,
    );
    reach
}
