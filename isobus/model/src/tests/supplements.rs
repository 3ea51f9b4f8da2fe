use uagraft_input::{Faults, Text};
use uagraft_isobus_fixtures::samples;
use uagraft_isobus_protocol::Name;

use super::*;
use crate::{Finding, PartId, Setting, Supplement};

const NAME: &str = "name = \"A00C800000000001\"\n";

fn parse(text: &str) -> Result<Supplement, Faults> {
    Supplement::parse(&Text::new("sprayer.toml", text))
}

/// A sprayer with the label 4C4142454C3031, which says next to nothing.
fn supplemented(tables: &str) -> Implement {
    let pool = root("1* 161 179=3 290*")
        .part(SECTION, 1, Some(0), "67 135=-1500")
        .part(SECTION, 2, Some(0), "70=3000");
    let supplement = parse(&format!("{NAME}{tables}")).unwrap();
    assert_eq!(supplement.name(), Name(0xA00C_8000_0000_0001));
    Implement::supplemented(&Pool::parse(&pool.0), Some(&supplement))
}

#[test]
fn a_supplement_fills_every_gap() {
    assert_eq!(supplemented("").findings.len(), 6);
    let implement = supplemented(
        r#"[[pool]]
        Connector1.offset_x_m = 4
        [pool.Boom1]
        offset_x_m = -1.5
        turn_on_time_s = 0.3
        turn_off_time_s = 1e-1
        Section1.width_m = 3
        Section2.offset_y_m = +1.5
        [pool.Bin1]
        practices = ["liquid-fertilizing", "irrigation"]
        rate_latency_s = 2"#,
    );
    assert_eq!(implement.findings, []);
    expect(
        &implement,
        &[
            ("Boom1.TurnOffTime.SetpointValue", "supplied 0.1"),
            ("Boom1.Section1.WorkingWidth.Value", "1.67 or supplied 3"),
            (
                "Boom1.Section2.DeviceElementOffset.OffsetX",
                "supplied -1.5",
            ),
            ("Connector1.DeviceElementOffset.OffsetX", "supplied 4"),
            ("Bin1.SetpointLatency.Value", "supplied 2"),
            (
                "Bin1.CulturalPractice.Supported",
                "liquid-fertilizing, irrigation",
            ),
        ],
    );
}

#[test]
fn an_entry_that_is_not_used_is_a_finding() {
    let implement = supplemented(
        "[pool]\nBoom1.Section2.width_m = 9\nBoom1.Section3.width_m = 9\nBin2.practices = 'sowing'",
    );
    expect(
        &implement,
        &[("Boom1.Section2.WorkingWidth.Value", "2.70=3000")],
    );
    let expected = [
        Finding::Overruled(PartId::Section(0, 1), Setting::Width),
        Finding::NoSuchPart(PartId::Section(0, 2)),
        Finding::NoSuchPart(PartId::Bin(1)),
    ];
    assert_eq!(implement.findings[..3], expected);
}

#[test]
fn the_table_for_this_pool_wins_and_those_for_others_do_not_count() {
    let other = "[[pool]]\nstructure_label = '00000000000000'\nBoom1.offset_x_m = 7\n";
    let own = "[[pool]]\nstructure_label = '4c4142454c3031'\nBoom1.turn_on_time_s = 1\n";
    let general = "[[pool]]\nBoom1 = { turn_on_time_s = 2, turn_off_time_s = 3 }\n";
    expect(
        &supplemented(&format!("{other}{own}{general}")),
        &[
            ("Boom1.TurnOnTime.SetpointValue", "supplied 1"),
            ("Boom1.TurnOffTime.SetpointValue", "supplied 3"),
            ("Boom1.DeviceElementOffset.OffsetX", "none"),
        ],
    );
    assert_eq!(supplemented(other).findings[0], Finding::OtherPool);
}

#[test]
fn each_fault_has_its_line_and_its_cure() {
    for (text, line, message, cure) in [
        (
            "[pool.Boom1]\nwidth = 3",
            3,
            "unknown key `width`",
            "`width_m`",
        ),
        (
            "[pool.Boom1]\nturn_on_time_s = 300",
            3,
            "from -30 to 30",
            "in seconds",
        ),
        ("[pool.Boom1]\nwidth_m = nan", 3, "no number", "in metres"),
        (
            "[pool.Boom1]\nwidth_m = '3 m'",
            3,
            "no number",
            "without quotes",
        ),
        ("[pool.Boom1]\nwidth_m = 3,5", 3, "", "a point"),
        ("[pool.Boom0]", 2, "unknown key", "`Boom1`"),
        (
            "[pool.Bin1]\nwidth_m = 3",
            3,
            "unknown key",
            "rate_latency_s",
        ),
        (
            "[pool.Bin1]\npractices = ['sewing']",
            3,
            "no cultural practice",
            "`sowing`",
        ),
        (
            "[pool.Bin1]\npractices = []",
            3,
            "no cultural practice",
            "one of",
        ),
        ("[Bin1]", 2, "outside a pool", "[pool.Bin1]"),
        ("[[pool]]\n[[pool]]", 3, "the same pool", "structure_label"),
        (
            "[[pool]]\nstructure_label = 'LABEL01'",
            3,
            "no structure label",
            "hex",
        ),
        ("[[pool]]\nBoom1 = 3", 3, "no table", "[pool.Boom1]"),
    ] {
        let faults = parse(&format!("{NAME}{text}")).unwrap_err();
        let fault = faults.iter().next().unwrap();
        assert_eq!((faults.len(), fault.line()), (1, Some(line)), "{faults}");
        assert!(
            fault.message().contains(message) && fault.cure().contains(cure),
            "{fault}"
        );
    }
    for head in ["", "name = 'A00C'", "name = 1"] {
        assert!(
            parse(head).unwrap_err().to_string().contains("NAME"),
            "{head}"
        );
    }
}

#[test]
fn an_outline_reads_back_as_it_is_and_filled_in_leaves_nothing_to_supply() {
    let hostile = PoolBytes::device("a\"\nname = 1\r\u{3}\u{7f}", 1, b"\0\x03\n\"'#\xFF")
        .named_element("\n[x]", (DEVICE, 0, None), &[1, 290], &[])
        .part(SECTION, 1, Some(0), "");
    let real = samples::pools().into_iter().map(|real| real.bytes);
    for bytes in real.chain([hostile.0]) {
        let pool = Pool::parse(&bytes);
        let outline = Supplement::outline(Name(7), &pool);
        let read = |text: &str| {
            let supplement = parse(text).unwrap_or_else(|faults| panic!("{faults}"));
            Implement::supplemented(&pool, Some(&supplement))
        };
        assert_eq!(read(&outline), Implement::from_pool(&pool));

        let fill = |line: &str| match line.strip_prefix("# ").and_then(|it| it.split_once(" =")) {
            Some(("practices", _)) => "practices = ['sowing']".to_owned(),
            Some((key, _)) => format!("{key} = 1.5"),
            None => line.to_owned(),
        };
        let filled: Vec<String> = outline.lines().map(fill).collect();
        for finding in read(&filled.join("\n")).findings {
            assert!(
                !finding.to_string().contains("supplement"),
                "{finding}\n{outline}"
            );
        }
    }
}
