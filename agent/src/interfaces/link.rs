//! Interfaces to other variables of ours.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use hashbrown::{HashMap, HashSet};
use opcua::types::{Array, NodeClass, NodeId, StatusCode, Variant, VariantScalarTypeId as Kind};
use parking_lot::Mutex;
use tokio::sync::Notify;
use uagraft_ua::client::{Encoding, describe};

use super::layout::Layout;

use super::{Definition, Field, Flaw, Health, Trouble, address};
use crate::server::conform::{conform, lengths};
use crate::server::graph::Graph;
use crate::source::{
    Caller, Callers, Herald, Interest, MountId, NodeRef, Observer, Sample, Space, View,
};
use crate::transfer::{Place, convert, prepare};

/// The variable that a link shows.
#[derive(Clone, Debug)]
pub(super) enum Target {
    Place(Place),
    Id((String, NodeId)),
}

/// From one variable to one of a model.
#[derive(Debug)]
pub(super) struct Link {
    target: Target,
    /// The factor and the offset.
    scaling: Option<(f64, f64)>,
    layout: Layout,
    /// Those of the variable and of its interface's status.
    points: [u32; 3],
    is_watched: AtomicBool,
}

/// All links of a revision, and the changes of their targets.
#[derive(Debug, Default)]
pub(super) struct Links {
    pub(super) all: Vec<Link>,
    news: Mutex<News>,
    bell: Notify,
}

#[derive(Debug, Default)]
struct News {
    /// The links to each point.
    bound: HashMap<MountId, HashMap<u32, Vec<usize>>>,
    changed: HashSet<usize>,
    is_bound: bool,
}

impl Target {
    pub(super) fn of(definition: &Definition) -> Result<Self, Flaw> {
        let text = definition.text(Field::Source);
        let target = match text.starts_with("nsu=") {
            true => address::parse(text).map(Self::Id),
            false => Place::parse(text).map(Self::Place),
        };
        let cure = "write it as in press/Main.level, or nsu=urn:uagraft:press;s=Main.level";
        target.ok_or_else(|| Flaw::new(Field::Source, format!("this names no variable; {cure}")))
    }

    /// What only an administrator may change is out of a link's reach.
    pub(super) fn find<'a>(&self, view: &'a View) -> Result<NodeRef<'a>, Trouble> {
        let node = match self {
            Self::Place(place) => place.find(view),
            Self::Id(id) => address::resolve(view, id)
                .and_then(|id| view.node(&id))
                .filter(|node| node.class() == NodeClass::Variable)
                .ok_or_else(|| format!("there is no variable {} in {}", id.1.identifier, id.0)),
        };
        let node = node.and_then(|node| match node.callers() {
            Callers::Administrators => Err("a link cannot show a part of an interface".to_owned()),
            _ => Ok(node),
        });
        node.map_err(|why| Trouble::new(StatusCode::BadConfigurationError, why))
    }
}

impl Link {
    pub(super) fn new(of: &Definition, target: Target, layout: Layout, points: [u32; 3]) -> Self {
        let factor = Some(of.number(Field::Scale)).filter(|it| *it != 0.0);
        let scaling = (factor.unwrap_or(1.0), of.number(Field::Offset));
        Self {
            target,
            scaling: (scaling != (1.0, 0.0)).then_some(scaling),
            layout,
            points,
            is_watched: AtomicBool::new(false),
        }
    }

