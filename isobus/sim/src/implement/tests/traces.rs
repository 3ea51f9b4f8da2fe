//! Our implement in the place of AgIsoStack++'s, against that library's recorded task controller.

use std::fs;
use std::time::Duration;

use uagraft_isobus_fixtures::samples::{self, Implement, Trace};
use uagraft_isobus_protocol::pool::Pool;
use uagraft_isobus_protocol::{Address, Frame, Name, Pgn, Variable};

use crate::ControlFunction;
use crate::implement::{CanImplement, Settings, Version};

#[test]
fn it_connects_to_recorded_task_controllers_and_switches_as_the_recorded_client_did() {
    let (traces, mut compared) = (samples::traces(), 0);
    for trace in &traces {
        for recorded in &trace.expected.implements {
            let folder = trace.folder.display();
            let implement = stand_in(trace, recorded);
            assert!(implement.is_connected(), "{folder}");
            let states = recorded.last_reported.iter();
            let states: Vec<_> = states.filter(|it| (161..=176).contains(&it.ddi)).collect();
            compared += states.len();
            for state in states {
                let variable = Variable::new(state.element, state.ddi);
                let own = implement.machine().value(variable);
                assert_eq!(own, Ok(state.value), "{folder}: {variable}");
            }
        }
    }
    assert!(compared > 0 || traces.is_empty());
}

/// Plays a task controller's part in the recorded client's last connection to a new implement.
fn stand_in(trace: &Trace, recorded: &Implement) -> CanImplement {
    let frames = trace.recording().frames.into_iter();
    let frames = frames.map(|(at, identifier, data)| (at, Frame::new(identifier, &data).unwrap()));
    let frames: Vec<(Duration, Frame)> = frames.collect();
    let mut claims = trace.expected.address_claims.iter();
    let address = Address(claims.find(|it| it.name == recorded.name).unwrap().address);
    let is_greeting = |it: &Frame| (it.pgn(), it.source()) == (Pgn::WORKING_SET_MASTER, address);
    let (start, _) = frames[0];
    let (greeted_at, _) = *frames.iter().rfind(|(_, it)| is_greeting(it)).unwrap();

    let pool = Pool::parse(&fs::read(trace.folder.join(&recorded.pool)).unwrap());
    let version = match recorded.pool_layout {
        3 => Version::Three,
        _ => Version::Four,
    };
    let mut settings = Settings::new(&pool, version).unwrap();
    settings.name = Name(u64::from_str_radix(&recorded.name, 16).unwrap());
    settings.address = address;
    // It is to set off at the same status message.
    let begins_at = greeted_at - Duration::from_secs(1);
    let task_controller = Address(recorded.activated_by[0]);
    let mut implement = CanImplement::new(pool, settings, start);
    for (at, frame) in frames {
        while let Some(due) = implement.poll_timeout().filter(|due| *due <= at) {
            implement.handle_timeout(due);
        }
        let matters = at >= begins_at || frame.pgn() == Pgn::ADDRESS_CLAIMED;
        if matters && frame.source() == task_controller {
            implement.handle_frame(at, &frame);
        }
        while implement.poll_transmit().is_some() {}
    }
    implement
}
