//! The interfaces of the configuration, and the variables that it makes for them.

use hashbrown::{HashMap, HashSet};
use opcua::types::{Identifier, NodeClass, NodeId, StatusCode};
use uagraft_input::nearest;

use crate::interfaces::{Access, Definition, Interface, Origin, address};
use crate::loaded::{Draft, INSTANCES, Problem, find_parent, find_type};
use crate::models::types::plcopen;
use crate::server::graph::Graph;
use crate::source::Node;

const DEEPEST: usize = 32;

/// One `[[interface]]`.
#[derive(Clone, Debug)]
pub(crate) struct Stated {
    pub(crate) name: Option<String>,
    /// Each a path with dots, or as `nsu=URI;s=NAME`.
    pub(crate) nodes: Vec<String>,
    /// The type of those that it makes, as in `LREAL` or `Double[6]`.
    pub(crate) kind: Option<String>,
    /// The browse path from Objects to where the first step of such a path goes.
    pub(crate) under: String,
    pub(crate) access: Access,
    pub(crate) definition: Definition,
}

/// A data type and its lengths.
type Shape = (NodeId, Vec<u32>);

struct Maker<'a> {
    draft: &'a mut Draft,
    graph: Graph,
    namespace: u16,
    /// The variables that have been made, which the graph lacks.
    made: HashMap<NodeId, Shape>,
    types: HashMap<String, Shape>,
    /// Of interfaces.
    names: HashSet<String>,
}

/// Gives the problems, each with the number of its section.
pub(super) fn add(
    all: &[Stated],
    draft: &mut Draft,
    found: &mut Vec<Interface>,
) -> Vec<(usize, Problem)> {
    let graph = draft.graph();
    let mut maker = Maker {
        namespace: graph.view().namespace_index(INSTANCES).unwrap_or_default(),
        draft,
        graph,
        made: HashMap::new(),
        types: HashMap::new(),
        names: all.iter().filter_map(|it| it.name.clone()).collect(),
    };
    let problem = |(at, stated)| Some((at, maker.add(at, stated, found).err()?));
    all.iter().enumerate().filter_map(problem).collect()
}

