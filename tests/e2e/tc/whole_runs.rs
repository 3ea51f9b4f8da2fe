//! `--drive` with native implements, from the task to results that others can read.

use std::fs;

use uagraft_isobus_isoxml::Status;
use uagraft_plc_examples::SPRAYING_TASK;

use super::rig::{Farm, assert_about};
use crate::support::npm_isoxml;

/// Wheat at 180 kg/ha with fertiliser at 90, and no place: it is the same everywhere.
pub(super) const SOWING_TASK: &str = r#"<ISO11783_TaskData VersionMajor="4" VersionMinor="3"
    ManagementSoftwareManufacturer="test" ManagementSoftwareVersion="1" DataTransferOrigin="1">
  <PDT A="PDT1" B="Wheat"/><PDT A="PDT2" B="Starter"/>
  <TSK A="TSK1" B="Sow" G="1" H="1">
    <TZN A="1"><PDV A="0006" B="18000" C="PDT1" F="2"/><PDV A="0006" B="9000" C="PDT2" F="1"/></TZN>
  </TSK>
</ISO11783_TaskData>"#;

#[track_caller]
pub(super) fn expect_npm_to_count_the_same(farm: &Farm) {
    let (task, records) = farm.logged();
    let loaded = npm_isoxml(&farm.site.path("results/TASKDATA"));
    assert!(!records.is_empty() && !records.contains(&0), "{records:?}");
    for (log, records) in task.time_logs.iter().zip(records) {
        assert_eq!(
            loaded["time_logs"][&log.name]["records"], records,
            "{loaded:#}"
        );
    }
}

#[test]
fn the_sprayer_crosses_its_own_track_and_leaves_results() {
    let farm = Farm::new();
    let sprayer = farm.native("sprayer");
    let ended = (farm.tc(
        &sprayer.url,
        "--security none --drive right-angle --speed 15",
    ))
    .finish();
    assert!(ended.stderr.contains("the position is made up"));
    assert!(ended.stderr.contains(" sections on"), "{}", ended.stderr);
    let printed = ended.success();
    let file = |name: &str| fs::read(farm.site.path(name)).unwrap();
    assert_eq!(printed.as_bytes(), file("results/summary.txt"));
    assert_eq!(file("farm/TASKDATA.XML"), SPRAYING_TASK.as_bytes());
    assert_eq!(fs::read_dir(farm.site.path("farm")).unwrap().count(), 1);
    for picture in ["coverage", "prescription-1", "applied-1"] {
        assert!(file(&format!("results/{picture}.png")).starts_with(b"\x89PNG"));
    }

    let summary = farm.summary();
    let treated = summary.number("/treated_area_m2");
    assert_about(summary.counted("Total Area of element 0"), treated);
    // Without section control the crossing, of 24 m by 24 m, would be sprayed twice.
    assert!(summary.number("/overlap_area_m2") < 24.0 * 24.0 / 2.0);
    let litres_per_hectare = summary.number("/products/0/amount") / treated * 1e7;
    assert!((100.0..220.0).contains(&litres_per_hectare));
    assert_eq!(farm.logged().0.status, Status::Completed);
    expect_npm_to_count_the_same(&farm);
}

#[test]
fn the_seed_drill_takes_each_product_from_a_bin_of_its_own() {
    let farm = Farm::with(SOWING_TASK);
    let drill = farm.native("seed-drill");
    (farm.tc(&drill.url, "--drive diagonal --speed 10").finish()).success();
    let summary = farm.summary();
    let treated = summary.number("/treated_area_m2");
    assert!(treated > 12.0 * 24.0, "{treated}");
    for (product, bin, rate) in [(0, 21, 0.018), (1, 24, 0.009)] {
        let amount = summary.number(&format!("/products/{product}/amount"));
        assert_about(amount, rate * treated);
        let label = format!("Application Total Mass in [kg] of element {bin}");
        assert!((summary.counted(&label) - amount).abs() < 1.0 + amount / 4.0);
    }
    expect_npm_to_count_the_same(&farm);
}
