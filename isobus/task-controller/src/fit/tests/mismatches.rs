//! What the farmer is told when a task cannot start.

use super::*;

#[test]
fn a_wrong_unit_names_both_and_the_cures() {
    let spreader = one_boom(vec![bin_for(KILOS, "granular-fertilizing")]);
    assert_eq!(
        refused(&[liquid(100)], &spreader, &[]),
        "The task gives \"Spray\" in L/ha, but Bin1 takes kg/ha for granular fertilizing. Use an \
         implement that applies L/ha, export the task in the implement's unit, or leave the layer \
         out with --bin 1=none."
    );
}

#[test]
fn a_wrong_practice_is_refused_even_for_a_bin_that_the_user_chose() {
    let mut drill = one_boom(vec![bin(KILOS)]);
    drill.booms[0].practices = Practice::implied_by(2, None);
    for choices in [&[][..], &["1=Bin1"]] {
        let text = refused(&[solid("Urea", Some(1))], &drill, choices);
        let start =
            "The task gives \"Urea\" for fertilizing, but Bin1 takes kg/ha for sowing or planting.";
        assert!(text.starts_with(start), "{text}");
    }
}

#[test]
fn a_rate_outside_the_range_is_named_with_its_place_and_zero_is_always_allowed() {
    let mut sprayer = one_boom(vec![bin(LITRES)]);
    sprayer.bins[0].rates[0].channels[0] = Limits {
        least: Some(5e-6),
        most: Some(3e-5),
    };
    let with = |lost, outside| {
        let mut task = task(&[liquid(300)]);
        for (code, rate) in [(1, lost), (2, outside)] {
            task.zones.push(Zone {
                code,
                values: vec![liquid(rate)],
                ..Zone::default()
            });
        }
        (task.position_lost_zone, task.out_of_field_zone) = (Some(1), Some(2));
        attempt(&task, &sprayer, &[])
    };
    assert!(with(50, 0).is_ok());
    assert_eq!(
        with(301, 20).unwrap_err().to_string(),
        "The task gives \"Spray\" at 20 L/ha outside the field and 301 L/ha while there is no \
         position, but Bin1 applies 50 to 300 L/ha. Change the prescription, or set the implement \
         up for other rates."
    );
}

#[test]
fn every_mismatch_is_told_at_once() {
    let mut sprayer = one_boom(vec![bin(LITRES)]);
    sprayer.access = Access::Disabled;
    sprayer.booms[0].sections[2].width = None;
    sprayer.booms[0]
        .sections
        .iter_mut()
        .for_each(|it| it.y = None);
    let text = refused(&[liquid(100), solid("Urea", None)], &sprayer, &[]);
    let expected = [
        "control = true",
        "\"Urea\" in kg/ha",
        "the width of section 3 of Boom1",
        "the sideways offset of 4 of the 4 sections of Boom1",
    ];
    assert_eq!(text.lines().count(), expected.len(), "{text}");
    for (line, words) in text.lines().zip(expected) {
        assert!(line.contains(words), "{line}");
    }
}

#[test]
fn a_choice_that_cannot_be_meant_is_explained() {
    let drill = one_boom(vec![bin(KILOS)]);
    let values = [solid("Wheat", None), solid("Urea", None)];
    for (choices, words) in [
        (
            &["Oats=Bin1"][..],
            "the task has only 1 (Wheat) and 2 (Urea).",
        ),
        (&["1=Bin3"], "names Bin3, but the implement has only Bin1."),
        (&["1=Bin1", "2=Bin1"], "names Bin1 twice"),
    ] {
        let text = refused(&values, &drill, choices);
        assert!(text.contains(words), "{text}");
    }
    for text in ["", "Bin1", "=Bin1", "1=", "1=Bin0", "1=2", "1=Bin1,none"] {
        assert_eq!(text.parse::<Choice>(), Err(ChoiceError), "{text}");
    }
}

#[test]
fn a_tractor_has_nothing_to_control() {
    let tractor = implement(Vec::new(), Vec::new());
    assert!(refused(&[], &tractor, &[]).starts_with("There is nothing to control"));
    assert!(refused(&[liquid(100)], &tractor, &[]).contains("has no rate that can be set"));
}