impl Maker<'_> {
    fn add(&mut self, at: usize, stated: &Stated, all: &mut Vec<Interface>) -> Result<(), Problem> {
        let shape = stated
            .kind
            .as_deref()
            .map(|it| self.shape(it))
            .transpose()?;
        let nodes = stated
            .nodes
            .iter()
            .map(|it| self.node(it, shape.as_ref(), &stated.under));
        let nodes: Vec<_> = nodes.collect::<Result<_, _>>()?;
        let name = stated
            .name
            .clone()
            .unwrap_or_else(|| self.name(nodes.first()));
        let (definition, view) = (stated.definition.clone(), self.graph.view());
        let interface = Interface::new(&name, definition, stated.access, nodes, view);
        let origin = Origin::Section(at);
        let outcome = interface.and_then(|it| Interface { origin, ..it }.join(all));
        outcome.map_err(|flaw| flaw.problem("name"))
    }

    /// `CIAxis1ActPos` for `Robot.Axis1.ActPos`, and then `CIAxis1ActPos_2`.
    fn name(&mut self, node: Option<&NodeId>) -> String {
        let view = self.graph.view();
        let steps: Vec<String> = match node.map(|id| (id, &id.identifier)) {
            Some((id, Identifier::String(path))) if id.namespace == self.namespace => {
                path.as_ref().rsplit('.').map(str::to_owned).collect()
            }
            _ => std::iter::successors(node.and_then(|id| view.node(id)), |it| {
                view.node(it.parent()?)
            })
            .take(DEEPEST)
            .map(|it| it.browse_name().name.to_string())
            .collect(),
        };
        let telling = steps
            .iter()
            .filter(|it| !["ParameterSet", "MethodSet"].contains(&it.as_str()));
        let last: String = Vec::from_iter(telling.take(2))
            .into_iter()
            .rev()
            .cloned()
            .collect();
        let stem: String = last
            .chars()
            .filter(|it| it.is_alphanumeric())
            .take(30)
            .collect();
        let further = (2..).map(|number: u32| format!("CI{stem}_{number}"));
        let mut names = [format!("CI{stem}")].into_iter().chain(further);
        names
            .find(|name| self.names.insert(name.clone()))
            .unwrap_or_default()
    }

    fn shape(&mut self, text: &str) -> Result<Shape, Problem> {
        if let Some(known) = self.types.get(text) {
            return Ok(known.clone());
        }
        let (name, lengths) = match text.strip_suffix(']').and_then(|it| it.rsplit_once('[')) {
            Some((name, lengths)) => (name, lengths.split(',').map(str::trim).collect()),
            None => (text, Vec::new()),
        };
        let length = |it: &str| {
            if it.is_empty() {
                Some(0)
            } else {
                it.parse().ok()
            }
        };
        let lengths: Option<Vec<u32>> = lengths.into_iter().map(length).collect();
        let cure = "write an array as in LREAL[6], LREAL[3,3] or LREAL[]";
        let lengths = lengths.filter(|it| it.len() <= DEEPEST);
        let lengths = lengths.ok_or_else(|| Problem::new("type", "these are no lengths", cure))?;
        let data_type = match plcopen::data_type(name) {
            Some(id) => id,
            None => find_type(&self.graph, name, NodeClass::DataType)?,
        };
        Ok(self
            .types
            .entry(text.to_owned())
            .or_insert((data_type, lengths))
            .clone())
    }

    fn node(&mut self, text: &str, shape: Option<&Shape>, under: &str) -> Result<NodeId, Problem> {
        let view = self.graph.view();
        let id = match text.starts_with("ns=") || text.starts_with("nsu=") {
            true => address::parse(text)
                .and_then(|it| address::resolve(view, &it))
                .filter(|id| view.node(id).is_some())
                .ok_or_else(|| {
                    let cure =
                        "write a NodeId of a loaded model with its URI, as in nsu=urn:plant;i=6001";
                    Problem::new("node", format!("there is no node {text}"), cure)
                })?,
            false => NodeId::new(self.namespace, text.to_owned()),
        };
        let own = view
            .node(&id)
            .map(|it| (it.data_type().clone(), it.dimensions().to_vec()));
        match (own.or_else(|| self.made.get(&id).cloned()), shape) {
            (None, Some(shape)) => self.make(text, shape, under)?,
            (None, None) => return Err(self.absent(text)),
            (Some(own), Some(shape)) if !self.agrees(&own, shape) => {
                let what = format!("{text} is there already, with another type");
                return Err(Problem::new("type", what, "remove `type`"));
            }
            _ => {}
        }
        Ok(id)
    }

    fn agrees(&self, own: &Shape, stated: &Shape) -> bool {
        let is_related = self.graph.is_a(&own.0, &stated.0) || self.graph.is_a(&stated.0, &own.0);
        is_related && own.1 == stated.1
    }

    fn absent(&self, path: &str) -> Problem {
        let own = (self.graph.view().nodes()).filter(|it| it.id().namespace == self.namespace);
        let paths = own.filter_map(|it| match &it.id().identifier {
            Identifier::String(path) => Some(path.as_ref()),
            _ => None,
        });
        let near = nearest(path, paths).map(|near| format!("did you mean `{near}`? "));
        let cure = "add a `type` to make it, or choose it in the `optional` of its [[instance]]";
        Problem::new(
            "node",
            format!("there is no {path}"),
            near.unwrap_or_default() + cure,
        )
    }

    /// Makes the variable, and the objects on the way to it that are not there.
    fn make(&mut self, path: &str, shape: &Shape, under: &str) -> Result<(), Problem> {
        let steps: Vec<&str> = path.split('.').collect();
        let id = |count: usize| NodeId::new(self.namespace, steps[..count].join("."));
        if path.contains('#') || steps.contains(&"") || steps.len() > DEEPEST {
            let cure = format!("write up to {DEEPEST} names without a #, and dots between them");
            return Err(Problem::new("node", "this cannot be a name", cure));
        }
        if self.draft.nodes.contains(&id(steps.len())) {
            let what = format!("{path} is an object, with variables in it");
            return Err(Problem::new("node", what, "choose another name"));
        }
        for (above, name) in steps.iter().enumerate() {
            let own = id(above + 1);
            if self.draft.nodes.contains(&own) {
                continue;
            }
            let node = match above + 1 == steps.len() {
                true => Node::without_value(own, *name, &shape.0, StatusCode::BadNotConnected)
                    .dimensions(shape.1.clone()),
                false => Node::object(own, *name),
            };
            self.draft.nodes.add(match above {
                0 => node.organized_by(find_parent(&self.graph, under)?),
                _ => node.component_of(id(above)),
            });
        }
        self.made.insert(id(steps.len()), shape.clone());
        Ok(())
    }
}
