//! Device descriptor pools, and the implement that is made of one.
//!
//! The input is a pool. If a file follows it, that is its supplement.

use std::path::Path;

use uagraft_input::Text;
use uagraft_isobus_fixtures::{BIN, CONNECTOR, DEVICE, FUNCTION, PoolBytes, SECTION, sprayer};
use uagraft_isobus_model::{Implement, Supplement};
use uagraft_isobus_protocol::Name;
use uagraft_isobus_protocol::pool::{Layout, MOST_ENTRIES, Pool};

use crate::faults::{assert_helpful, sound};
use crate::{Target, bundle, seeds};

pub(super) const TARGET: Target = Target {
    name: "pools",
    run,
    seeds,
    parsers: &["isobus/model/src/supplement"],
};

fn run(input: &[u8]) {
    let (bytes, files) = bundle::split(input);
    let pool = Pool::parse(bytes);
    assert_sound(&pool);
    let (first, second) = bytes.split_at(bytes.len() / 2);
    assert_is_tree(&Pool::parse(first).merged(second));
    let text = files.first().map(|it| Text::decode(Path::new(it.0), it.1));
    if let Some(Ok(text)) = text {
        match Supplement::parse(&text) {
            Ok(it) => assert_within(&Implement::supplemented(&pool, Some(&it)), &pool),
            Err(faults) => assert_helpful(faults.iter(), &[text]),
        }
    }
}

/// What holds for a pool wherever it comes from.
pub(super) fn assert_sound(pool: &Pool) {
    assert_is_tree(pool);
    // The cache keeps a pool so.
    let layout = pool.device().map_or(Layout::Version4, |it| it.layout);
    let again = Pool::parse(&pool.to_bytes(layout));
    assert_eq!(again.device(), pool.device(), "the device is not read back");
    assert!(again.elements() == pool.elements(), "other elements");

    let implement = Implement::from_pool(pool);
    assert_within(&implement, pool);
    let outline = Supplement::outline(Name(sprayer::NAME), pool);
    let empty = Supplement::parse(&Text::new("outline.toml", &outline));
    let empty = sound(empty, "our own outline is refused");
    let supplemented = Implement::supplemented(pool, Some(&empty));
    assert!(supplemented == implement, "an outline changes something");
}

fn assert_is_tree(pool: &Pool) {
    let elements = pool.elements();
    assert!(elements.is_sorted_by(|one, next| one.number < next.number));
    assert!(pool.entries().count() <= MOST_ENTRIES);
    for element in elements {
        let has_parent = element.parent.is_none_or(|it| pool.element(it).is_some());
        assert!(has_parent, "a parent is missing");
        assert!(pool.ancestors(element).nth(elements.len()).is_none());
    }
    assert!(pool.findings().iter().all(|it| !it.to_string().is_empty()));
}

/// Nothing is read or set that the pool does not declare, and no two nodes get one name.
fn assert_within(implement: &Implement, pool: &Pool) {
    let is_declared = |variable| pool.entries().any(|(declared, _)| declared == variable);
    assert!(implement.setpoints.keys().all(|it| is_declared(*it)));
    let mut names = std::collections::HashSet::new();
    for part in implement.parts() {
        assert!(names.insert(part.id.to_string()), "two of {}", part.id);
        for container in part.containers {
            let name = format!("{}.{}", part.id, container.name);
            assert!(names.insert(name), "two of {}", container.name);
            let values = container
                .members
                .iter()
                .flat_map(|it| it.value.quantities());
            assert!(values.filter_map(|it| it.variable()).all(is_declared));
        }
    }
    for boom in &implement.booms {
        let settings = boom.switch(&vec![Some(true); boom.sections.len()]);
        assert!(settings.iter().flatten().all(|it| is_declared(it.0)));
        for resource in &boom.resources {
            assert!(resource.bin < implement.bins.len());
            assert_eq!(resource.channel_of_section.len(), boom.sections.len());
        }
    }
    assert!(
        implement
            .findings
            .iter()
            .all(|it| !it.to_string().is_empty())
    );
}

fn seeds() -> Vec<Vec<u8>> {
    let drill = PoolBytes::device("Drill", sprayer::NAME, sprayer::LABEL)
        .element(DEVICE, 0, None, &[141, 160, 158, 116])
        .element(CONNECTOR, 1, Some(0), &[134, 135, 157])
        .element(FUNCTION, 2, Some(0), &[161, 290, 67, 205, 206])
        .element(BIN, 3, Some(2), &[6, 7, 9, 10, 75, 178, 179])
        .element(BIN, 4, Some(0), &[11, 12, 158])
        .element(FUNCTION, 5, Some(2), &[11, 12, 161])
        .element(FUNCTION, 6, Some(2), &[11, 12])
        .element(SECTION, 7, Some(5), &[141, 289, 67, 135])
        .element(SECTION, 8, Some(6), &[141, 6, 70]);
    let mut seeds = vec![sprayer::pool(), drill.0];
    let mut supplements = seeds::examples("docs");
    supplements.extend(seeds::literals("isobus/model/src/tests/supplements.rs"));
    for text in supplements.iter().filter(|it| it.contains("[[pool")) {
        let file = bundle::join("", &[("a.toml", text.as_bytes())]);
        seeds.push([sprayer::pool(), file].concat());
    }
    let outline = Supplement::outline(Name(sprayer::NAME), &Pool::parse(&seeds[1]));
    let filled = outline.replace("\n# ", "\n");
    seeds.push(
        [
            &seeds[1][..],
            &bundle::join("", &[("a.toml", filled.as_bytes())]),
        ]
        .concat(),
    );
    seeds
}
