//! Control, from taking it to each way in which it ends.

use std::thread;

use uagraft_isobus_protocol::ElementNumber;

use super::super::rig::{BOOM, Bus, LONG_LEASE, SETPOINT_RATE, Sprayer, TANK};
use super::relay::Relay;
use super::*;

/// 100 L/ha.
const RAW_RATE: i32 = 1_000_000;
const RATE: f64 = 1e-5;

fn commands(digits: &str, rate: f64) -> Commands {
    Commands {
        sections: vec![digits.chars().map(|digit| digit == '1').collect()],
        rates: vec![vec![Some(rate)]],
    }
}

fn is_reported(remote: &Remote, commands: &Commands) -> bool {
    let known = |states: &Vec<bool>| states.iter().copied().map(Some).collect::<Vec<_>>();
    let report = remote.report();
    report
        .sections
        .into_iter()
        .eq(commands.sections.iter().map(known))
}

/// Takes control of the sprayer on python-can, and opens its first two sections.
fn start_spraying(cab: &Cab, sprayer: &mut Sprayer) -> (Implement, Remote) {
    let implement = cab.find();
    let plan = fit_flat(&implement, SETPOINT_RATE, RAW_RATE).unwrap();
    let remote = cab.take(&implement, &plan).unwrap();
    let open = commands("110000", RATE);
    drive(&remote, &open, "sections to open", || {
        is_reported(&remote, &open)
    });
    sprayer.expect("valves", "110000");
    (implement, remote)
}

fn drive_until_lost(remote: &Remote, commands: &Commands) {
    drive(remote, commands, "control to end", || {
        remote.loss().is_some()
    });
}

#[test]
fn an_old_sprayer_gets_its_rate_before_its_sections_and_each_command_once() {
    let bus = Bus::start();
    let agent = bus.agent(LONG_LEASE);
    let mut sprayer = bus.sprayer(1, "");
    let cab = Cab::connect(&agent.url);
    let (implement, mut remote) = start_spraying(&cab, &mut sprayer);

    let logged = |remote: &Remote, element, ddi| {
        let mut loggables = implement.description().loggables.iter();
        let place = (ElementNumber(element), Ddi(ddi));
        remote.values()[loggables
            .position(|it| (it.element, it.ddi) == place)
            .unwrap()]
    };
    let more = commands("110001", 1.5e-5);
    drive(&remote, &more, "the new rate", || {
        // This sprayer applies 1 % too little.
        is_reported(&remote, &more) && remote.report().rates == [[Some(1.485e-5)]]
    });
    assert_eq!(logged(&remote, TANK, 2), Some(1_485_000));
    assert_eq!(
        logged(&remote, BOOM, 161),
        Some(0xFFFF_F405_u32.cast_signed())
    );

    let url = agent.url.clone();
    let rival = thread::spawn(move || fit_flat(&Cab::connect(&url).find(), 1, RAW_RATE));
    drive(&remote, &more, "a rival to look", || rival.is_finished());
    let text = rival.join().unwrap().unwrap_err().to_string();
    assert!(text.contains("another program"), "{text}");

    assert_eq!(
        (cab.release(&mut remote), remote.loss()),
        (Released::Off, None)
    );
    sprayer.expect("valves", "000000");
    assert_eq!(sprayer.settings_of(SETPOINT_RATE), [RAW_RATE, 1_500_000]);
    let settings = sprayer.settings();
    let rate = settings.iter().position(|it| it.1 == SETPOINT_RATE);
    let opening = settings
        .iter()
        .position(|it| it.1 == 290 && it.2 & 0b11 == 1);
    assert!(rate.unwrap() < opening.unwrap(), "{settings:?}");
    sprayer.expect_no_complaints();
}

