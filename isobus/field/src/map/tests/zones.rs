use super::*;

fn with_named_zones(mut task: Task) -> Task {
    task.zones.extend([
        zone(101, 11, vec![]),
        zone(102, 12, vec![]),
        zone(103, 13, vec![]),
    ]);
    Task {
        default_zone: Some(101),
        out_of_field_zone: Some(102),
        position_lost_zone: Some(103),
        ..task
    }
}

#[test]
fn rows_run_from_the_south_and_columns_from_the_west() {
    let by_code = Task {
        zones: (1..=4)
            .map(|code| zone(code, 10 * i32::from(code), vec![]))
            .collect(),
        grid: Some(grid(Cells::Zones(vec![1, 2, 3, 4]))),
        ..Task::default()
    };
    let by_value = Task {
        grid: value_grid(vec![ZoneValue::new(MASS_RATE, 0)], &[10, 20, 30, 40]),
        ..Task::default()
    };
    for task in [by_code, by_value] {
        let map = Map::of(&task).unwrap();
        let middles = [(50.0, 50.0), (150.0, 50.0), (50.0, 150.0), (150.0, 150.0)];
        let rates = middles.map(|(east, north)| raw_at(&map, 0, east, north).unwrap());
        assert_eq!(rates, [10.0, 20.0, 30.0, 40.0]);
        for (east, north) in [(-0.01, 50.0), (50.0, -0.01), (201.0, 50.0), (50.0, 201.0)] {
            assert_eq!(raw_at(&map, 0, east, north), None);
            assert!(!map.is_inside(point(&map, east, north)));
        }
    }
}

#[test]
fn a_grid_and_a_boundary_may_lie_across_the_antimeridian() {
    let at = |latitude, longitude| Position {
        latitude,
        longitude,
    };
    let outer = vec![
        at(-17.0, 179.999),
        at(-17.0, -179.998),
        at(-16.998, -179.998),
        at(-16.998, 179.999),
    ];
    let mut task = bounded(vec![Polygon {
        outer,
        holes: vec![],
    }]);
    task.grid = value_grid(vec![ZoneValue::new(MASS_RATE, 0)], &[1, 2, 3, 4]);
    task.grid.as_mut().unwrap().south_west = at(-17.0, 179.999);
    let map = Map::of(&task).unwrap();
    let rate = |longitude| raw(map.rate(0, map.plane().unwrap().point(at(-16.9995, longitude))));
    let rates = [179.9989, 179.9999, -179.9999, -179.999, -179.9979].map(rate);
    assert_eq!(rates, [None, Some(1.0), Some(1.0), Some(2.0), None]);
}

#[test]
fn the_named_zones_fill_in_around_the_map() {
    let field = holed(
        rectangle(0.0, 0.0, 300.0, 150.0),
        rectangle(10.0, 10.0, 20.0, 20.0),
    );
    let mut task = with_named_zones(bounded(vec![field]));
    task.zones.extend([zone(1, 50, vec![]), zone(2, 0, vec![])]);
    task.grid = Some(grid(Cells::Zones(vec![1, 2, 1, 77])));
    let map = Map::of(&task).unwrap();
    assert_eq!(raw_at(&map, 0, 50.0, 50.0), Some(50.0));
    assert_eq!(raw_at(&map, 0, 150.0, 50.0), Some(0.0), "zero is a rate");
    assert_eq!(
        raw_at(&map, 0, 150.0, 120.0),
        Some(11.0),
        "a code that no zone has"
    );
    assert_eq!(raw_at(&map, 0, 250.0, 50.0), Some(11.0), "beyond the grid");
    assert_eq!(
        raw_at(&map, 0, 50.0, 180.0),
        Some(12.0),
        "on the grid, beyond the boundary"
    );
    assert_eq!(raw_at(&map, 0, 15.0, 15.0), Some(12.0), "in the hole");
    assert_eq!(raw(map.lost_rate(0)), Some(13.0));
}

