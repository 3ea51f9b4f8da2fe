//! Finding an implement, and learning what it is like.

use uagraft_isobus_protocol::Name;
use uagraft_isobus_task_controller::implement::Access;

use super::super::rig::{Bus, CONTROLLING};
use super::relay::Relay;
use super::*;
use crate::support::Site;

#[test]
fn hundreds_of_sections_take_no_more_requests_than_a_few() {
    let found = ["three-booms", "sprayer", "seed-drill"].map(|machine| {
        let (_implement, url) = serve(machine);
        let relay = Relay::before(&url);
        let cab = Cab::connect(&relay.url);
        let before = relay.requests();
        let implement = cab.look_for(&at_once(), |_| {}).unwrap();
        let booms = &implement.description().booms;
        let sections = booms.iter().flat_map(|boom| &boom.sections);
        let measured = sections.filter(|it| it.width.and(it.x).and(it.y).and(it.turn_on).is_some());
        let rates = booms
            .iter()
            .flat_map(|boom| &boom.resources)
            .flat_map(|it| &it.rates);
        let channels: usize = rates.map(|rate| rate.channels.len()).sum();
        (measured.count(), channels, relay.requests() - before)
    });
    assert_eq!(found.map(|it| it.0), [24, 800, 400]);
    assert_eq!(found[2].1, 2400);
    // Eleven are ours, and the session may send a keep-alive.
    assert!(found.iter().all(|it| it.2 <= 13), "{found:?}");
}

#[test]
fn an_old_implement_is_waited_for_and_chosen_among_others() {
    let bus = Bus::start();
    let agent = bus.agent(CONTROLLING);
    let cab = Cab::connect(&agent.url);
    let nobody = cab.look_for(&at_once(), |_| {}).unwrap_err();
    assert!(matches!(nobody, FindError::Absent(_)), "{nobody}");

    let mut old = None;
    let found = cab.look_for(&patiently(), |awaited| {
        if old.is_none() {
            assert_eq!(awaited, "waiting for an implement to connect");
            old = Some(bus.simulate("old-sprayer"));
        }
    });
    let sprayer = found.unwrap().description().clone();
    let sections = sprayer.booms[0].sections.iter();
    let places: Vec<_> = sections
        .map(|it| (it.y.unwrap(), it.width.unwrap()))
        .collect();
    assert_eq!(
        places,
        [-9.0, -6.0, -3.0, 0.0, 3.0, 6.0, 9.0].map(|y| (y, 3.0))
    );
    assert_eq!(sprayer.access, Access::Open);

    let second = bus.sprayer(1, "");
    let told = |text: &str| Wanted {
        told: Some(text.to_lowercase()),
        ..patiently()
    };
    let name_of = |wanted| cab.look_for(&wanted, |_| {}).unwrap().description().name;
    let other = name_of(told(&second.name));
    assert_eq!(other.to_string(), second.name);
    assert_eq!(name_of(told(&sprayer.designator)), sprayer.name);
    let planned = Wanted {
        allocated: vec![Name(7), other],
        ..patiently()
    };
    assert_eq!(name_of(planned), other);
    let text = cab.look_for(&patiently(), |_| {}).unwrap_err().to_string();
    assert!(
        text.contains(&second.name) && text.contains(&sprayer.title()),
        "{text}"
    );
}

#[test]
fn an_agent_that_only_watches_or_has_no_bus_is_explained() {
    let bus = Bus::start();
    let agent = bus.agent("role = 'task-controller'");
    let _sprayer = bus.sprayer(1, "");
    let implement = Cab::connect(&agent.url).find();
    let text = fit_flat(&implement, 1, 1_000_000).unwrap_err().to_string();
    assert!(text.contains("control = true"), "{text}");
    assert_eq!(text.lines().count(), 1, "{text}");

    let site = Site::new();
    let (_agent, url) = site.serve("");
    let found = Cab::connect(&url).look_for(&patiently(), |_| {});
    assert!(matches!(found, Err(FindError::NoBus)));
}
