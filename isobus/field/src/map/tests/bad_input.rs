use super::*;
use crate::MapError;

fn with_vertex(latitude: f64, longitude: f64) -> Result<Map, MapError> {
    let mut field = rectangle(0.0, 0.0, 100.0, 100.0);
    field.outer.insert(
        0,
        Position {
            latitude,
            longitude,
        },
    );
    Map::of(&bounded(vec![field]))
}

#[test]
fn a_point_recorded_before_the_first_fix_is_left_out_with_a_note() {
    let map = with_vertex(0.0, 0.0).unwrap();
    assert!((map.field_area().unwrap() - 10_000.0).abs() < 0.1);
    assert!(matches!(map.notes(), [note] if note.contains("the boundary")));
}

#[test]
fn a_stray_point_is_named() {
    for (latitude, longitude) in [(-52.0, -172.0), (8.0, 52.0), (52.0, -8.0), (52.6, 8.0)] {
        let position = Position {
            latitude,
            longitude,
        };
        let error = with_vertex(latitude, longitude).unwrap_err();
        assert_eq!(
            error,
            MapError::TooFar {
                owner: "the boundary".into(),
                position
            }
        );
    }
    for (latitude, longitude) in [(f64::NAN, 8.0), (52.0, f64::INFINITY), (520.0, 8.0)] {
        assert!(matches!(
            with_vertex(latitude, longitude),
            Err(MapError::NoSuchPlace { .. })
        ));
    }
}

#[test]
fn a_boundary_of_no_area_is_not_taken_for_no_boundary() {
    let nowhere = Polygon {
        outer: vec![Position::default(); 4],
        holes: vec![],
    };
    assert!(matches!(
        Map::of(&bounded(vec![nowhere])),
        Err(MapError::NoArea { .. })
    ));
}

#[test]
fn an_unsound_grid_is_refused() {
    let spoilers: [fn(&mut Grid); 6] = [
        |grid| grid.columns = 3,
        |grid| grid.rows = usize::MAX,
        |grid| grid.cell_east = 0.0,
        |grid| grid.cell_north = f64::NAN,
        |grid| grid.cell_east = 180.0,
        |grid| grid.cell_north = 10.0,
    ];
    for spoil in spoilers {
        let mut grid = grid(Cells::Zones(vec![0; 4]));
        grid.south_west.longitude = -100.0;
        spoil(&mut grid);
        assert!(
            Map::of(&Task {
                grid: Some(grid.clone()),
                ..Task::default()
            })
            .is_err(),
            "{grid:?}"
        );
    }
}

#[test]
fn a_map_of_actual_rates_is_not_taken_for_section_control_alone() {
    let grid = value_grid(vec![ZoneValue::new(Ddi(7), 0)], &[1, 2, 3, 4]);
    let error = Map::of(&Task {
        grid,
        ..Task::default()
    })
    .unwrap_err();
    assert!(
        error
            .to_string()
            .contains("Actual Mass Per Area Application Rate (DDI 7)")
    );
}

#[test]
fn layers_are_limited() {
    let values = (0..300)
        .map(|number| of_product(&number.to_string(), 1))
        .collect();
    let task = Task {
        zones: vec![zone_of(1, values)],
        default_zone: Some(1),
        ..Task::default()
    };
    assert_eq!(Map::of(&task).unwrap_err(), MapError::TooManyLayers);
}

#[test]
fn a_point_that_is_no_place_has_no_rate() {
    let task = bounded(vec![rectangle(0.0, 0.0, 100.0, 100.0)]);
    let zones = vec![zone(1, 10, vec![])];
    let map = Map::of(&Task {
        zones,
        default_zone: Some(1),
        out_of_field_zone: Some(1),
        ..task
    })
    .unwrap();
    for east in [f64::NAN, f64::INFINITY, 1e8, 1e300] {
        assert!(!map.is_inside(Point::new(east, 0.0)));
        assert_eq!(map.rate(0, Point::new(east, 0.0)), None);
    }
}