#[test]
fn every_end_of_control_is_told_and_is_final() {
    let bus = Bus::start();
    let agent = bus.agent(LONG_LEASE);
    let mut sprayer = bus.sprayer(1, "");
    let cab = Cab::connect(&agent.url);
    let ended = |remote: &mut Remote| (cab.release(remote), remote.loss().unwrap().to_string());

    let (_, mut remote) = start_spraying(&cab, &mut sprayer);
    drive_until_lost(&remote, &commands("110000", 1.0));
    sprayer.process.ask_until("valves", "000000");
    let refusal = "the implement refused 10000000 L/ha for Bin1 as out of its range";
    assert_eq!(ended(&mut remote), (Released::Off, refusal.to_owned()));

    let (_, mut remote) = start_spraying(&cab, &mut sprayer);
    sprayer.process.ask_until("valves", "000000");
    assert_eq!(
        (cab.release(&mut remote), remote.loss()),
        (Released::Off, Some(Loss::Stalled))
    );

    let (_, mut remote) = start_spraying(&cab, &mut sprayer);
    sprayer.order("press");
    sprayer.order("release");
    drive_until_lost(&remote, &commands("110000", RATE));
    remote.command(&commands("111111", RATE));
    let (sections, why) = ended(&mut remote);
    assert_eq!(
        (sections, &*why),
        (Released::Off, "the stop button was pressed")
    );
    sprayer.expect("valves", "000000");

    let (_, mut remote) = start_spraying(&cab, &mut sprayer);
    sprayer.order("manual");
    drive_until_lost(&remote, &commands("110000", RATE));
    let (sections, why) = ended(&mut remote);
    assert!(
        sections == Released::Untouched && why.contains("to manual"),
        "{why}"
    );
}

#[test]
fn a_silent_link_ends_control_and_a_new_session_commands_nothing() {
    let bus = Bus::start();
    let agent = bus.agent("role = 'task-controller'\ncontrol = true");
    let mut sprayer = bus.sprayer(1, "");
    let relay = Relay::before(&agent.url);
    let cab = Cab::connect(&relay.url);
    let (implement, mut remote) = start_spraying(&cab, &mut sprayer);

    relay.cut(true);
    drive_until_lost(&remote, &commands("110000", RATE));
    assert_eq!(remote.loss(), Some(Loss::Silent));
    wait_for("the session to end", || cab.client.session().err());
    relay.cut(false);
    assert_eq!(cab.release(&mut remote), Released::Unconfirmed);
    sprayer.process.ask_until("valves", "000000");
    assert!(remote.values().iter().all(Option::is_none));

    let plan = fit_flat(&implement, SETPOINT_RATE, RAW_RATE).unwrap();
    let again = Cab::connect(&relay.url).take(&implement, &plan);
    assert_eq!(again.unwrap_err(), Loss::Disconnected);
}

#[test]
fn a_native_drill_takes_a_rate_for_each_section_and_counts_its_totals() {
    let (_drill, url) = serve("seed-drill");
    let cab = Cab::connect(&url);
    let implement = cab.find();
    let plan = fit_flat(&implement, 6, 15_000).unwrap();
    let mut remote = cab.take(&implement, &plan).unwrap();
    remote.set_speed(2.0);

    let mut wanted = Commands::off(&plan.machine);
    for (changed, rate) in [(0..400, 0.015), (7..8, 0.02), (100..250, 0.01)] {
        wanted.rates[0][changed.clone()].fill(Some(rate));
        wanted.sections[0][changed]
            .iter_mut()
            .for_each(|it| *it = !*it);
        drive(&remote, &wanted, "the drill to follow", || {
            is_reported(&remote, &wanted) && remote.report().rates == wanted.rates
        });
    }
    let loggables = &implement.description().loggables;
    let area = loggables
        .iter()
        .position(|it| it.ddi == Ddi(116) && it.is_total);
    drive(&remote, &wanted, "an area", || {
        remote.values()[area.unwrap()] > Some(0)
    });
    assert_eq!(cab.release(&mut remote), Released::Off);
}
