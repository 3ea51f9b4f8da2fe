//! Controllers on a bus.

use super::*;
use crate::controller::LineLoad;

const LIVE: &str = "[[bus]]\nname = 'isobus'\nlink = 'socketcand://127.0.0.1:1/can0'\n";

/// A controller's section, which ends with its link.
fn on_can(name: &str, place: &str) -> String {
    format!("[[controller]]\nname = '{name}'\ntags = 'tags.csv'\nlink = 'gateway+can://{place}'\n")
}

#[test]
fn the_bus_must_be_there_and_may_not_be_silent() {
    let press = on_can("press", "isobus/0x80");
    assert_refused(
        "",
        &[(&press, "add a section `[[bus]]` with `name = \"isobus\"`")],
    );
    assert_refused(BUS, &[(&press, "sends nothing on the bus `isobus`")]);
    assert_refused(
        LIVE,
        &[
            (&press, "`role = \"ask\"`"),
            (&on_can("press", "isobsu/0x80"), "did you mean `isobus`"),
        ],
    );
    load(&site(), &format!("{LIVE}{press}enabled = false")).unwrap();
}

#[test]
fn a_fault_of_the_bus_is_not_also_one_of_its_controllers() {
    let bus = "[[bus]]\nname = 'isobus'\nlink = 'can0'";
    assert_refused(&on_can("press", "isobus/0x80"), &[(bus, "can0")]);
}

#[test]
fn the_controller_is_not_the_agent() {
    let before = format!("{LIVE}role = 'ask'\naddress = 0x80\n");
    assert_refused(
        &before,
        &[(&on_can("press", "isobus/128"), "this is the agent itself")],
    );
}

#[test]
fn one_controller_has_one_section() {
    let before = format!("{LIVE}role = 'ask'\n{}", on_can("press", "isobus/0x80"));
    assert_refused(
        &before,
        &[(&on_can("twin", "isobus/128"), "`press` has this controller")],
    );
}

#[test]
fn each_controller_must_fit_its_own_share_of_the_bus() {
    let content = format!(
        "{}cycle = '30ms'\n{}{LIVE}role = 'ask'",
        on_can("press", "isobus/0x80"),
        on_can("pump", "isobus/A00C8000AFE0002A"),
    );
    let controllers = load(&site(), &content).unwrap().controllers;
    assert_eq!(LineLoad::of(&controllers[..1])[0].warning(), None);

    let [press, pump] = LineLoad::of(&controllers).try_into().unwrap();
    let warning = press.warning().unwrap();
    assert!(
        warning.contains("isobus/0x80 at 20% of 250 kbit/s"),
        "{warning}"
    );
    assert!(pump.to_string().contains("pump needs 41 ms"), "{pump}");
}
