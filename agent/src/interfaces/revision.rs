//! From the models and a list of interfaces to the nodes that are served, and their wiring.

use std::sync::{Arc, Weak};
use std::time::Duration;

use hashbrown::{HashMap, HashSet};
use opcua::types::{
    Argument, DataTypeId, DateTime, NodeClass, NodeId, ReferenceTypeId, StatusCode, Variant,
};
use parking_lot::Mutex;
use uagraft_ua::client::mended;
use uagraft_web_service::Client;

use super::layout::{Form, Layouts};
use super::link::{Link, Links, Target};
use super::model::{Model, Operation, STATUS};
use super::web::{Command, Method, Question, Service, Tap, Web};
use super::wiring::{Entry, Inlet, Outlet, Point, Wiring};
use super::{Field, Flaw, Health, Interface, Kind, Origin, Registry, address};
use crate::models::uris::MODELS;
use crate::server::graph::Graph;
use crate::source::{Callers, Herald, Node, NodeRef, Nodes, Space, child_id};

/// Links behind each other.
const LONGEST_CHAIN: usize = 8;
/// Parents may form a circle.
const DEEPEST: usize = 64;

/// What all revisions have in common.
#[derive(Debug)]
pub(super) struct Ground {
    pub(super) space: Space,
    pub(super) model: Model,
    /// The models without any interface at work. The space has them too, for their types.
    pub(super) nodes: Nodes,
    pub(super) client: Arc<Client>,
    pub(super) hold: Duration,
}

#[derive(Debug)]
pub(super) struct Revision {
    pub(super) nodes: Nodes,
    pub(super) wiring: Arc<Wiring>,
    /// By the number of the interface, which is served as faulty.
    pub(super) flaws: Vec<(usize, Flaw)>,
}

/// What an interface does for one of its nodes.
enum Duty<'a> {
    Web(Option<(Question, Tap)>, Option<Box<Command>>),
    Link(Link),
    Method(Method),
    Flawed(NodeRef<'a>),
}

struct Builder<'a> {
    ground: &'a Ground,
    graph: &'a Graph,
    layouts: Layouts<'a>,
    nodes: Nodes,
    points: Vec<Point>,
    /// The point of each node that an interface serves, and whether any reads it and writes it.
    served: HashMap<NodeId, (u32, bool, bool)>,
    questions: HashMap<Question, usize>,
    services: Vec<(Question, Vec<Tap>)>,
    links: Links,
    /// What each variable is linked to.
    chains: HashMap<&'a NodeId, Vec<&'a NodeId>>,
}

impl Ground {
    /// It may wait for a disk, and take long for a large model.
    pub(super) fn revise(
        &self,
        interfaces: &[Interface],
        registry: Weak<Registry>,
        before: Option<&Wiring>,
    ) -> Revision {
        let graph = Graph::new(self.space.view());
        let mut builder = Builder::new(self, &graph, interfaces);
        let (mut entries, mut flaws) = (Vec::new(), Vec::new());
        for (number, interface) in interfaces.iter().enumerate() {
            let (entry, flaw) = builder.add(number, interface);
            entries.push(entry);
            flaws.extend(flaw.map(|flaw| (number, flaw)));
        }
        builder.finish_nodes();

        let herald = Herald::default();
        let old = before.iter().flat_map(|it| &it.services);
        let old: HashMap<_, &Service> = old.map(|it| (&it.question, &**it)).collect();
        let services = builder.services.into_iter().map(|stated| {
            let before = old.get(&stated.0).copied();
            Service::new(stated, (&self.client, self.hold), herald.clone(), before).into()
        });
        let wiring = Wiring {
            services: services.collect(),
            points: builder.points,
            entries,
            links: Arc::new(builder.links),
            structures: builder.layouts.structures,
            client: Arc::clone(&self.client),
            space: self.space.clone(),
            registry,
            herald,
            made_at: DateTime::now(),
        };
        Revision {
            nodes: builder.nodes,
            wiring: Arc::new(wiring),
            flaws,
        }
    }
}

