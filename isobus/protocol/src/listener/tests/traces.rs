//! Recordings of another ISOBUS stack, held against what that stack itself made of them.

use std::collections::BTreeMap;

use uagraft_isobus_fixtures::samples::{self, Implement, Trace, Value};

use super::*;
use crate::Variable;
use crate::pool::{ElementKind, Layout, Pool};

#[test]
fn every_trace_gives_what_is_expected_of_it() {
    for trace in samples::traces() {
        println!("{}", trace.folder.display());
        let recording = trace.recording();
        assert_eq!(recording.frames.len(), trace.expected.frames);
        let (listener, events) = listen(&recording);

        let claims = events.iter().filter_map(|event| match event {
            Event::Claimed(claim) => Some(samples::Claim {
                address: claim.address.0,
                name: claim.name.to_string(),
            }),
            _ => None,
        });
        assert_eq!(claims.collect::<Vec<_>>(), trace.expected.address_claims);

        let expected = trace.expected.task_controllers.iter();
        let expected = expected.map(|it| (it.name.clone(), it.task_active_at_end));
        let heard = listener.task_controllers();
        let heard = heard.map(|(identity, it)| (identity.to_string(), it.task_active));
        assert_eq!(BTreeMap::from_iter(heard), BTreeMap::from_iter(expected));

        for implement in &trace.expected.implements {
            check_implement(&trace, implement, &listener, &events);
        }
    }
}

fn check_implement(trace: &Trace, expected: &Implement, listener: &Listener, events: &[Event]) {
    let mut servers = Vec::new();
    let (mut reported, mut commanded) = (BTreeMap::new(), BTreeMap::new());
    let is_it = |client: &Identity| client.to_string() == expected.name;
    for event in events {
        match event {
            Event::Activated {
                client,
                server,
                pool,
            } if is_it(client) => {
                servers.push(server.name());
                check_pool(trace, expected, pool.as_ref().unwrap());
            }
            Event::Reported(client, variable, value) if is_it(client) => {
                reported.insert(*variable, *value);
            }
            Event::Commanded(client, variable, value) if is_it(client) => {
                commanded.insert(*variable, *value);
            }
            Event::Joined(_) | Event::Refused(..) | Event::Notice(..) => panic!("{event:?}"),
            _ => {}
        }
    }
    let name_at = |address: &u8| listener.addresses.name_at(Address(*address));
    let activated_by: Vec<_> = expected.activated_by.iter().map(name_at).collect();
    assert_eq!(servers, activated_by);

    let by_variable = |values: &[Value]| -> BTreeMap<Variable, i32> {
        let pair = |it: &Value| (Variable::new(it.element, it.ddi), it.value);
        values.iter().map(pair).collect()
    };
    assert_eq!(reported, by_variable(&expected.last_reported));
    assert_eq!(commanded, by_variable(&expected.last_commanded));
}

fn check_pool(trace: &Trace, expected: &Implement, pool: &Pool) {
    let received = std::fs::read(trace.folder.join(&expected.pool)).unwrap();
    assert_eq!(*pool, Pool::parse(&received));

    let device = pool.device().unwrap();
    assert_eq!(device.designator, expected.designator);
    assert_eq!(device.software, expected.software);
    assert_eq!(device.serial_number, expected.serial);
    assert_eq!(device.layout == Layout::Version4, expected.pool_layout == 4);
    let label = format!("{}{}", expected.structure_label, expected.extended_label);
    assert_eq!(device.structure_label.to_string(), label.to_uppercase());

    let samples::Counts { det, dpd, dpt, dvp } = expected.counts;
    assert_eq!(pool.counts().in_order(), [det, dpd, dpt, dvp]);
    let kinds = pool.elements().iter().map(|element| element.kind);
    let sections = kinds.filter(|kind| *kind == ElementKind::Section);
    assert_eq!(sections.count(), expected.sections);
}
