use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use uagraft_isobus_fixtures::samples;
use uagraft_isobus_protocol::Variable;

use super::*;
use crate::{Finding, PartId, catalog};

/// What holds for any pool: each value has a place, and each part and container its own name.
fn assert_is_whole(pool: &Pool, implement: &Implement) {
    let (mut paths, mut shown) = (BTreeSet::new(), BTreeSet::new());
    for part in implement.parts() {
        assert!(paths.insert(part.id.to_string()), "{}", part.id);
        for container in part.containers {
            assert!(paths.insert(format!("{}.{}", part.id, container.name)));
            let quantities = container
                .members
                .iter()
                .flat_map(|it| it.value.quantities());
            shown.extend(quantities.filter_map(Quantity::variable));
        }
    }
    for element in pool.elements() {
        let ddis = element.entries.iter().map(|entry| entry.ddi);
        for ddi in ddis.filter(|ddi| catalog::slot(*ddi).is_some()) {
            let variable = Variable::new(element.number.0, ddi.0);
            assert!(shown.contains(&variable), "{variable}");
        }
    }
}

#[test]
fn every_real_pool_can_be_driven_as_its_export_says_or_has_a_finding() {
    for real in samples::pools() {
        let (pool, name) = (Pool::parse(&real.bytes), real.name);
        let implement = Implement::from_pool(&pool);
        assert_is_whole(&pool, &implement);
        let has = |finding| implement.findings.contains(&finding);
        assert_eq!(
            implement.booms.is_empty(),
            has(Finding::NoSections),
            "{name}"
        );
        assert_eq!(implement.bins.is_empty(), has(Finding::NoBin), "{name}");

        let mut has_rate = false;
        for bin in (0..implement.bins.len()).map(PartId::Bin) {
            let rate = member(&implement, &format!("{bin}.ApplicationRate.SetpointValue"));
            assert_eq!(rate.is_none(), has(Finding::NoSetpoint(bin)), "{name}");
            assert!(!has(Finding::NoBoom(bin)), "{name}");
            has_rate |= rate.is_some_and(|rate| rate.is_writable);
        }
        for boom in &implement.booms {
            let all_off = boom.switch(&vec![Some(false); boom.sections.len()]);
            assert!(
                all_off.is_some() && boom.section_control.is_some(),
                "{name}"
            );
        }
        let is_placed = |it: &Finding| !matches!(it, Finding::SectionsLack(..));
        assert!(implement.findings.iter().all(is_placed), "{name}");

        let Some(device) = real.device else { continue };
        let remark = |start| device.oddities.iter().find_map(|it| it.strip_prefix(start));
        assert_eq!(has_rate, remark("rate setpoint on").is_some(), "{name}");
        let stated = remark("switched by ").and_then(|ways| ways.split('/').next());
        let switch = implement.booms.first().and_then(|it| it.sections[0].switch);
        let stated = stated.map(|way| way.trim_start_matches("settable ").to_owned());
        assert_eq!(
            switch.map(|it| it.variable.ddi.to_string()),
            stated,
            "{name}"
        );
    }
}

/// Elements of any kind under any earlier one, with the DDIs that the mapping looks at.
fn tangled_pool() -> impl Strategy<Value = PoolBytes> {
    const VALUES: &[&str] = &[
        "1*", "1", "2", "5=9", "6*", "6=3", "7", "67", "70=1", "134*", "141", "141*", "142",
        "158*", "160*", "161", "161*", "179=1", "205", "289*", "290*",
    ];
    let values = prop::collection::vec(select(VALUES), 0..5);
    let element = (
        select(&[1, 2, 2, 2, 3, 3, 4, 4, 4, 5, 6, 9][..]),
        any::<Index>(),
        values,
    );
    prop::collection::vec(element, 1..14).prop_map(|elements| {
        let mut pool = PoolBytes::device("", 1, b"LABEL01");
        for (number, (kind, parent, values)) in (0_u16..).zip(elements) {
            let parent = u16::try_from(parent.index(usize::from(number) + 1)).unwrap();
            pool = pool.part(kind, number, parent.checked_sub(1), &values.join(" "));
        }
        pool
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2500,
        rng_seed: RngSeed::Fixed(11783),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_pool_of_any_shape_is_mapped_whole(bytes in tangled_pool()) {
        let pool = Pool::parse(&bytes.0);
        let implement = Implement::from_pool(&pool);
        assert_is_whole(&pool, &implement);

        // A rate that two bins claim would be set twice, for different products.
        let mut owners = std::collections::BTreeMap::new();
        for part in implement.parts() {
            let (PartId::Bin(bin) | PartId::Resource(_, bin)) = part.id else { continue };
            let rates = part.containers.iter().filter(|it| it.is_rate());
            for variable in rates.filter_map(|it| it.setpoint()).flat_map(Member::targets) {
                prop_assert_eq!(*owners.entry(variable).or_insert(bin), bin, "{}", variable);
            }
        }
    }
}