    pub(super) fn target<'a>(&self, graph: &'a Graph) -> Option<NodeRef<'a>> {
        self.target.find(graph.view()).ok()
    }

    /// `fetched` is the target's sample, if one has been asked for.
    pub(super) fn read(&self, graph: &Graph, fetched: Option<Sample>) -> Sample {
        let sample = self.sample(graph, fetched);
        sample.unwrap_or_else(|trouble| Sample::bad(trouble.status))
    }

    pub(super) fn health(&self, graph: &Graph) -> Health {
        match self.sample(graph, None).map(|sample| sample.status) {
            Ok(StatusCode::BadWaitingForInitialData | StatusCode::BadNotReadable) => Health::Idle,
            Ok(status) if status.is_good() => Health::Online,
            Ok(status) => Health::Offline(format!("its source is {}", describe(status))),
            Err(trouble) => Health::of(Some(&trouble)),
        }
    }

    /// The target's own rules hold: a link makes nothing writable.
    pub(super) async fn write(&self, graph: &Graph, value: Variant, caller: &Caller) -> StatusCode {
        let node = match self.target.find(graph.view()) {
            Ok(node) if node.is_writable() => node,
            Ok(_) => return StatusCode::BadNotWritable,
            Err(trouble) => return trouble.status,
        };
        let unscale = |(factor, offset)| move |number: f64| (number - offset) / factor;
        let value = fit(value, self.scaling.map(unscale), node.data_type(), graph);
        let write =
            value.and_then(|it| prepare(node, it, graph).ok_or(StatusCode::BadTypeMismatch));
        match write {
            Ok(write) => {
                let statuses = node.source().write(vec![write], caller).await;
                *statuses.first().unwrap_or(&StatusCode::BadInternalError)
            }
            Err(status) => status,
        }
    }

    fn sample(&self, graph: &Graph, fetched: Option<Sample>) -> Result<Sample, Trouble> {
        let node = self.target.find(graph.view())?;
        let sample = fetched.unwrap_or_else(|| node.sample());
        if sample.status.is_bad() {
            return Ok(sample);
        }
        let scale = |(factor, offset)| move |number: f64| number * factor + offset;
        let layout = &self.layout;
        let value = fit(
            sample.value,
            self.scaling.map(scale),
            &layout.data_type,
            graph,
        );
        let value = value.and_then(|value| {
            let lengths = lengths(layout.rank, &layout.dimensions, &value);
            conform(graph, value, &layout.data_type, &lengths)
        });
        let why = "the source's value does not fit the variable's type";
        Ok(Sample {
            value: value.map_err(|status| Trouble::new(status, why))?,
            ..sample
        })
    }
}

/// A value in another type. Only one that is scaled is rounded to a whole number.
fn fit(
    mut value: Variant,
    scale: Option<impl Fn(f64) -> f64>,
    data_type: &NodeId,
    graph: &Graph,
) -> Result<Variant, StatusCode> {
    if let Some(scale) = scale {
        let is_whole = match Encoding::of(graph, data_type) {
            Encoding::BuiltIn(kind) => ![Kind::Float, Kind::Double].contains(&kind),
            other => other == Encoding::Enumeration,
        };
        let one = |value: &Variant| {
            let number = value.as_f64().ok_or(StatusCode::BadTypeMismatch)?;
            match scale(number) {
                scaled if scaled.is_finite() != number.is_finite() => {
                    Err(StatusCode::BadOutOfRange)
                }
                scaled if is_whole => Ok(Variant::Double(scaled.round())),
                scaled => Ok(Variant::Double(scaled)),
            }
        };
        value = match value {
            Variant::Array(array) => Variant::from(Array {
                value_type: Kind::Double,
                values: array.values.iter().map(one).collect::<Result<_, _>>()?,
                dimensions: array.dimensions,
            }),
            scalar => one(&scalar)?,
        };
    }
    convert(value, data_type, graph).ok_or(StatusCode::BadOutOfRange)
}

impl Links {
    pub(super) fn watch(&self, link: usize, is_watched: bool) {
        (self.all[link].is_watched).store(is_watched, Ordering::Relaxed);
        self.model_changed();
    }

    /// Passes on changes, and watches the targets of the links that are watched, for ever.
    pub(super) async fn follow(self: Arc<Self>, space: Space, herald: Herald) {
        space.observe(Arc::<Self>::downgrade(&self));
        let mut interests = Vec::new();
        loop {
            if !std::mem::replace(&mut self.news.lock().is_bound, true) {
                // The new ones first, so that no target is unwatched in between.
                drop(std::mem::replace(&mut interests, self.bind(&space.view())));
            }
            let changed = std::mem::take(&mut self.news.lock().changed);
            herald.changed(changed.into_iter().flat_map(|at| self.all[at].points));
            self.bell.notified().await;
        }
    }

    fn bind(&self, view: &View) -> Vec<Interest> {
        let mut bound: HashMap<MountId, HashMap<u32, Vec<usize>>> = HashMap::new();
        let mut interests = Vec::new();
        for (at, link) in self.all.iter().enumerate() {
            if let Ok(node) = link.target.find(view)
                && let Some(point) = node.point()
            {
                let points = bound.entry(node.mount()).or_default();
                points.entry(point).or_default().push(at);
                if link.is_watched.load(Ordering::Relaxed) {
                    interests.extend(node.interest());
                }
            }
        }
        let mut news = self.news.lock();
        (news.bound, news.changed) = (bound, (0..self.all.len()).collect());
        interests
    }
}

impl Observer for Links {
    fn points_changed(&self, mount: MountId, points: &[u32]) {
        let News { bound, changed, .. } = &mut *self.news.lock();
        if let Some(bound) = bound.get(&mount) {
            changed.extend(points.iter().filter_map(|it| bound.get(it)).flatten());
        }
        if !changed.is_empty() {
            self.bell.notify_one();
        }
    }

    fn model_changed(&self) {
        self.news.lock().is_bound = false;
        self.bell.notify_one();
    }
}
