//! Work that is paused, stopped, killed or cut off, and what follows.

use uagraft_isobus_isoxml::Status;

use super::rig::{Farm, IN_THE_FIELD, Tractor, assert_about};
use super::whole_runs::expect_npm_to_count_the_same;
use crate::support::{run, wait_for};

const WIDTH: f64 = 24.0;

#[test]
fn after_a_kill_the_same_command_does_not_treat_the_same_ground_again() {
    let farm = Farm::new();
    let sprayer = farm.native("sprayer");
    let mut tractor = Tractor::start("tcp", IN_THE_FIELD);
    let tc = farm.tc_behind(&mut tractor, &sprayer.url);
    tractor.drive(40, 8);
    sprayer.wait_for_sections(0);
    farm.wait_for_a_position();
    farm.wait_for_a_position();
    let refusal = farm.tc(&sprayer.url, "").finish().failure(2);
    assert!(refusal.contains("another task controller"), "{refusal}");
    drop(tc);

    let holder = "isobus/A00C800000000011.TC#Controller";
    wait_for("the lease to run out", || {
        let read = run(&mut farm.site.uagraft(&["ua", "read", &sprayer.url, holder]));
        read.success().contains("\"\"").then_some(())
    });
    tractor.order(IN_THE_FIELD);
    let mut tc = farm.tc_behind(&mut tractor, &sprayer.url);
    tc.wait_for_text("carrying on");
    tractor.drive(80, 8);
    tc.tell("done");
    tc.finish().success();

    let summary = farm.summary();
    assert_about(summary.number("/treated_area_m2"), 80.0 * WIDTH);
    // The sprayer itself would have counted 120 m if it had sprayed twice, and 40 m of one run.
    assert_about(summary.counted("Total Area of element 0"), 80.0 * WIDTH);
    assert_eq!(farm.logged().0.status, Status::Completed);
    expect_npm_to_count_the_same(&farm);
}

#[cfg(unix)]
#[test]
fn the_operator_pauses_and_resumes_and_a_signal_leaves_the_task_paused() {
    let farm = Farm::new();
    let sprayer = farm.native("sprayer");
    let mut tractor = Tractor::start("tcp", IN_THE_FIELD);
    let mut tc = farm.tc_behind(&mut tractor, &sprayer.url);
    tractor.crawl();
    sprayer.wait_for_sections(200);
    tc.tell("stop");
    tc.wait_for_text("the commands are pause, resume and done");
    tc.tell("pause");
    sprayer.wait_for_sections(0);
    wait_for("the task to be paused", || {
        let set = uagraft_isobus_isoxml::TaskSet::read(&farm.site.path("results")).unwrap();
        (set.tasks[0].status == Status::Paused).then_some(())
    });
    let logs_of_one_stretch = farm.logged().1.len();
    tc.tell("resume");
    sprayer.wait_for_sections(200);

    tc.signal("TERM");
    assert!(tc.finish().success().contains("is paused"));
    sprayer.wait_for_sections(0);
    let (task, logs) = farm.logged();
    assert_eq!(
        (task.status, logs.len()),
        (Status::Paused, 2 * logs_of_one_stretch)
    );
}

#[test]
fn when_the_link_drops_the_results_are_whole_and_the_run_fails() {
    let farm = Farm::new();
    let sprayer = farm.native("sprayer");
    let mut tractor = Tractor::start("tcp", IN_THE_FIELD);
    let tc = farm.tc_behind(&mut tractor, &sprayer.url);
    tractor.crawl();
    sprayer.wait_for_sections(200);
    farm.wait_for_a_position();
    drop(sprayer);

    let error = tc.finish().failure(1);
    assert!(error.contains("check the machine"), "{error}");
    assert!(error.contains("nothing starts again by itself"), "{error}");
    assert!(farm.summary().number("/treated_area_m2") > 0.0);
    assert_eq!(farm.logged().0.status, Status::Paused);
    expect_npm_to_count_the_same(&farm);
}

#[cfg(unix)]
#[test]
fn when_results_cannot_be_stored_the_work_stops() {
    let farm = Farm::new();
    let sprayer = farm.native("sprayer");
    let mut tractor = Tractor::start("tcp", IN_THE_FIELD);
    let tc = farm.tc_behind(&mut tractor, &sprayer.url);
    tractor.crawl();
    sprayer.wait_for_sections(200);
    // As when a memory stick is pulled out.
    std::fs::rename(farm.site.path("results"), farm.site.path("gone")).unwrap();

    let error = tc.finish().failure(1);
    assert!(error.contains("cannot write results"), "{error}");
    sprayer.wait_for_sections(0);
}
