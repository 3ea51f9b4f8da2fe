//! Tasks that are not begun, and the choice among several.

use uagraft_plc_examples::SPRAYING_TASK;

use super::rig::Farm;
use super::whole_runs::SOWING_TASK;

/// The sowing task, and after it the one for spraying.
fn two_tasks() -> String {
    let sowing =
        &SOWING_TASK[SOWING_TASK.find("<PDT").unwrap()..SOWING_TASK.find("</ISO").unwrap()];
    let sowing = sowing.replace("\"PDT", "\"PDT9").replace("TSK1", "TSK9");
    SPRAYING_TASK.replace("<TSK ", &format!("{sowing}<TSK "))
}

#[test]
fn a_mismatch_moves_nothing_and_leaves_no_folder() {
    let too_much = SPRAYING_TASK.replace("B=\"2000000\"", "B=\"30000000\"");
    for (task, reason) in [(SOWING_TASK, "Wheat"), (&too_much, "3000 L/ha")] {
        let farm = Farm::with(task);
        let sprayer = farm.native("three-booms");
        let before = sprayer.process.output();
        let error = farm
            .tc(&sprayer.url, "--drive diagonal")
            .finish()
            .failure(2);
        assert!(
            error.contains("does not fit") && error.contains(reason),
            "{error}"
        );
        assert_eq!(sprayer.process.output(), before);
        assert!(!farm.site.path("results").exists());
    }
}

#[test]
fn faults_of_the_files_are_named_before_connecting() {
    let grid = r#"<GRD A="52" B="10" C="0.001" D="0.001" E="2" F="2" G="GRD00001" I="1"/><DLT "#;
    let farm = Farm::with(&SPRAYING_TASK.replace("<DLT ", grid));
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = server.local_addr().unwrap().to_string();
    let refusal = || farm.tc(&address, "").finish().failure(2);
    assert!(refusal().contains("GRD00001"));
    farm.site.write("farm/GRD00001.BIN", "\x01\x01\x01");
    assert!(refusal().contains("wrong size"));
    server.set_nonblocking(true).unwrap();
    assert!(server.accept().is_err());
}

#[test]
fn the_first_task_that_fits_is_chosen_unless_one_is_named() {
    let farm = Farm::with(&two_tasks());
    let sprayer = farm.native("sprayer");
    let check = |options: &str| {
        farm.tc(&sprayer.url, &format!("--check {options}"))
            .finish()
    };
    let chosen = check("");
    assert!(
        chosen.stderr.contains("also has TSK9 \"Sow\" (planned)"),
        "{}",
        chosen.stderr
    );
    assert!(chosen.success().starts_with("Task TSK1 "));
    assert!(
        check("--task-id sow")
            .failure(2)
            .contains("TSK9 \"Sow\" does not fit")
    );
    assert!(
        check("--task-id TSK2")
            .failure(2)
            .contains("give the id of one: TSK9")
    );
    assert!(!farm.site.path("results").exists());
}
