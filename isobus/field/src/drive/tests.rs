use uagraft_isobus_isoxml::Task;

use super::*;
use crate::map::tests::{bounded, holed, polygon, rectangle, zone};

const SPRAYER: Footprint = Footprint {
    width: 24.0,
    length: 6.0,
};
const PATTERNS: [(Pattern, f64); 2] = [(Pattern::RightAngle, 90.0), (Pattern::Diagonal, 45.0)];
const SPEED: f64 = 4.0;
const TICK: Duration = Duration::from_millis(50);

/// The antenna and the way ahead, at each tick.
fn poses(drive: &Drive) -> Vec<(Point, Point)> {
    let fixes = (0..).map_while(|ticks| drive.fix(TICK * ticks));
    let pose = |fix: Fix| {
        (
            drive.plane.point(fix.position),
            Point::towards(fix.course.unwrap()),
        )
    };
    fixes.map(pose).collect()
}

fn tips((antenna, ahead): (Point, Point), footprint: Footprint) -> [Point; 2] {
    [-0.5, 0.5].map(|side| {
        antenna - ahead * footprint.length + ahead.to_right() * (side * footprint.width)
    })
}

fn square_field(side: f64) -> Map {
    Map::of(&bounded(vec![rectangle(0.0, 0.0, side, side)])).unwrap()
}

#[test]
fn it_moves_as_its_fixes_say_without_a_jump_or_a_kink() {
    for (pattern, _) in PATTERNS {
        let drive = Drive::new(pattern, &square_field(300.0), SPRAYER, SPEED).unwrap();
        let poses = poses(&drive);
        let stride = SPEED * TICK.as_secs_f64();
        for pair in poses.windows(2) {
            let [(from, ahead), (to, next_ahead)] = [pair[0], pair[1]];
            assert!((to - from - (ahead + next_ahead) * (stride / 2.0)).length() < 1e-3);
            for (tip, next) in tips(pair[0], SPRAYER)
                .into_iter()
                .zip(tips(pair[1], SPRAYER))
            {
                assert!((next - tip).dot(ahead) > 0.0, "a tip runs backwards");
            }
        }
        assert!((poses.len() as f64 * stride - drive.length()).abs() <= stride);
        assert_eq!(drive.fix(drive.duration()).unwrap().doubt(), None);
        assert_eq!(drive.fix(Duration::MAX), None);
    }
}

#[test]
fn the_second_pass_crosses_the_whole_strip_straight_and_at_its_angle() {
    let narrow = Footprint {
        width: 3.0,
        length: 12.0,
    };
    let wide = Footprint {
        width: 96.0,
        length: 0.0,
    };
    for ((pattern, angle), footprint) in PATTERNS
        .into_iter()
        .flat_map(|it| [SPRAYER, narrow, wide].map(|size| (it, size)))
    {
        let poses = poses(&Drive::new(pattern, &square_field(900.0), footprint, SPEED).unwrap());
        let (first, last) = (poses[0], poses[poses.len() - 1]);
        assert!((first.1.dot(last.1).abs().acos().to_degrees() - angle).abs() < 1e-6);

        for (pass, other) in [(first, last), (last, first)] {
            let straight: Vec<_> = poses.iter().filter(|pose| pose.1 == pass.1).collect();
            let across = |pose| {
                tips(pose, footprint)
                    .map(|tip| (tip - other.0).dot(other.1.to_right()) / footprint.width)
            };
            let (before, after) = (across(*straight[0]), across(*straight[straight.len() - 1]));
            assert!(
                before.iter().chain(&after).all(|share| share.abs() > 0.5),
                "{pattern} {footprint:?}"
            );
            assert!(
                before[0] * after[0] < 0.0
                    && before[0] * before[1] > 0.0
                    && after[0] * after[1] > 0.0
            );
        }
    }
}

#[test]
fn it_starts_outside_and_crosses_inside_a_field_of_any_shape() {
    let l_shape = polygon(&[
        (0.0, 0.0),
        (400.0, 0.0),
        (400.0, 90.0),
        (90.0, 90.0),
        (90.0, 400.0),
        (0.0, 400.0),
    ]);
    let ring = holed(
        rectangle(0.0, 0.0, 400.0, 400.0),
        rectangle(90.0, 90.0, 310.0, 310.0),
    );
    for field in [
        l_shape,
        ring,
        rectangle(0.0, 0.0, 2300.0, 2200.0),
        rectangle(0.0, 0.0, 15.0, 20.0),
    ] {
        let map = Map::of(&bounded(vec![field])).unwrap();
        for (pattern, _) in PATTERNS {
            let drive = Drive::new(pattern, &map, SPRAYER, SPEED).unwrap();
            assert!(map.is_inside(drive.plane.point(drive.crossing())));
            assert!(
                tips(poses(&drive)[0], SPRAYER)
                    .iter()
                    .all(|&tip| !map.is_inside(tip))
            );
            assert!(drive.length() < 280.0, "{}", drive.length());
        }
    }
}

#[test]
fn it_finds_the_one_small_patch_that_has_a_rate() {
    let patch = zone(1, 10, vec![rectangle(1001.0, 1201.0, 1003.0, 1203.0)]);
    let task = Task {
        zones: vec![patch],
        ..bounded(vec![rectangle(0.0, 0.0, 2300.0, 2200.0)])
    };
    let map = Map::of(&task).unwrap();
    let drive = Drive::new(Pattern::Diagonal, &map, SPRAYER, SPEED).unwrap();
    assert!(map.rate(0, drive.plane.point(drive.crossing())) > Some(0.0));
    assert!(drive.length() < 280.0);
}

#[test]
fn a_task_without_a_place_is_driven_too() {
    let map = Map::of(&Task::default()).unwrap();
    let drive = Drive::new(Pattern::RightAngle, &map, SPRAYER, SPEED).unwrap();
    assert_eq!(drive.fix(Duration::ZERO).unwrap().doubt(), None);
}

#[test]
fn what_cannot_be_driven_is_refused() {
    let drive = |map: &Map, footprint, speed| {
        Drive::new(Pattern::Diagonal, map, footprint, speed).unwrap_err()
    };
    let map = square_field(100.0);
    for speed in [0.0, -1.0, f64::NAN, 31.0] {
        assert_eq!(drive(&map, SPRAYER, speed), DriveError::Speed);
    }
    assert_eq!(
        drive(
            &map,
            Footprint {
                width: f64::NAN,
                length: 1.0
            },
            SPEED
        ),
        DriveError::Footprint
    );
    let zones = vec![zone(1, 0, vec![rectangle(0.0, 0.0, 100.0, 100.0)])];
    let all_zero = Map::of(&Task {
        zones,
        ..Task::default()
    })
    .unwrap();
    assert_eq!(drive(&all_zero, SPRAYER, SPEED), DriveError::NothingToDo);
    assert_eq!("diagonal".parse(), Ok(Pattern::Diagonal));
    assert_eq!("zigzag".parse::<Pattern>(), Err(DriveError::NoSuchPattern));
}
