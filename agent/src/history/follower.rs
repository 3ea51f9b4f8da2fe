//! The task that follows the chosen variables as they come and go, and hands on their changes.

use std::sync::Arc;

use chrono::TimeDelta;
use hashbrown::{HashMap, HashSet};
use opcua::types::NodeId;
use uagraft_history::{Change, Status, Track, Value};

use super::inbox::{News, Point};
use super::{History, events, naming, values};
use crate::server::graph::Graph;
use crate::source::{Event, Interest, MountId, NodeRef, Sample};

struct Follower {
    history: Arc<History>,
    mounts: HashSet<MountId>,
    followed: HashMap<Point, (Interest, Track)>,
}

pub(super) async fn follow(history: Arc<History>) {
    let mut follower = Follower {
        history,
        mounts: HashSet::new(),
        followed: HashMap::new(),
    };
    follower.rebind(&Graph::new(follower.history.space.view()), true);
    loop {
        let news = follower.history.inbox.next().await;
        follower.take(&news);
    }
}

impl Follower {
    fn take(&mut self, news: &News) {
        let graph = Graph::new(self.history.space.view());
        let sampled = news.samples.iter().filter_map(|(point, sample)| {
            let (interest, track) = self.followed.get(point)?;
            Some((*track, change(interest.node(), sample, &graph)))
        });
        let changed = news
            .changed
            .iter()
            .filter_map(|point| self.current(*point, &graph));
        // Collected first: sources are not read under the recorder's lock.
        self.history
            .recorder
            .record(sampled.chain(changed).collect::<Vec<_>>());
        for event in &news.events {
            self.record_event(event, &graph);
        }
        if news.model_changed || news.patterns_changed {
            self.rebind(&graph, news.patterns_changed);
        }
    }

    fn current(&self, point: Point, graph: &Graph) -> Option<(Track, Change)> {
        let (interest, track) = self.followed.get(&point)?;
        let node = interest.node();
        Some((*track, change(node, &node.sample(), graph)))
    }

    /// A variable whose mount has given way to another keeps its track, and so has no gap.
    fn rebind(&mut self, graph: &Graph, has_new_patterns: bool) {
        let (history, view) = (Arc::clone(&self.history), graph.view());
        let mounts: HashSet<MountId> = view.mounts().map(|(id, _)| id).collect();
        let mut gone: HashMap<NodeId, (Interest, Track)> = HashMap::new();
        if has_new_patterns || !self.mounts.is_subset(&mounts) {
            let is_gone = |point: &Point, (interest, _): &mut (Interest, Track)| {
                !mounts.contains(&point.0)
                    || (has_new_patterns && !history.records(view, interest.node()))
            };
            for (point, old) in self.followed.extract_if(is_gone) {
                history.inbox.want(point, false);
                gone.insert(old.0.node().id().clone(), old);
            }
        }
        let new = view
            .mounts()
            .filter(|(id, _)| has_new_patterns || !self.mounts.contains(id));
        let nodes = new.flat_map(|(_, nodes)| nodes);
        let mut points = Vec::new();
        for node in nodes.filter(|node| history.records(view, *node)) {
            let series = naming::series(view, node.id(), history.machine.as_deref());
            let Some((series, interest)) = series.zip(node.interest()) else {
                continue;
            };
            if self.followed.contains_key(&interest.point()) {
                continue;
            }
            let old = gone.remove(node.id()).map(|(_, track)| track);
            let track = old.unwrap_or_else(|| history.recorder.follow(series));
            history.inbox.want(interest.point(), true);
            points.push(interest.point());
            self.followed.insert(interest.point(), (interest, track));
        }
        self.mounts = mounts;
        for (_, track) in gone.into_values() {
            history.recorder.end(track, Status::GONE);
        }
        let first = points
            .into_iter()
            .filter_map(|point| self.current(point, graph));
        history.recorder.record(first.collect::<Vec<_>>());
    }

    fn record_event(&self, event: &Event, graph: &Graph) {
        let (history, view) = (&self.history, graph.view());
        let about = event.notifiers.last().unwrap_or(&event.source);
        let owner = naming::owner(view, about);
        let remote = view.node(about).and_then(NodeRef::remote);
        // An agent's events come with its journal.
        let is_theirs = remote.is_some_and(|(remote, _)| remote.keeps_journal());
        if is_theirs || !(owner.is_empty() || history.fetches_from(owner)) {
            return;
        }
        let series = naming::events(remote.map(|_| owner), history.machine.as_deref());
        let value = events::to_row(event, graph).or_else(|_| events::to_row(&Event::loss(), graph));
        let time = values::time(event.time);
        (history.recorder).record_event(&Arc::new(series), time, value.unwrap_or_default());
    }
}

fn change(node: NodeRef<'_>, sample: &Sample, graph: &Graph) -> Change {
    let (value, status) = match values::to_row(&sample.value, graph) {
        Ok(value) => (value, sample.status),
        Err(status) => (Value::default(), status),
    };
    Change {
        value,
        status: values::status(status),
        source_time: sample.source_time.and_then(values::stated_time),
        skew: node.remote().map_or(TimeDelta::zero(), |it| it.0.skew()),
    }
}
