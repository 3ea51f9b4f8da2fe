use std::io::Cursor;
use std::sync::Arc;
use std::time::Duration;

use uagraft_isobus_isoxml::Task;

use super::*;
use crate::map::tests::{bounded, place, rectangle, zone};
use crate::{Boom, Controller, Feed, Fix, Machine, Method, Quality, Report, Section, Settings};

/// A PNG file, read back.
struct Decoded {
    width: usize,
    inks: Vec<u8>,
}

impl Decoded {
    fn new(file: Vec<u8>) -> Self {
        let mut reader = png::Decoder::new(Cursor::new(file)).read_info().unwrap();
        let mut inks = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut inks).unwrap();
        assert!(frame.width <= 1148 && frame.height <= 946);
        Self {
            width: frame.width as usize,
            inks,
        }
    }

    /// How many pixels have `ink`, and their mean column and row.
    fn patch(&self, ink: Ink) -> (f64, f64, f64) {
        let pixels = || (0..self.inks.len()).filter(|&pixel| self.inks[pixel] == ink.0);
        let count = pixels().count() as f64;
        let columns: usize = pixels().map(|pixel| pixel % self.width).sum();
        let rows: usize = pixels().map(|pixel| pixel / self.width).sum();
        (count, columns as f64 / count, rows as f64 / count)
    }
}

#[test]
fn north_is_up_east_is_right_and_areas_are_true() {
    let zones = vec![
        zone(1, 10_000, vec![rectangle(0.0, 0.0, 100.0, 100.0)]),
        zone(2, 20_000, vec![rectangle(200.0, 100.0, 300.0, 300.0)]),
    ];
    let map = Map::of(&Task {
        zones,
        ..bounded(vec![rectangle(0.0, 0.0, 300.0, 300.0)])
    })
    .unwrap();
    let picture = Decoded::new(prescription(&map, 0, "Top field"));
    let [least, most, none] =
        [Ink::shade(0.0), Ink::shade(1.0), Ink::PALE_GREY].map(|ink| picture.patch(ink));
    assert!(most.1 > least.1 + 400.0 && most.2 < least.2 - 300.0);
    assert!((most.0 / least.0 - 2.0).abs() < 0.05 && (none.0 / least.0 - 6.0).abs() < 0.1);
}

#[test]
fn any_field_and_any_name_give_a_picture_of_bounded_size() {
    let name = "Große Wiese\n\0 Łąka Поле 田 ".repeat(1000);
    for boundary in [
        vec![],
        vec![rectangle(0.0, 0.0, 40_000.0, 500.0)],
        vec![rectangle(0.0, 0.0, 1.0, 1.0)],
    ] {
        let task = Task {
            zones: vec![zone(1, 10, vec![])],
            default_zone: Some(1),
            ..bounded(boundary)
        };
        let picture = Decoded::new(prescription(&Map::of(&task).unwrap(), 0, &name));
        assert!(picture.patch(Ink::shade(0.4)).0 > 4000.0);
    }
}

/// Of a 20 m boom that is never switched off and applies `rate`, driven north along each of `lanes`.
fn worked(map: &Arc<Map>, lanes: &[f64], rate: f64) -> Coverage {
    let sections = vec![Section {
        width: 20.0,
        ..Section::default()
    }];
    let machine = Machine {
        booms: vec![Boom {
            sections,
            is_switchable: false,
        }],
        feeds: vec![Feed {
            channels: vec![vec![(0, 0)]],
            ..Feed::default()
        }],
        ..Machine::default()
    };
    let report = Report {
        sections: vec![vec![Some(true)]],
        rates: vec![vec![Some(rate)]],
    };
    let mut coverage = Coverage::new(map, &machine);
    for &east in lanes {
        let mut controller =
            Controller::new(map.clone(), &machine, Settings::default(), coverage).unwrap();
        let mut now = Duration::ZERO;
        for tick in 0..440 {
            let position = place(east, f64::from(tick) * 0.25 - 10.0);
            let quality = Quality::of(Method::RtkFixed);
            controller.handle_fix(
                now,
                Fix {
                    position,
                    course: Some(0.0),
                    speed: Some(5.0),
                    quality,
                },
            );
            controller.handle_report(now, &report);
            controller.step(now);
            now += Duration::from_millis(50);
        }
        controller.finish(now);
        coverage = controller.into_coverage();
    }
    coverage
}

fn hectare_at(raw: i32) -> Arc<Map> {
    let field = bounded(vec![rectangle(0.0, 0.0, 100.0, 100.0)]);
    let task = Task {
        zones: vec![zone(1, raw, vec![])],
        default_zone: Some(1),
        ..field
    };
    Arc::new(Map::of(&task).unwrap())
}

#[test]
fn the_coverage_shows_treated_overlapped_and_missed_ground() {
    let map = hectare_at(10_000);
    // From the west: 10 m once, 10 m twice, 10 m once and 70 m missed.
    let picture = Decoded::new(coverage(&map, &worked(&map, &[10.0, 20.0], 0.01), ""));
    let [once, twice, missed] =
        [Ink::SKY_BLUE, Ink::DARK_BLUE, Ink::AMBER].map(|ink| picture.patch(ink));
    assert!(
        (1.8..2.2).contains(&(once.0 / twice.0)),
        "{once:?} {twice:?}"
    );
    assert!(
        (6.0..7.5).contains(&(missed.0 / twice.0)),
        "{missed:?} {twice:?}"
    );
    assert!(missed.1 > twice.1 + 200.0);
}

#[test]
fn an_applied_rate_that_was_not_prescribed_stands_out() {
    let map = hectare_at(10_000);
    for (rate, ink) in [
        (0.0101, Ink::shade(0.4)),
        (0.015, Ink::VERMILION),
        (0.005, Ink::PINK),
    ] {
        let picture = Decoded::new(applied(&map, &worked(&map, &[50.0], rate), 0, ""));
        let share = picture.patch(ink).0 / picture.patch(Ink::PALE_GREY).0;
        assert!((0.22..0.3).contains(&share), "{rate}: {share}");
    }
}
