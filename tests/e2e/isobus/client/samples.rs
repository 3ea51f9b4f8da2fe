//! Every real task against every real pool.

use std::fs;
use std::sync::Arc;

use uagraft_isobus_field::{Controller, Coverage, Settings};
use uagraft_isobus_fixtures::samples;
use uagraft_isobus_isoxml::TaskSet;

use super::*;
use crate::support::Site;

#[test]
fn each_real_task_can_start_on_each_real_pool_unless_it_lacks_a_bin() {
    let Some(sets) = samples::path("isoxml") else {
        return;
    };
    let sets = fs::read_dir(sets).unwrap();
    let sets = sets.map(|set| TaskSet::read(&set.unwrap().path()).unwrap());
    let tasks = sets.flat_map(|set| set.tasks);
    let maps = tasks.filter_map(|task| Map::of(&task).ok());
    let maps: Vec<Arc<Map>> = maps.map(Arc::new).collect();

    let (site, mut feeds) = (Site::new(), 0);
    for pool in samples::pools() {
        let file = site.path("pool.ddop");
        fs::write(&file, &pool.bytes).unwrap();
        let (_implement, url) = serve(file.to_str().unwrap());
        let implement = match Cab::connect(&url).look_for(&at_once(), |_| {}) {
            // A tractor or a terminal.
            Err(FindError::Absent(_)) => continue,
            found => found.unwrap(),
        };
        for map in &maps {
            match fit(map, implement.description(), &[]) {
                Ok(Plan { machine, .. }) => {
                    let coverage = Coverage::new(map, &machine);
                    let settings = Settings::default();
                    let controller = Controller::new(Arc::clone(map), &machine, settings, coverage);
                    assert_eq!(controller.err(), None, "{}", pool.name);
                    let mut channels = machine.feeds.iter().flat_map(|feed| &feed.channels);
                    assert!(channels.all(|it| !it.is_empty()), "{}", pool.name);
                    feeds += machine.feeds.len();
                }
                Err(Mismatches(all)) => {
                    let lacks_a_bin = |text: &String| {
                        text.ends_with("=none.") || text.starts_with("There is nothing")
                    };
                    assert!(all.iter().all(lacks_a_bin), "{}: {all:?}", pool.name);
                }
            }
        }
    }
    assert!(feeds > 100, "{feeds}");
}
