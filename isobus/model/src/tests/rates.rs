use uagraft_isobus_fixtures::{BIN, FUNCTION};
use uagraft_isobus_protocol::Variable;

use super::*;

const RATE: &str = "Bin1.ApplicationRate.SetpointValue";
const RATES: &str = "Boom1.Bin1.ApplicationRate.SetpointValue";

#[test]
fn the_rate_is_the_first_bins_wherever_the_maker_has_put_it() {
    let sprayer = |on_root, on_boom, on_bin: Option<&str>| {
        let mut pool = root(on_root).part(FUNCTION, 1, Some(0), &format!("290* {on_boom}"));
        if let Some(values) = on_bin {
            pool = pool.part(BIN, 2, Some(1), values);
        }
        mapped(&with_sections(pool, 10..12, 1, "").0)
    };
    for (implement, element) in [
        (sprayer("1* 2 80*", "", None), 0),
        (sprayer("1* 2 80*", "", Some("72")), 0),
        (sprayer("", "1* 2 80*", None), 1),
        (sprayer("", "1* 2 80*", Some("72")), 1),
        (sprayer("", "", Some("1* 2 80*")), 2),
        (sprayer("1*", "", Some("1* 2 80*")), 2),
    ] {
        expect(
            &implement,
            &[
                (RATE, &format!("{element}.1*")),
                ("Bin1.ApplicationRate.ActualValue", &format!("{element}.2")),
                ("Bin1.ApplicationTotal.Total", &format!("{element}.80*")),
                (RATES, "none"),
            ],
        );
        assert_eq!(implement.bins.len(), 1);
        assert_eq!(ways(&implement), ["Boom1.Bin1"]);
    }
}

#[test]
fn a_bin_that_measures_another_product_does_not_get_the_booms_rate() {
    let pool = root("290* 1*").part(BIN, 1, Some(0), "7");
    let implement = mapped(&with_sections(pool, 10..12, 0, "").0);
    expect(
        &implement,
        &[
            (RATE, "0.1*"),
            ("Bin2.ApplicationRate.SetpointValue", "none"),
        ],
    );
    assert_eq!(ways(&implement), ["Boom1.Bin1", "Boom1.Bin2"]);
}

#[test]
fn sub_booms_give_an_array_and_the_channel_of_each_section() {
    let pool = root("290* 6* 10=5000")
        .part(FUNCTION, 1, Some(0), "6* 7")
        .part(FUNCTION, 2, Some(0), "6* 7");
    let pool = with_sections(with_sections(pool, 10..12, 2, ""), 12..15, 1, "");
    let implement = mapped(&with_sections(pool, [15], 0, "").0);
    expect(
        &implement,
        &[
            (RATE, "0.6*"),
            (RATES, "[2.6, 1.6]*"),
            ("Boom1.Bin1.ApplicationRate.ActualValue", "[2.7, 1.7]"),
            ("Boom1.Bin1.ApplicationRate.MaximumValue", "0.10=5000"),
        ],
    );
    let channels = [Some(0), Some(0), Some(1), Some(1), Some(1), None];
    assert_eq!(implement.booms[0].resources[0].channel_of_section, channels);
    let maximum = implement.setpoints[&Variable::new(1, 6)].maximum;
    assert_eq!(maximum, Some(Variable::new(0, 10)));
}

#[test]
fn with_a_rate_on_each_section_alone_the_bins_setpoint_stands_for_them_all() {
    let implement = mapped(&with_sections(root("290*"), 1..3, 0, "11* 15").0);
    expect(
        &implement,
        &[(RATE, "1.11 and 2.11*"), (RATES, "[1.11, 2.11]*")],
    );
    let maximum = implement.setpoints[&Variable::new(2, 11)].maximum;
    assert_eq!(maximum, Some(Variable::new(2, 15)));
}

#[test]
fn each_product_of_the_sections_finds_its_own_bin() {
    let pool = root("290*")
        .part(BIN, 1, Some(0), "6*")
        .part(BIN, 2, Some(0), "12");
    let implement = mapped(&with_sections(pool, 10..12, 0, "6* 11*").0);
    let second = "Boom1.Bin2.ApplicationRate.SetpointValue";
    expect(
        &implement,
        &[(RATES, "[10.6, 11.6]*"), (second, "[10.11, 11.11]*")],
    );
}

#[test]
fn one_tank_for_two_booms_has_a_rate_on_the_way_to_each() {
    let pool = root("")
        .part(BIN, 1, Some(0), "72")
        .part(FUNCTION, 2, Some(0), "290* 1*")
        .part(FUNCTION, 3, Some(0), "290* 1*");
    let implement = mapped(&with_sections(with_sections(pool, [10], 2, ""), [11], 3, "").0);
    expect(
        &implement,
        &[
            (RATE, "2.1 and 3.1*"),
            (RATES, "2.1*"),
            ("Boom2.Bin1.ApplicationRate.SetpointValue", "3.1*"),
        ],
    );
}

#[test]
fn a_bin_under_a_sub_boom_feeds_only_that() {
    let pool = root("290*")
        .part(FUNCTION, 1, Some(0), "")
        .part(BIN, 2, Some(1), "6*");
    let implement = mapped(&with_sections(with_sections(pool, [10], 0, ""), 11..13, 1, "").0);
    let channels = &implement.booms[0].resources[0].channel_of_section;
    assert_eq!(*channels, [None, Some(0), Some(0)]);
}

#[test]
fn the_ways_from_bins_to_booms_are_limited() {
    let mut pool = root("");
    for number in 1..=50 {
        pool = pool
            .part(BIN, number, Some(0), "")
            .part(FUNCTION, 100 + number, Some(0), "290*")
            .part(SECTION, 200 + number, Some(100 + number), "");
    }
    let implement = mapped(&pool.0);
    assert_eq!(ways(&implement).len(), 1024);
    assert_eq!(implement.findings.len(), 100);
}
