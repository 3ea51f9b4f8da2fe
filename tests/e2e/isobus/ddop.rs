//! `uagraft ddop`, on the descriptors of real machines and on damaged ones.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use uagraft_isobus_fixtures::{DEVICE, FUNCTION, PoolBytes, SECTION, samples, sprayer};

use crate::support::{Site, repository, run, uagraft};

fn devices(file: &Path) -> Vec<Value> {
    let printed = run(uagraft().arg("ddop").arg(file).arg("--json")).success();
    serde_json::from_str(&printed).unwrap()
}

fn files_in(folder: &str) -> impl Iterator<Item = std::path::PathBuf> {
    let entries = samples::path(folder).map(|folder| fs::read_dir(folder).unwrap());
    entries.into_iter().flatten().map(|it| it.unwrap().path())
}

/// `exported` is a device of a set's `expected.json`.
#[track_caller]
fn check(shown: &Value, exported: &Value) {
    assert_eq!(shown["name"], exported["name"]);
    let designator = exported["designator"].as_str().unwrap().trim();
    assert_eq!(shown["designator"], designator);
    for kind in ["DET", "DPD", "DPT", "DVP"] {
        assert_eq!(shown["counts"][kind], exported[kind], "{designator}");
    }
    let oddities = exported["oddities"].as_array().unwrap();
    let oddities = || oddities.iter().map(|it| it.as_str().unwrap());
    let count = |oddity: &str| oddity.split_once(" sections under")?.0.parse().ok();
    let sections: usize = oddities().find_map(count).unwrap_or(0);
    assert_eq!(shown["sections"], sections, "{designator}");

    let booms = shown["booms"].as_array().unwrap();
    let in_booms = booms
        .iter()
        .flat_map(|it| it["sections"].as_array().unwrap());
    assert_eq!(in_booms.count(), sections, "{designator}");
    if let Some(ways) = oddities().find_map(|it| it.strip_prefix("switched by ")) {
        let best = ways.trim_start_matches("settable ");
        assert_eq!(
            booms[0]["switched_by"][0].to_string(),
            best[..3],
            "{designator}"
        );
    }
}

#[test]
fn every_real_set_and_every_pool_made_of_one_gives_its_counts_and_sections() {
    let pools: Vec<_> = files_in("pools").collect();
    let mut unchecked = pools
        .iter()
        .filter(|it| it.extension().unwrap() == "ddop")
        .count();
    for set in files_in("isoxml") {
        let expected = fs::read(set.join("expected.json")).unwrap();
        let expected: Value = serde_json::from_slice(&expected).unwrap();
        let (shown, expected) = (devices(&set), expected["devices"].as_array().unwrap());
        assert_eq!(shown.len(), expected.len(), "{}", set.display());
        let tree = run(uagraft().arg("ddop").arg(&set)).success();
        for (shown, exported) in shown.iter().zip(expected) {
            check(shown, exported);
            let (id, name) = (exported["id"].as_str(), exported["name"].as_str());
            assert!(tree.contains(&format!("{}: {}", id.unwrap(), name.unwrap())));

            let start = format!("{}.{}.", set.file_name().unwrap().display(), id.unwrap());
            let is_its = |file: &Path| {
                file.file_name()
                    .unwrap()
                    .to_str()
                    .unwrap()
                    .starts_with(&start)
            };
            for pool in pools.iter().filter(|file| is_its(file)) {
                check(&devices(pool)[0], exported);
                unchecked -= 1;
            }
        }
    }
    assert_eq!(unchecked, 0);
    if let Some(example) = samples::path("pools/agisoddopgenerator-EXAMPLE.iop") {
        let counts = json!({"DET": 20, "DPD": 17, "DPT": 53, "DVP": 6});
        assert_eq!(devices(&example)[0]["counts"], counts);
    }
}

