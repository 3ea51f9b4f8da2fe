use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::map::index::Index;
use crate::map::lattice::Vertex;

/// By a ray to the east, over every edge.
pub(super) fn naively_holds(polygon: &Polygon, place: Position) -> bool {
    let ring_holds = |ring: &Vec<Position>| {
        let crossings = (0..ring.len()).filter(|&number| {
            let (a, b) = (ring[number], ring[(number + 1) % ring.len()]);
            let run = (place.latitude - a.latitude) * (b.longitude - a.longitude);
            (a.latitude > place.latitude) != (b.latitude > place.latitude)
                && place.longitude < a.longitude + run / (b.latitude - a.latitude)
        });
        crossings.count() % 2 == 1
    };
    ring_holds(&polygon.outer) && !polygon.holes.iter().any(ring_holds)
}

/// Rings that cross themselves and each other as they please.
fn polygons<C: Strategy<Value = (f64, f64)> + Clone>(
    corner: C,
) -> impl Strategy<Value = Vec<Vec<Vec<(f64, f64)>>>> {
    vec(vec(vec(corner, 3..25), 1..4), 1..4)
}

fn built(rings: &[Vec<(f64, f64)>], place: fn(f64, f64) -> Position) -> Polygon {
    let mut rings = rings
        .iter()
        .map(|ring| ring.iter().map(|it| place(it.0, it.1)).collect());
    Polygon {
        outer: rings.next().unwrap(),
        holes: rings.collect(),
    }
}

proptest! {
    #![proptest_config(Config { cases: 40, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() })]

    #[test]
    fn inside_is_what_a_ray_says(
        parts in polygons((0.0..2000.0, 0.0..2000.0)),
        asked in vec((-100.0..2100.0, -100.0..2100.0), 500),
    ) {
        let boundary: Vec<Polygon> = parts.iter().map(|rings| built(rings, place)).collect();
        let map = Map::of(&bounded(boundary.clone())).unwrap();
        for (east, north) in asked {
            let expected = boundary.iter().any(|part| naively_holds(part, place(east, north)));
            prop_assert_eq!(map.is_inside(point(&map, east, north)), expected);
        }
    }

    /// Few coordinates, so that places lie on edges and vertices, and these on the index's own lines.
    #[test]
    fn places_on_edges_are_decided_as_by_a_ray(
        parts in polygons((0..8u8, 0..8u8).prop_map(|(x, y)| (f64::from(x), f64::from(y)))),
    ) {
        #[expect(clippy::cast_possible_truncation, reason = "they are whole")]
        let vertex = |x: f64, y: f64| Vertex { x: (x * 65536.0) as i64, y: (y * 65536.0) as i64 };
        let ring = |ring: &Vec<(f64, f64)>| ring.iter().map(|it| vertex(it.0, it.1)).collect();
        // The first polygon has no area, and moves the index's corner onto the others' lattice.
        let peg = vec![vec![Vertex { x: -65535, y: -65535 }; 3]];
        let all = parts.iter().map(|rings| rings.iter().map(ring).collect());
        let index = Index::new([peg].into_iter().chain(all));
        let plain = |longitude, latitude| Position { latitude, longitude };
        for number in 0..17 * 17 {
            let (x, y) = (f64::from(number % 17) / 2.0, f64::from(number / 17) / 2.0);
            let expected = parts.iter().position(|rings| naively_holds(&built(rings, plain), plain(x, y)));
            prop_assert_eq!(index.holder(vertex(x, y), 0).map(|it| it as usize - 1), expected);
        }
    }
}

#[test]
fn a_long_edge_runs_along_its_parallel_to_the_millimetre() {
    let at = |latitude, longitude| Position {
        latitude,
        longitude,
    };
    // Drawn straight on the plane, this edge of 2.8 km would be 26 cm off in its middle.
    let outer = vec![at(60.0, 24.0), at(60.0, 24.05), at(60.01, 24.025)];
    let map = Map::of(&bounded(vec![Polygon {
        outer,
        holes: vec![],
    }]))
    .unwrap();
    let on_edge = map.plane().unwrap().point(at(60.0, 24.025));
    assert!(map.is_inside(on_edge + Point::new(0.0, 0.001)));
    assert!(!map.is_inside(on_edge - Point::new(0.0, 0.001)));
}

#[test]
fn the_area_counts_no_hole_and_nothing_twice() {
    let area = |boundary| Map::of(&bounded(boundary)).unwrap().field_area().unwrap();
    let at = |latitude, longitude| Position {
        latitude,
        longitude,
    };
    let outer = vec![
        at(52.0, 8.0),
        at(52.0, 8.004),
        at(52.004, 8.004),
        at(52.004, 8.0),
    ];
    // By PROJ's geodesic area.
    assert!(
        (area(vec![Polygon {
            outer,
            holes: vec![]
        }]) - 122_260.53)
            .abs()
            < 0.1
    );

    let square = rectangle(0.0, 0.0, 100.0, 100.0);
    let with_pond = holed(square.clone(), rectangle(10.0, 10.0, 30.0, 20.0));
    assert!((area(vec![with_pond, rectangle(900.0, 700.0, 950.0, 720.0)]) - 10_800.0).abs() < 0.1);
    assert!((area(vec![square, rectangle(50.0, 50.0, 150.0, 150.0)]) - 17_500.0).abs() < 20.0);
}
