//! Receivers that speak NMEA 0183, and what happens when they fail.

use super::rig::{Farm, IN_THE_FIELD, Tractor};
use crate::support::wait_for;

#[test]
fn sections_are_off_while_the_fix_is_lost_poor_or_frozen() {
    let farm = Farm::new();
    let sprayer = farm.native("sprayer");
    let mut tractor = Tractor::start("tcp", IN_THE_FIELD);
    let mut tc = farm.tc_behind(&mut tractor, &sprayer.url);
    tractor.crawl();
    sprayer.wait_for_sections(200);
    for (fault, reason, cure) in [
        ("mute", "alarm: no position has come", "report"),
        (
            "quality 6",
            "alarm: the receiver has lost the satellites",
            "quality 4",
        ),
        ("freeze", "repeats one position", "report"),
    ] {
        tractor.order(fault);
        tc.wait_for_text(reason);
        sprayer.wait_for_sections(0);
        tractor.order(cure);
        sprayer.wait_for_sections(200);
    }
    tractor.order("hangup");
    tc.wait_for_text("it was closed; trying again");
    farm.wait_for_a_position();
    tc.tell("done");
    let log = tc.finish();
    assert_eq!(
        log.stderr.matches("alarm: the receiver has lost").count(),
        1
    );
    log.success();
}

#[cfg(unix)]
#[test]
fn a_serial_receiver_may_be_plugged_in_late() {
    let farm = Farm::new();
    let (sprayer, cable) = (farm.native("sprayer"), crate::support::Cable::new(None));
    let device = farm.site.path("gnss");
    let line = format!("--position nmea+serial://{}?baud=38400", device.display());
    let mut tc = farm.tc(&sprayer.url, &line);
    tc.wait_for_text("cannot open it");
    tc.wait_for_text("alarm: no position has come");
    let mut tractor = Tractor::start(cable.ends().0, IN_THE_FIELD);
    tractor.crawl();
    std::os::unix::fs::symlink(cable.ends().1, device).unwrap();
    sprayer.wait_for_sections(200);
    wait_for("the alarm to end", || {
        tc.output().contains("alarm is over").then_some(())
    });
}

#[test]
fn a_server_with_no_receiver_is_named_and_nothing_is_switched_on() {
    let farm = Farm::new();
    let sprayer = farm.native("sprayer");
    let mut tc = farm.tc(&sprayer.url, "");
    tc.wait_for_text("no GNSS receiver");
    tc.tell("done");
    tc.finish().success();
    assert!(!sprayer.process.output().contains("sections on"));
}