#[test]
fn the_manual_shows_what_is_printed_and_its_supplement_removes_findings() {
    let manual = fs::read_to_string(repository("docs/ddop.md")).unwrap();
    let block = |language: &str| {
        let mut fenced = manual.split("```").skip(1).step_by(2);
        fenced.find_map(|it| it.strip_prefix(language)).unwrap()
    };
    let site = Site::new();
    fs::write(site.path("sprayer.ddop"), sprayer::pool()).unwrap();
    let ddop = |options: &[&str]| run(site.uagraft(&["ddop", "sprayer.ddop"]).args(options));
    let plain = ddop(&[]).success();
    let mut printed = plain.lines();
    for line in block("console\n").lines().skip(1) {
        assert!(
            line.trim() == "..." || printed.any(|it| it == line),
            "{line}\n{plain}"
        );
    }

    site.write("more.toml", &ddop(&["--outline"]).success());
    assert_eq!(ddop(&["--supplement", "more.toml"]).success(), plain);
    site.write("more.toml", block("toml\n"));
    let completed = ddop(&["--supplement", "more.toml"]).success();
    assert!(plain.contains("`turn_on_time_s`") && !completed.contains("`turn_on_time_s`"));
    assert!(completed.contains(" = 0.3 s"), "{completed}");

    site.write("more.toml", &block("toml\n").replace("0.3", "'soon'"));
    let message = ddop(&["--supplement", "more.toml"]).failure(2);
    assert!(message.contains("more.toml:"), "{message}");
}

#[test]
fn a_device_of_a_set_is_chosen_by_id_name_or_designator() {
    let site = Site::new();
    let set = "<ISO11783_TaskData><DVC A='DVC-1' B='Drill' D='A008800000000001'/>\
               <DVC A='DVC-2' B='Baler' D='A012800000000002'/></ISO11783_TaskData>";
    site.write("TaskData.xml", set);
    let ddop = |options: &[&str]| run(site.uagraft(&["ddop", "."]).args(options));
    for which in ["dvc-2", "a012800000000002", "Baler"] {
        let shown = ddop(&["--device", which]).success();
        assert!(
            shown.contains("Baler") && !shown.contains("Drill"),
            "{shown}"
        );
    }
    for options in [&["--device", "Plough"][..], &["--outline"]] {
        let message = ddop(options).failure(2);
        assert!(
            message.contains("DVC-1 (Drill), DVC-2 (Baler)"),
            "{message}"
        );
    }
    site.write(
        "baler.toml",
        &ddop(&["--outline", "--device", "DVC-2"]).success(),
    );
    let shown = ddop(&["--supplement", "baler.toml"]).success();
    assert!(
        shown.contains("Baler") && !shown.contains("Drill"),
        "{shown}"
    );
}

#[test]
fn a_damaged_pool_gives_findings_and_any_other_file_is_refused() {
    let site = Site::new();
    let whole = sprayer::pool();
    let looping = PoolBytes::device("Loop", 1, b"LOOP001")
        .element(DEVICE, 0, None, &[])
        .element(FUNCTION, 1, Some(2), &[])
        .element(SECTION, 2, Some(1), &[]);
    let cases = [
        (&whole[..whole.len() - 1], "ends within the object"),
        (&whole[..9], "no device object"),
        (&looping.0, "its own ancestor"),
    ];
    for (bytes, words) in cases {
        fs::write(site.path("pool"), bytes).unwrap();
        let shown = run(&mut site.uagraft(&["ddop", "pool"])).success();
        assert!(shown.contains(words), "{shown}");
        assert_eq!(devices(&site.path("pool"))[0]["usable"], false);
        run(&mut site.uagraft(&["ddop", "pool", "--outline"])).failure(2);
    }
    site.write("notes", "DETAILS of the sprayer");
    for file in ["notes", "missing", "."] {
        let message = run(&mut site.uagraft(&["ddop", file])).failure(2);
        assert!(message.contains("help:"), "{message}");
    }
}

#[test]
fn control_bytes_never_reach_the_terminal() {
    const TEXT: &str = "a\x1B[2J\x07\u{9B}\u{202E}b";
    let site = Site::new();
    let pool = PoolBytes::device(TEXT, 1, b"\x1B[2J\x03\r\n");
    let pool = pool.named_element(TEXT, (SECTION, 0, None), &[], &[]);
    fs::write(site.path("pool"), pool.0).unwrap();
    let device = format!("<DVC A='{TEXT}&#10;c' B='{TEXT}'");
    site.write("set", &format!("<XFC>{device}/></XFC>"));
    site.write(
        "wrong",
        &format!("<XFC>{device}><DPD A='{TEXT}'/></DVC></XFC>"),
    );
    for file in ["pool", "set", "wrong"] {
        for options in [&[][..], &["--json"], &["--outline"], &["--device", "x"]] {
            let ended = run(site.uagraft(&["ddop", file]).args(options));
            let all = ended.stdout + &ended.stderr;
            let steers = |it: char| it != '\n' && it.is_control() || it == '\u{202E}';
            assert!(all.contains("[2J") && !all.contains(steers), "{all:?}");
        }
    }
}
