//! Which bin gets which layer, and what becomes of the others.

use uagraft_isobus_isoxml::Target;

use super::*;

/// For each rate that is set: its bin, and its layer unless it is set to zero.
fn rates(plan: &Plan) -> Vec<(usize, Option<usize>)> {
    let layer = |outlet: &Outlet| Some(plan.machine.feeds[outlet.source?.0].layer);
    let outlets = plan.outlets.iter();
    outlets.map(|it| (it.place.bin, layer(it))).collect()
}

/// For each boom that is switched: whether it may open.
fn switched(plan: &Plan) -> Vec<(usize, bool)> {
    let switches = plan.switches.iter();
    switches
        .map(|it| (it.boom, it.in_machine.is_some()))
        .collect()
}

#[track_caller]
fn assert_notes(plan: &Plan, text: &str) {
    let is_noted = plan.notes.iter().any(|note| note.contains(text));
    assert!(is_noted, "{:#?}", plan.notes);
}

fn for_element(device: Name, number: u16, value: ZoneValue) -> ZoneValue {
    let number = ElementNumber(number);
    ZoneValue {
        element: Some(Target { device, number }),
        ..value
    }
}

/// Two booms with a bin each. The second begins at `left`.
fn two_booms(left: f64) -> Description {
    let mut implement = implement(vec![boom(-6.0, 2), boom(left, 2)], vec![bin(KILOS); 2]);
    feed(&mut implement, 0, 0, 0);
    feed(&mut implement, 1, 1, 0);
    implement
}

#[test]
fn a_machine_has_the_measures_of_the_implement_and_a_channel_for_each_rate() {
    let mut sprayer = implement(vec![boom(-12.0, 4), boom(0.0, 2)], vec![bin(LITRES)]);
    feed(&mut sprayer, 0, 0, 2);
    feed(&mut sprayer, 0, 1, 1);
    let machine = planned(&[liquid(100)], &sprayer, &[]).machine;
    let last = machine.booms[1].sections[1];
    assert_eq!(
        [last.x, last.y, last.width, last.turn_on, last.turn_off],
        [-1.0, 4.5, 3.0, 0.3, 0.2]
    );
    assert_eq!((machine.hitch.x, machine.is_trailed), (4.0, true));
    assert_eq!(machine.feeds[0].latency, 0.5);
    let channels = [[(0, 0), (0, 1)], [(0, 2), (0, 3)], [(1, 0), (1, 1)]];
    assert_eq!(machine.feeds[0].channels, channels);
}

#[test]
fn a_layer_gives_way_to_one_that_has_no_other_bin() {
    let bins = vec![
        bin_for(KILOS, "sowing"),
        bin_for(KILOS, "granular-fertilizing"),
    ];
    let values = [solid("Anything", None), solid("Wheat", Some(2))];
    let plan = planned(&values, &one_boom(bins), &[]);
    assert_eq!(rates(&plan), [(1, Some(0)), (0, Some(1))]);
    assert_notes(&plan, "does not say whether it is for granular fertilizing");
}

#[test]
fn a_bin_that_names_the_practice_comes_before_one_that_names_none() {
    let drill = one_boom(vec![bin(KILOS), bin_for(KILOS, "sowing")]);
    let plan = planned(&[solid("Wheat", Some(2))], &drill, &[]);
    assert_eq!(rates(&plan), [(1, Some(0)), (0, None)]);
}

#[test]
fn of_equal_bins_the_first_is_taken_and_the_other_stopped_unless_the_user_says_otherwise() {
    let (drill, wheat) = (one_boom(vec![bin(KILOS); 2]), [solid("Wheat", None)]);
    let plan = planned(&wheat, &drill, &[]);
    assert_eq!(rates(&plan), [(0, Some(0)), (1, None)]);
    assert_notes(
        &plan,
        "Bin2 could apply \"Wheat\" too. To choose, add --bin 1=Bin2.",
    );
    assert_notes(&plan, "Bin2 is not in the task, so its rate is set to zero");

    for choice in ["1=Bin2", "wheat = bin2"] {
        assert_eq!(
            rates(&planned(&wheat, &drill, &[choice])),
            [(1, Some(0)), (0, None)]
        );
    }
    assert_eq!(
        rates(&planned(&wheat, &drill, &["operator=Bin1"])),
        [(1, Some(0))]
    );
    let sections_alone = planned(&wheat, &drill, &["1=none"]);
    assert_eq!(
        (rates(&sections_alone), switched(&sections_alone)),
        (vec![], vec![(0, true)])
    );
}

