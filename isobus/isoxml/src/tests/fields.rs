//! Boundaries, holes and obstacles.

use super::{assert_says, set_of, square};
use crate::{Polygon, TaskSet};

fn with_field(content: &str) -> TaskSet {
    let tasks = "<TSK A='TSK1' E='PFD1' G='1'/><TSK A='TSK2' G='1'/>";
    set_of(&format!("<PFD A='PFD1'>{content}</PFD>{tasks}"), &[])
}

/// Where each ring of each polygon begins.
fn corners(polygons: &[Polygon]) -> Vec<Vec<f64>> {
    let of = |it: &Polygon| {
        let rings = [&it.outer].into_iter().chain(&it.holes);
        rings.map(|ring| ring[0].latitude).collect()
    };
    polygons.iter().map(of).collect()
}

#[test]
fn each_hole_goes_to_the_smallest_outer_ring_around_it() {
    let rings = [
        square(2, 21.0, 22.0),
        square(1, 0.0, 10.0),
        square(1, 3.0, 7.0),
        square(2, 2.0, 8.0),
        square(2, 4.0, 5.0),
        square(1, 20.0, 30.0),
    ];
    let set = with_field(&format!("<PLN A='1'>{}</PLN>", rings.concat()));
    let expected = [[0.0, 2.0], [3.0, 4.0], [20.0, 21.0]];
    assert_eq!(corners(&set.fields[0].boundary), expected);
}

#[test]
fn obstacles_are_kept_apart_and_other_polygons_are_ignored() {
    let polygon =
        |kind: u8, line, from| format!("<PLN A='{kind}'>{}</PLN>", square(line, from, 40.0));
    let mut content: String = (1..=12).map(|it| polygon(it, 1, it.into())).collect();
    content += &(polygon(1, 2, 20.0) + &polygon(6, 9, 21.0) + &square(9, 22.0, 23.0));
    content += &square(3, 30.0, 31.0);
    let set = with_field(&content);
    assert_eq!(corners(&set.fields[0].boundary), [[1.0]]);
    let obstacles = corners(&set.fields[0].obstacles).concat();
    assert_eq!(
        obstacles,
        [3.0, 4.0, 5.0, 6.0, 11.0, 12.0, 20.0, 21.0, 22.0]
    );
    assert_eq!(set.warnings, []);
}

#[test]
fn an_area_is_that_on_the_ellipsoid_without_the_holes() {
    let rings = square(1, 50.0, 50.01) + &square(2, 50.0025, 50.0075);
    let set = with_field(&format!("<PLN A='1'>{rings}</PLN>"));
    // At 50 degrees north, a degree is 111,229 m high and 71,696 m wide.
    let expected = 0.75 * 1112.29 * 716.96;
    let area = set.fields[0].boundary[0].area();
    assert!((area / expected - 1.0).abs() < 2e-4, "{area}");
}

#[test]
fn a_guidance_pattern_without_geometry_stops_nothing() {
    let guidance = r#"<GGP A="GGP-1"><GPN A="GPN-1" B="x" C="3"/></GGP>"#;
    let set = with_field(&format!(
        "{guidance}<PLN A='1'>{}</PLN>",
        square(1, 0.0, 1.0)
    ));
    assert!(set.tasks[0].faults.is_empty() && set.warnings.is_empty());
    assert_eq!(set.tasks[0].field.as_ref().unwrap().boundary.len(), 1);
}

#[test]
fn a_point_that_cannot_be_read_stops_the_tasks_of_its_field() {
    let cases = [
        ("C='' D='' J='PNT00001' K='48'", "in a binary file"),
        ("C='91' D='8'", "a latitude"),
        ("C='NaN' D='8'", "a latitude"),
        ("C='50'", "lacks D"),
    ];
    for (point, words) in cases {
        let set = with_field(&format!("<PLN A='1'><LSG A='1'><PNT {point}/></LSG></PLN>"));
        assert_says(&set.tasks[0].faults, words);
        assert!(set.tasks[1].faults.is_empty() && set.fields.is_empty());
        assert_eq!(set.warnings, []);
    }
    let unused = set_of("<PFD A='PFD1'><PLN/></PFD>", &[]);
    assert_says(&unused.warnings[0], "a type of polygon");
    let twice = with_field("</PFD><PFD A='PFD1'>");
    assert_says(&twice.tasks[0].faults, "two fields have the id");
}

#[test]
fn what_encloses_nothing_is_left_out_with_a_warning() {
    let line = |kind| format!("<LSG A='{kind}'><PNT C='1' D='1'/><PNT C='2' D='2'/></LSG>");
    let set = with_field(&format!("<PLN A='1'>{}</PLN>{}", line(1), line(9)));
    assert!(set.fields[0].boundary.is_empty() && set.fields[0].obstacles.is_empty());
    assert_says(&set.warnings[0], "fewer than three points");
    assert_says(&set.warnings[1], "an open line");
    assert_says(&set.warnings[2], "is a boundary");
}
