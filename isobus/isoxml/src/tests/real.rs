//! Exports of real terminals, against the binary pools that AgIsoStack++ made of them.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use uagraft_isobus_fixtures::samples;
use uagraft_isobus_protocol::pool::Pool;

use crate::read_pools;

#[test]
fn every_device_of_every_set_has_its_expected_name_and_counts() {
    let Some(sets) = samples::path("isoxml") else {
        return;
    };
    let mut devices = 0;
    for set in fs::read_dir(sets).unwrap().map(|it| it.unwrap().path()) {
        let expected = fs::read(set.join("expected.json")).unwrap();
        let expected: Value = serde_json::from_slice(&expected).unwrap();
        let expected = expected["devices"].as_array().unwrap();
        let found = read_pools(&set).unwrap_or_else(|faults| panic!("{faults}"));
        assert_eq!(found.len(), expected.len(), "{}", set.display());
        for (stored, expected) in found.iter().zip(expected) {
            let (device, counts) = (stored.pool.device().unwrap(), stored.pool.counts());
            let found = json!({
                "id": stored.id,
                "name": device.name.to_string(),
                "DET": counts.elements,
                "DPD": counts.process_data,
                "DPT": counts.constants,
                "DVP": counts.presentations,
            });
            for (key, value) in found.as_object().unwrap() {
                assert_eq!(*value, expected[key], "{key} in {}", set.display());
            }
            assert_eq!(
                device.designator,
                expected["designator"].as_str().unwrap().trim()
            );
            assert_eq!((stored.pool.loss(), &stored.warnings[..]), (None, &[][..]));
            devices += 1;
        }
    }
    assert!(devices > 0);
}

#[test]
fn a_device_is_the_pool_that_another_library_made_of_it() {
    for real in samples::pools().iter().filter(|it| it.device.is_some()) {
        let parts: Vec<&str> = real.name.split('.').collect();
        let set = read_pools(&samples::path(&format!("isoxml/{}", parts[0])).unwrap()).unwrap();
        let stored = set.iter().find(|it| it.id.as_deref() == Some(parts[1]));
        let (ours, theirs) = (&stored.unwrap().pool, Pool::parse(&real.bytes));
        assert_eq!(content(ours), content(&theirs), "{}", real.name);
    }
}

#[test]
fn the_export_of_a_trace_is_the_pool_that_crossed_the_bus() {
    let only_pool = |file: &Path| read_pools(file).unwrap().remove(0).pool;
    for trace in samples::traces() {
        for implement in &trace.expected.implements {
            let binary = trace.folder.join(&implement.pool);
            let (sent, exported) = (only_pool(&binary), only_pool(&binary.with_extension("xml")));
            assert_eq!(content(&exported), content(&sent), "{}", binary.display());
        }
    }
}

/// A line for each thing that both forms hold. That library exports no extended label, and drops
/// references to presentations that are not there.
fn content(pool: &Pool) -> Vec<String> {
    let device = pool.device().unwrap();
    let texts = [&device.designator, &device.software, &device.serial_number];
    let labels = [device.structure_label.base(), device.localization_label];
    let mut lines = vec![format!("{:?}", (device.name, texts, labels, pool.counts()))];
    for it in pool.elements() {
        lines.push(format!(
            "{:?}",
            (it.number, it.kind, &it.designator, it.parent)
        ));
        let entries = it.entries.iter();
        lines.extend(entries.map(|it| format!("{:?}", (it.ddi, it.kind, &it.designator))));
    }
    lines
}