#[test]
fn an_element_or_an_instance_counts_if_it_is_of_this_implement() {
    let mut drill = one_boom(vec![bin(KILOS); 2]);
    drill.bins[1].instance = Some(1);
    let bin_of = |value| rates(&planned(&[value], &drill, &[]))[0].0;
    let wheat = || solid("Wheat", None);
    assert_eq!(bin_of(for_element(NAME, 21, wheat())), 1);
    assert_eq!(bin_of(for_element(Name(7), 21, wheat())), 0);
    assert_eq!(bin_of(for_element(NAME, 99, wheat())), 0);
    let second = ZoneValue {
        bin_instance: Some(1),
        ..wheat()
    };
    assert_eq!(bin_of(for_element(NAME, 0, second)), 1);

    let plan = planned(&[for_element(NAME, 11, wheat())], &two_booms(-6.0), &[]);
    assert_eq!(
        (rates(&plan), switched(&plan)),
        (vec![(1, Some(0))], vec![(1, true)])
    );
}

#[test]
fn a_layer_goes_to_bins_side_by_side_and_never_to_one_behind_another() {
    let lime = [solid("Lime", None)];
    let halves = planned(&lime, &two_booms(-0.1), &[]);
    assert_eq!(rates(&halves), [(0, Some(0)), (1, Some(0))]);

    let in_line = planned(&lime, &two_booms(-4.0), &[]);
    assert_eq!(
        (rates(&in_line), switched(&in_line)),
        (vec![(0, Some(0))], vec![(0, true)])
    );
    let doubled = refused(&lime, &two_booms(-4.0), &["1=Bin1,Bin2"]);
    assert!(doubled.contains("would be applied twice"), "{doubled}");
}

#[test]
fn two_layers_get_half_of_the_width_each_only_on_request() {
    let values = [solid("Lime", None), solid("Urea", None)];
    let text = refused(&values, &two_booms(0.0), &[]);
    assert!(
        text.starts_with("There is no bin left for \"Urea\""),
        "{text}"
    );
    let plan = planned(&values, &two_booms(0.0), &["2=Bin1"]);
    assert_eq!(rates(&plan), [(1, Some(0)), (0, Some(1))]);
}

#[test]
fn a_second_boom_behind_the_first_gets_nothing_from_the_same_bin() {
    let rig = |channels| {
        let mut rig = implement(vec![boom(0.0, 2); 2], vec![bin(LITRES), bin(KILOS)]);
        feed(&mut rig, 0, 0, channels);
        feed(&mut rig, 0, 1, channels);
        feed(&mut rig, 1, 1, 0);
        rig
    };
    let alone = planned(&[liquid(100)], &rig(0), &[]);
    assert_eq!(switched(&alone), [(0, true), (1, false)]);

    let both = [liquid(100), solid("Urea", None)];
    let plan = planned(&both, &rig(1), &[]);
    assert_eq!(rates(&plan), [(0, Some(0)), (1, Some(1)), (0, None)]);
    assert_eq!(plan.outlets[2].place.way, Some((1, 0)));
    let text = refused(&both, &rig(0), &[]);
    assert!(text.starts_with("Bin1 would be applied twice"), "{text}");
}

#[test]
fn without_sections_or_a_switch_only_rates_are_set() {
    let mut spreader = implement(Vec::new(), vec![bin(KILOS)]);
    spreader.bins[0].width = Some(18.0);
    let mut by_hand = one_boom(vec![bin(KILOS), bin(LITRES)]);
    by_hand.booms[0].is_switchable = false;
    for (implement, width) in [(spreader, 18.0), (by_hand, 3.0)] {
        let plan = planned(&[solid("Lime", None)], &implement, &[]);
        assert_eq!(
            (rates(&plan), switched(&plan)),
            (vec![(0, Some(0))], vec![])
        );
        let boom = &plan.machine.booms[0];
        assert_eq!((boom.is_switchable, boom.sections[0].width), (false, width));
        assert_notes(&plan, "by hand");
    }
}

#[test]
fn missing_latencies_and_a_flat_setting_are_notes() {
    let mut sprayer = one_boom(vec![bin(LITRES)]);
    sprayer.bins[0].latency = None;
    sprayer.booms[0].sections[1].turn_off = None;
    let depth = ZoneValue::new(Ddi(51), 120);
    let plan = planned(&[liquid(100), depth], &sprayer, &[]);
    assert_notes(&plan, "rate_latency_s");
    assert_notes(&plan, "turn_off_time_s");
    assert_notes(&plan, "tillage depth of 12 cm is not sent");
}