#[test]
fn a_cell_with_no_value_has_no_rate_and_not_the_default() {
    let grid = value_grid(
        vec![ZoneValue::new(MASS_RATE, 0)],
        &[-9999, i32::MAX, -1, 5],
    );
    let map = Map::of(&with_named_zones(Task {
        grid,
        ..Task::default()
    }))
    .unwrap();
    for (east, north) in [(50.0, 50.0), (150.0, 50.0), (50.0, 150.0)] {
        assert_eq!(raw_at(&map, 0, east, north), None);
        assert!(!map.at(point(&map, east, north)).needs_work());
    }
    assert_eq!(raw(map.layers()[0].most.map(|it| it.rate)), Some(5.0));
}

#[test]
fn the_smaller_polygon_wins_in_either_order_and_over_the_grid() {
    let mut zones = vec![
        zone(1, 10, vec![rectangle(0.0, 0.0, 90.0, 90.0)]),
        zone(2, 20, vec![rectangle(40.0, 40.0, 60.0, 60.0)]),
    ];
    for _ in 0..2 {
        zones.reverse();
        let grid = value_grid(vec![ZoneValue::new(MASS_RATE, 0)], &[30; 4]);
        let map = Map::of(&Task {
            zones: zones.clone(),
            grid,
            ..Task::default()
        })
        .unwrap();
        let rates = [20.0, 50.0, 95.0].map(|along| raw_at(&map, 0, along, along).unwrap());
        assert_eq!(rates, [10.0, 20.0, 30.0]);
    }
}

#[test]
fn each_product_may_have_polygons_of_its_own() {
    let lime = Zone {
        polygons: vec![rectangle(0.0, 0.0, 90.0, 90.0)],
        ..zone_of(1, vec![of_product("lime", 10)])
    };
    let urea = Zone {
        polygons: vec![rectangle(40.0, 40.0, 60.0, 60.0)],
        ..zone_of(2, vec![of_product("urea", 20)])
    };
    let map = Map::of(&Task {
        zones: vec![lime, urea],
        ..Task::default()
    })
    .unwrap();
    let rates = |along| [0, 1].map(|layer| raw_at(&map, layer, along, along));
    assert_eq!(rates(50.0), [Some(10.0), Some(20.0)]);
    assert_eq!(rates(20.0), [Some(10.0), None]);
}

#[test]
fn an_obstacle_gets_not_even_the_rate_for_outside() {
    let field = Field {
        boundary: vec![rectangle(0.0, 0.0, 100.0, 100.0)],
        obstacles: vec![rectangle(80.0, 40.0, 150.0, 60.0)],
        ..Field::default()
    };
    let map = Map::of(&with_named_zones(Task {
        field: Some(Arc::new(field)),
        ..Task::default()
    }))
    .unwrap();
    assert!(!map.is_inside(point(&map, 90.0, 50.0)));
    assert_eq!(
        [50.0, 90.0, 120.0, 160.0].map(|east| raw_at(&map, 0, east, 50.0)),
        [Some(11.0), None, None, Some(12.0)]
    );
    assert!((map.field_area().unwrap() - 9600.0).abs() < 20.0);
}

#[test]
fn a_task_without_a_place_is_flat_everywhere() {
    let map = Map::of(&with_named_zones(Task::default())).unwrap();
    assert_eq!(
        (map.plane(), map.extent(), map.field_area()),
        (None, None, None)
    );
    assert!(map.is_inside(Point::new(-5e3, 7e3)));
    assert_eq!(raw(map.rate(0, Point::new(-5e3, 7e3))), Some(11.0));
}

#[test]
fn a_boundary_alone_is_work_without_rates() {
    let map = Map::of(&bounded(vec![rectangle(0.0, 0.0, 100.0, 50.0)])).unwrap();
    assert_eq!(map.layers(), []);
    assert!(map.at(point(&map, 99.0, 49.0)).needs_work());
    assert!(!map.at(point(&map, 99.0, 51.0)).needs_work());
}
