//! Each implement with its booms, sections and rates, from its task-controller view.

use axum::Json;
use axum::extract::State;
use hashbrown::HashMap;
use opcua::types::{NodeId, StatusCode, Variant};
use serde::Serialize;
use uagraft_ua::printable;

use super::{Answer, Here, read};
use crate::models::NAMESPACE_PREFIX;
use crate::server::graph::Graph;
use crate::source::Sample;
use crate::web::guard::Visitor;
use crate::web::sources::Health;
use crate::web::words;

const MOST_IMPLEMENTS: usize = 50;
/// For a rate's SI unit, the one that farmers use, and the factor to it.
const UNITS: [(&str, &str, f64); 3] = [
    ("m3/m2", "L/ha", 1e7),
    ("kg/m2", "kg/ha", 1e4),
    ("1/m2", "/m²", 1.0),
];

#[derive(Serialize)]
pub(in crate::web) struct Implement {
    key: String,
    name: String,
    source: String,
    designator: String,
    /// None if nobody can control it, and empty while nobody does.
    controller: Option<String>,
    last_ending: Option<String>,
    booms: Vec<Boom>,
    bins: Vec<Bin>,
}

#[derive(Serialize)]
struct Boom {
    name: String,
    health: Health,
    meaning: &'static str,
    sections: Vec<Section>,
}

#[derive(Serialize)]
struct Section {
    is_on: bool,
    /// In metres. The offset is to the right.
    width: Option<f64>,
    offset: Option<f64>,
}

#[derive(Serialize)]
struct Bin {
    name: String,
    unit: String,
    /// Each only if it is Good.
    setpoint: Option<f64>,
    actual: Option<f64>,
}

/// Looks values up below one implement. It is gone through twice: to learn which are wanted, and
/// when they have been read.
struct Look<'a> {
    graph: &'a Graph,
    view: &'a NodeId,
    samples: &'a mut HashMap<NodeId, Option<Sample>>,
}

pub(in crate::web) async fn all(State(site): Here, _: Visitor) -> Answer<Vec<Implement>> {
    let (graph, mut samples) = (site.graph(), HashMap::new());
    let catalog = site.catalogs.of(graph.view());
    let describe = |samples: &mut _| {
        let views = catalog.implements.iter().take(MOST_IMPLEMENTS);
        Vec::from_iter(views.map(|view| {
            Look {
                graph: &graph,
                view,
                samples,
            }
            .implement()
        }))
    };
    describe(&mut samples);
    let ids = Vec::from_iter(samples.into_keys());
    let work = async move |graph: Graph| (read(&graph, &ids).await, ids);
    let (found, ids) = site.on_agent(work).await?;
    Ok(Json(describe(
        &mut ids.into_iter().zip(found.into_iter().map(Some)).collect(),
    )))
}

impl Look<'_> {
    fn implement(mut self) -> Implement {
        let (view, path) = (self.graph.view(), self.path());
        let name = path.trim_end_matches(".TC");
        let device = view.node(&NodeId::new(self.view.namespace, name.to_owned()));
        let uri = view.namespace_uri(self.view.namespace).unwrap_or_default();
        Implement {
            key: self.view.to_string(),
            name: name.to_owned(),
            source: printable(uri.trim_start_matches(NAMESPACE_PREFIX)),
            designator: printable(device.map_or(name, |it| it.display_name())),
            controller: self.text("#Controller"),
            last_ending: self.text("#LastEnding"),
            booms: self
                .parts("", "Boom")
                .iter()
                .map(|it| self.boom(it))
                .collect(),
            bins: self
                .parts("", "Bin")
                .iter()
                .map(|it| self.bin(it))
                .collect(),
        }
    }

    fn boom(&mut self, boom: &str) -> Boom {
        let state = self.sample(&format!("{boom}.WorkState.ActualState"));
        let state = state.unwrap_or(Sample::bad(StatusCode::BadNoData));
        let states = state.value.as_array().map_or(&[][..], |all| all);
        let sections = self.parts(boom, "Section").into_iter().enumerate();
        let section = |(at, part)| Section {
            is_on: states.get(at) == Some(&Variant::Boolean(true)),
            width: self.number(&format!("{part}.WorkingWidth.Value"), false),
            offset: self.number(&format!("{part}.DeviceElementOffset.OffsetY"), false),
        };
        Boom {
            sections: sections.map(section).collect(),
            name: self.title(boom),
            health: words::health(state.status),
            meaning: words::meaning(state.status),
        }
    }

    fn bin(&mut self, bin: &str) -> Bin {
        let rate = format!("{bin}.ApplicationRate");
        self.sample(&format!("{rate}#EngineeringUnits"));
        let si = words::unit(self.graph, &self.id(&rate)).unwrap_or_default();
        let usual = UNITS.iter().find(|it| it.0 == si);
        let (unit, factor) = usual.map_or((&*si, 1.0), |it| (it.1, it.2));
        let [setpoint, actual] = ["SetpointValue", "ActualValue"]
            .map(|role| Some(self.number(&format!("{rate}.{role}"), true)? * factor));
        Bin {
            name: self.title(bin),
            unit: unit.to_owned(),
            setpoint,
            actual,
        }
    }

    /// The paths of those that are counted from 1.
    fn parts(&self, above: &str, kind: &str) -> Vec<String> {
        let paths = (1..).map(|number: u32| format!("{above}.{kind}{number}"));
        paths
            .take_while(|path| self.graph.view().node(&self.id(path)).is_some())
            .collect()
    }

    fn title(&self, part: &str) -> String {
        printable(
            self.graph
                .view()
                .node(&self.id(part))
                .map_or(part, |it| it.display_name()),
        )
    }

    fn number(&mut self, path: &str, must_be_good: bool) -> Option<f64> {
        let sample = self
            .sample(path)
            .filter(|it| it.status.is_good() || !must_be_good);
        sample?.value.as_f64()
    }

    fn text(&mut self, path: &str) -> Option<String> {
        match self.sample(path)?.value {
            Variant::String(text) => Some(printable(text.as_ref())),
            _ => None,
        }
    }

    fn sample(&mut self, path: &str) -> Option<Sample> {
        self.samples.entry(self.id(path)).or_default().clone()
    }

    fn path(&self) -> String {
        self.view.identifier.to_string().split_off("s=".len())
    }

    fn id(&self, path: &str) -> NodeId {
        NodeId::new(self.view.namespace, self.path() + path)
    }
}