impl<'a> Builder<'a> {
    fn new(ground: &'a Ground, graph: &'a Graph, interfaces: &'a [Interface]) -> Self {
        let mut chains: HashMap<_, Vec<_>> = HashMap::new();
        for link in interfaces
            .iter()
            .filter(|it| it.definition.kind == Kind::Link)
        {
            let target = Target::of(&link.definition).ok();
            let target = target.and_then(|it| it.find(graph.view()).ok());
            for node in &link.nodes {
                chains
                    .entry(node)
                    .or_default()
                    .extend(target.map(NodeRef::id));
            }
        }
        let operations = Operation::ALL.map(Point::Operation);
        Self {
            ground,
            graph,
            layouts: Layouts::new(graph),
            nodes: ground.nodes.clone(),
            points: [Point::Unused].into_iter().chain(operations).collect(),
            served: HashMap::new(),
            questions: HashMap::new(),
            services: Vec::new(),
            links: Links::default(),
            chains,
        }
    }

    fn add(&mut self, number: usize, interface: &'a Interface) -> (Entry, Option<Flaw>) {
        let status_points = self.describe(number, interface);
        let (duties, flaw) = match self.duties(interface, status_points) {
            Ok(duties) => (duties, None),
            Err(flaw) => {
                let nodes = interface.nodes.iter().filter_map(|id| self.node(id).ok());
                let duties = nodes.map(|node| (node.id(), Duty::Flawed(node)));
                (duties.collect(), Some(flaw))
            }
        };
        let mut inlets = Vec::new();
        for (id, duty) in duties {
            inlets.extend(self.assign(number, interface, id, duty));
        }
        let health = match &flaw {
            _ if !interface.is_active => Health::Inactive,
            Some(flaw) => Health::Faulty(flaw.to_string()),
            None => Health::Idle,
        };
        let (model, structures) = (self.ground.model, &self.layouts.structures);
        let entry = Entry {
            value: model.encode(&interface.definition, self.graph, structures),
            interface: interface.clone(),
            status_points,
            inlets,
            is_sound: flaw.is_none(),
            health: Mutex::new(health),
        };
        (entry, flaw)
    }

    /// Adds the interface's own nodes, or takes over those that a model has.
    fn describe(&mut self, number: usize, interface: &Interface) -> [u32; 2] {
        let (model, id, kind) = (self.ground.model, &interface.id, interface.definition.kind);
        let own = |node: Node, point| node.fed_by(point).callable_by(Callers::Administrators);
        let point = self.point(Point::Setting(number, None));
        if !matches!(interface.origin, Origin::Model(_)) {
            let node = Node::variable(id, &interface.name, model.data_type(Some(kind)), point);
            let node = node.of_type(model.variable_type(Some(kind)));
            self.nodes
                .add(node.organized_by(model.folder(interface.access)));
            for node in &interface.nodes {
                self.nodes.add_reference(node, model.reference(), id);
            }
        }
        self.nodes.alter(id, |node| own(node, point).writable(true));

        let mut property = |name: &str, data_type: DataTypeId, point: Point| {
            let field = match point {
                Point::Setting(_, field) => field,
                _ => None,
            };
            let (point, part) = (self.point(point), interface.part(name));
            if !self.nodes.contains(&part) {
                let node = Node::variable(&part, model.name(name), data_type, point);
                self.nodes.add(node.property_of(id));
            }
            self.nodes.alter(&part, |node| {
                let node = own(node, point).writable(field.is_some());
                node.readable(field != Some(Field::Password))
            });
            point
        };
        for field in kind.fields().filter(|field| kind.uses(*field)) {
            let point = Point::Setting(number, Some(field));
            property(&field.name(), field.data_type(), point);
        }
        [
            property(STATUS[0], DataTypeId::String, Point::State(number)),
            property(STATUS[1], DataTypeId::String, Point::Problem(number)),
        ]
    }

    /// Whatever else is wrong comes before a password that is missing.
    fn duties(
        &mut self,
        interface: &'a Interface,
        [state, problem]: [u32; 2],
    ) -> Result<Vec<(&'a NodeId, Duty<'a>)>, Flaw> {
        let definition = &interface.definition;
        let password = definition.password.clone().map(|it| it.fetch()).transpose();
        let web = (definition.kind != Kind::Link).then(|| {
            Web::new(
                definition,
                password.clone().unwrap_or(None),
                &self.ground.client,
            )
        });
        let web = web.transpose()?;
        let target = web.is_none().then(|| self.target(interface)).transpose()?;
        let mut duties = Vec::new();
        for id in &interface.nodes {
            let node = self.node(id)?;
            let points = [self.point_of(node), state, problem];
            let duty = match (&web, &target, node.class()) {
                (Some(web), _, NodeClass::Variable) => {
                    self.web_duty(interface, web, node, points)?
                }
                (Some(web), ..) if interface.access.writes() => self.method_duty(web, id)?,
                (_, Some(target), NodeClass::Variable) => {
                    let layout = self.layouts.of_variable(node);
                    Duty::Link(Link::new(definition, target.clone(), layout, points))
                }
                _ => {
                    let cure = "give it a web service, with access for writing";
                    return Err(self.flaw_of(id, &format!("is a method; {cure}")));
                }
            };
            duties.push((id, duty));
        }
        password.map_err(|why| Flaw::new(Field::Password, why))?;
        Ok(duties)
    }

