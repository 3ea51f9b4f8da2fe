use super::*;
use crate::{LayerKind, Place};

fn labels(map: &Map) -> Vec<&str> {
    map.layers()
        .iter()
        .map(|layer| layer.label.as_str())
        .collect()
}

fn with_default(grid: Option<Grid>, default: Vec<ZoneValue>) -> Map {
    let task = bounded(vec![rectangle(0.0, 0.0, 300.0, 200.0)]);
    Map::of(&Task {
        grid,
        zones: vec![zone_of(1, default)],
        default_zone: Some(1),
        ..task
    })
    .unwrap()
}

#[test]
fn values_are_matched_by_product_and_not_by_their_order() {
    let grid = value_grid(
        vec![of_product("lime", 0), of_product("urea", 0)],
        &[1, 2, 3, 4, 5, 6, 7, 8],
    );
    let map = with_default(
        grid,
        vec![
            of_product("salt", 30),
            of_product("urea", 20),
            of_product("lime", 10),
        ],
    );
    assert_eq!(labels(&map), ["lime", "urea", "salt"]);
    let rates = |east| [0, 1, 2].map(|layer| raw_at(&map, layer, east, 50.0).unwrap());
    assert_eq!(rates(150.0), [3.0, 4.0, 30.0]);
    assert_eq!(rates(250.0), [10.0, 20.0, 30.0]);
    assert_eq!(
        [0, 1, 2].map(|layer| map.layers()[layer].varies),
        [true, true, false]
    );
}

#[test]
fn a_product_that_one_zone_leaves_out_is_the_only_one_it_can_be() {
    let grid = value_grid(vec![ZoneValue::new(MASS_RATE, 0)], &[1, 2, 3, 4]);
    let map = with_default(grid.clone(), vec![of_product("lime", 10)]);
    assert_eq!(labels(&map), ["lime"]);
    assert_eq!(
        [50.0, 250.0].map(|east| raw_at(&map, 0, east, 50.0)),
        [Some(1.0), Some(10.0)]
    );

    let map = with_default(grid, vec![of_product("lime", 10), of_product("urea", 20)]);
    assert_eq!(labels(&map), ["application rate", "lime", "urea"]);
}

#[test]
fn two_values_of_one_zone_are_two_layers() {
    let nameless = |raw| ZoneValue::new(MASS_RATE, raw);
    let map = with_default(None, vec![nameless(10), nameless(20)]);
    assert_eq!(
        labels(&map),
        ["application rate (layer 1)", "application rate (layer 2)"]
    );
    assert_eq!(raw_at(&map, 1, 50.0, 50.0), Some(20.0));
}

#[test]
fn settings_are_layers_that_do_not_stop_the_work() {
    let [spacing, depth, density] = [16, 51, 121].map(|ddi| ZoneValue::new(Ddi(ddi), 0));
    let map = with_default(None, vec![spacing, density, depth]);
    assert_eq!(labels(&map), ["spacing", "tillage depth"]);
    assert!(
        map.layers()
            .iter()
            .all(|layer| layer.kind == LayerKind::Setting)
    );
    assert!(map.at(point(&map, 50.0, 50.0)).needs_work());
    assert!(matches!(map.notes(), [note] if note.contains("DDI 121")));
}

#[test]
fn the_range_is_of_the_cells_that_touch_the_field() {
    // The south-east cell is only grazed, and the north-east one is not reached.
    let task = Task {
        grid: value_grid(vec![ZoneValue::new(MASS_RATE, 0)], &[0, 70, 40, 900]),
        zones: vec![zone(1, 5, vec![]), zone(2, 0, vec![])],
        default_zone: Some(1),
        out_of_field_zone: Some(2),
        ..bounded(vec![polygon(&[(0.0, 0.0), (105.0, 0.0), (0.0, 190.0)])])
    };
    let map = Map::of(&task).unwrap();
    let layer = &map.layers()[0];
    let say = |it: &crate::Prescribed| format!("{} {}", layer.show(it.rate), it.place);
    assert_eq!(
        say(&layer.least.unwrap()),
        "0.4 kg/ha at 52.001350, 8.000728"
    );
    assert_eq!(
        say(&layer.most.unwrap()),
        "0.7 kg/ha at 52.000450, 8.002184"
    );
    assert_eq!(
        layer.fallbacks.iter().map(say).collect::<Vec<_>>(),
        ["0.05 kg/ha as the default rate"]
    );
}

#[test]
fn the_place_of_a_rate_is_not_in_its_polygons_hole() {
    let ring = holed(
        rectangle(0.0, 0.0, 100.0, 100.0),
        rectangle(10.0, 10.0, 95.0, 95.0),
    );
    let map = Map::of(&Task {
        zones: vec![zone(1, 10, vec![ring])],
        ..Task::default()
    })
    .unwrap();
    let Place::At(position) = map.layers()[0].most.unwrap().place else {
        panic!("a polygon has a position");
    };
    assert_eq!(
        raw(map.rate(0, map.plane().unwrap().point(position))),
        Some(10.0)
    );
}
