//! What a client would read from a bus, on virtual time.

mod containers;
mod limits;
mod nodes;
mod orders;
mod pools;
mod recordings;
mod values;

use std::fs;
use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

use opcua::types::{NodeId, StatusCode, Variant};
use tempfile::TempDir;
use uagraft_isobus_fixtures::Recording;
use uagraft_isobus_fixtures::sprayer::{self, BOOM, NAME, PAIR, ROOT, TANK};
use uagraft_isobus_protocol::Frame;
use uagraft_isobus_protocol::participant::Participant;
use uagraft_isobus_protocol::pool::Library;

use super::follower::Follower;
use super::mirror::Site;
use crate::models::isobus::Namespaces;
use crate::models::types::new_space;
use crate::source::Space;

const GOOD: StatusCode = StatusCode::Good;
const LAST: StatusCode = StatusCode::UncertainLastUsableValue;
const GONE: StatusCode = StatusCode::UncertainNoCommunicationLastUsableValue;
const SUBSTITUTE: StatusCode = StatusCode::UncertainSubstituteValue;
const WAITING: StatusCode = StatusCode::BadWaitingForInitialData;
const UNKNOWN: StatusCode = StatusCode::BadNodeIdUnknown;

const STATES: &str = "it.TC.Boom1.WorkState.ActualState";

/// A follower, and traffic that it hears whenever the test looks. In a path, `it` is the sprayer.
struct Bench {
    bus: Recording,
    follower: Follower,
    space: Space,
    namespace: u16,
    images: TempDir,
}

impl Bench {
    fn new(bus: Recording) -> Self {
        Self::at_site(bus, |_| {})
    }

    fn at_site(bus: Recording, prepare: impl FnOnce(&mut Site)) -> Self {
        let (space, images) = (new_space(), TempDir::new().unwrap());
        let namespaces = Namespaces::open(&space, "isobus").unwrap();
        let library = Library::default();
        let mut site = Site {
            trace: Default::default(),
            space: space.clone(),
            namespaces,
            images: images.path().to_owned(),
            commander: None,
            pulse: Default::default(),
            supplements: Default::default(),
        };
        prepare(&mut site);
        Self {
            bus,
            follower: Follower::new(
                "isobus",
                site,
                Participant::new(None, library, Duration::ZERO),
                None,
            ),
            space,
            namespace: namespaces.bus,
            images,
        }
    }

    fn connected() -> Self {
        Self::new(sprayer::connected())
    }

    /// Takes the traffic so far, and shows nothing yet.
    fn hear(&mut self) {
        for (time, identifier, data) in self.bus.frames.drain(..) {
            let frame = Frame::new(identifier, &data).unwrap();
            self.follower.handle_frame(time, &frame, UNIX_EPOCH + time);
        }
        let now = self.bus.now;
        self.follower.handle_timeout(now, UNIX_EPOCH + now);
    }

    fn listen(&mut self) {
        self.hear();
        self.follower.admit_new_values();
        self.follower.publish(UNIX_EPOCH + self.bus.now);
    }

    fn id(&self, path: &str) -> NodeId {
        let path = match path.strip_prefix("it") {
            Some(rest) => format!("{NAME:016X}{rest}"),
            None => path.to_owned(),
        };
        NodeId::new(self.namespace, path)
    }

    fn read(&mut self, path: &str) -> (Variant, StatusCode) {
        self.listen();
        let sample = self.space.read(&self.id(path));
        (sample.value, sample.status)
    }

    #[track_caller]
    fn expect(&mut self, path: &str, value: impl Into<Variant>, status: StatusCode) {
        assert_eq!(self.read(path), (value.into(), status), "{path}");
    }

    #[track_caller]
    fn expect_bad(&mut self, path: &str, status: StatusCode) {
        self.expect(path, Variant::Empty, status);
    }

    /// The name of a node's type definition.
    fn type_of(&self, path: &str) -> String {
        let view = self.space.view();
        let of_type = view
            .node(&self.id(path))
            .unwrap()
            .type_definition()
            .unwrap();
        view.node(of_type)
            .map_or_else(|| of_type.to_string(), |it| it.display_name().to_owned())
    }

    fn images(&mut self) -> Vec<String> {
        self.listen();
        file_names(self.images.path())
    }
}

fn file_names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let mut names: Vec<String> = entries
        .map(|it| it.file_name().display().to_string())
        .collect();
    names.sort();
    names
}

/// The sections that are written as `1` are on.
fn sections(states: &str) -> Vec<bool> {
    states.chars().map(|state| state == '1').collect()
}