    fn web_duty(
        &mut self,
        interface: &Interface,
        web: &Web<'_>,
        node: NodeRef<'_>,
        points: [u32; 3],
    ) -> Result<Duty<'a>, Flaw> {
        let tap = Tap {
            name: interface.name.clone(),
            points,
            path: Arc::clone(&web.path),
            layout: self.layouts.of_variable(node),
            cycle: web.cycle,
        };
        if matches!(*tap.layout.form, Form::Unknown) {
            return Err(self.flaw_of(node.id(), "is of a structure whose fields are not known"));
        }
        let question = interface.access.reads().then(|| web.question());
        let command = interface.access.writes().then(|| web.write().map(Box::new));
        let reading = question.transpose()?.map(|question| (question, tap));
        Ok(Duty::Web(reading, command.transpose()?))
    }

    fn method_duty(&mut self, web: &Web<'_>, id: &NodeId) -> Result<Duty<'a>, Flaw> {
        let [inputs, outputs] = ["InputArguments", "OutputArguments"].map(|name| {
            let all = arguments(self.graph, id, name).into_iter();
            Vec::from_iter(all.map(|it| (it.name.to_string(), self.layouts.of_argument(&it))))
        });
        let names = inputs.into_iter().map(|(name, _)| name).collect();
        web.method(names, outputs).map(Duty::Method)
    }

    fn target(&self, interface: &Interface) -> Result<Target, Flaw> {
        let target = Target::of(&interface.definition)?;
        let found = target.find(self.graph.view());
        // Other sources may have the variable later.
        if let (Target::Place(place), Err(trouble)) = (&target, &found)
            && place.source == MODELS
        {
            return Err(Flaw::new(Field::Source, &trouble.text));
        }
        let mut reached: HashSet<_> = found.map(NodeRef::id).into_iter().collect();
        for _ in 0..LONGEST_CHAIN {
            let next = reached.iter().filter_map(|id| self.chains.get(id));
            reached = next.flatten().copied().collect();
        }
        let text = format!("links lead in a circle, or through more than {LONGEST_CHAIN} others");
        match reached.is_empty() {
            true => Ok(target),
            false => Err(Flaw::new(Field::Source, text)),
        }
    }

    /// Gives the inlet that it makes.
    fn assign(
        &mut self,
        number: usize,
        of: &Interface,
        id: &NodeId,
        duty: Duty<'_>,
    ) -> Option<Inlet> {
        if let Duty::Flawed(node) = duty {
            self.point_of(node);
        }
        let (point, is_read, is_written) = self.served.get_mut(id)?;
        (*is_read, *is_written) = (
            *is_read || of.access.reads(),
            *is_written || of.access.writes(),
        );
        let point = *point as usize;
        let (inlet, outlet, method) = match duty {
            _ if !of.is_active => return None,
            Duty::Web(reading, command) => (
                reading.map(|(question, tap)| self.tap(question, tap)),
                command.map(Outlet::Web),
                None,
            ),
            Duty::Link(link) => {
                let at = self.links.all.len();
                self.links.all.push(link);
                (Some(Inlet::Link(at)), Some(Outlet::Link(at)), None)
            }
            Duty::Method(method) => (None, None, Some(method)),
            Duty::Flawed(_) => {
                let inlet = Inlet::Never(StatusCode::BadConfigurationError);
                (Some(inlet), Some(Outlet::Flawed), None)
            }
        };
        match &mut self.points[point] {
            Point::Variable(inlets, outlets) => {
                inlets.extend(inlet.filter(|_| of.access.reads()));
                outlets.extend(outlet.filter(|_| of.access.writes()).map(|it| (number, it)));
            }
            Point::Method(methods) => methods.push((number, method)),
            _ => {}
        }
        inlet
    }

    fn tap(&mut self, question: Question, tap: Tap) -> Inlet {
        let at = *self.questions.entry(question.clone()).or_insert_with(|| {
            self.services.push((question.clone(), Vec::new()));
            self.services.len() - 1
        });
        let (shared, taps) = &mut self.services[at];
        shared.allow_for(&question);
        taps.push(tap);
        Inlet::Web(at, taps.len() - 1)
    }

    /// Gives the nodes that are served their points.
    fn finish_nodes(&mut self) {
        for (id, &(point, is_read, is_written)) in &self.served {
            match &mut self.points[point as usize] {
                Point::Variable(inlets, _) => {
                    inlets.extend((!is_read).then_some(Inlet::Never(StatusCode::BadNotReadable)));
                    let fed = |node: Node| node.fed_by(point).readable(is_read);
                    self.nodes.alter(id, |node| fed(node).writable(is_written));
                }
                _ if is_written => {
                    let inputs = arguments(self.graph, id, "InputArguments");
                    let fed = |node: Node| node.fed_by(point).taking(&inputs);
                    self.nodes
                        .alter(id, |node| fed(node).callable_by(Callers::Writers));
                }
                _ => {}
            }
        }
    }

    fn point(&mut self, point: Point) -> u32 {
        self.points.push(point);
        u32::try_from(self.points.len() - 1).expect("memory ends before 2^32 nodes")
    }

    fn point_of(&mut self, node: NodeRef<'_>) -> u32 {
        if let Some((point, ..)) = self.served.get(node.id()) {
            return *point;
        }
        let point = self.point(match node.class() {
            NodeClass::Method => Point::Method(Vec::new()),
            _ => Point::Variable(Vec::new(), Vec::new()),
        });
        self.served.insert(node.id().clone(), (point, false, false));
        point
    }

    /// A node that an interface may serve.
    fn node(&self, id: &NodeId) -> Result<NodeRef<'a>, Flaw> {
        let (graph, model) = (self.graph, self.ground.model);
        let node = graph
            .view()
            .node(id)
            .filter(|_| self.ground.nodes.contains(id));
        let node = node.ok_or_else(|| {
            let flaw = self.flaw_of(id, "is not a node of a loaded model or an instance");
            flaw.with_status(StatusCode::BadNodeIdUnknown)
        })?;
        let line = std::iter::successors(Some(node), |it| graph.view().node(it.parent()?));
        let is_off_limits = line.take(DEEPEST).enumerate().any(|(level, it)| {
            let is_instance = match it.class() {
                NodeClass::Variable => !model.is_interface(graph, it.id()),
                NodeClass::Method => level == 0,
                NodeClass::Object => level > 0,
                _ => false,
            };
            !is_instance || it.id().namespace == model.namespace
        });
        let text = "cannot have an interface; name a variable or a method of an instance";
        match is_off_limits {
            true => Err(self.flaw_of(id, text)),
            false => Ok(node),
        }
    }

    fn flaw_of(&self, id: &NodeId, text: &str) -> Flaw {
        let name = address::spell(self.graph.view(), id);
        Flaw::new(None, format!("`{name}` {text}"))
    }
}

impl Interface {
    /// The id of a property.
    fn part(&self, name: &str) -> NodeId {
        let stated = match &self.origin {
            Origin::Model(parts) => parts.iter().find(|part| part.0 == name),
            _ => None,
        };
        stated.map_or_else(|| child_id(&self.id, name), |part| part.1.clone())
    }
}

/// `name` is that of a method's property.
fn arguments(graph: &Graph, method: &NodeId, name: &str) -> Vec<Argument> {
    let links = graph.references(method);
    let links = links.filter(|it| it.is_forward && *it.kind == ReferenceTypeId::HasProperty);
    let mut properties = links.filter_map(|it| graph.view().node(it.target));
    let list = properties.find(|it| it.browse_name().name == name);
    let list = list.map(|it| it.sample().value).unwrap_or_default();
    let argument = |item: &Variant| match item {
        Variant::ExtensionObject(object) => object.inner_as().map(mended),
        _ => None,
    };
    let items = list
        .as_array()
        .map_or(std::slice::from_ref(&list), |all| all);
    items.iter().filter_map(argument).collect()
}
