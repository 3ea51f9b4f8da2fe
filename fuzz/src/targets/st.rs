//! Structured Text and vendors' files, through the whole translator.
//!
//! The input is a bundle of sources. Letters in its head choose the options, and with `i` the IEC
//! text must do what the script does.

use std::path::Path;
use std::time::Duration;

use uagraft_gateway_protocol::Widths;
use uagraft_input::Text;
use uagraft_modbus::{Address, Table};
use uagraft_plc_contract::Description;
use uagraft_plc_sim::{Cause, Machine, Script};
use uagraft_translator::{Form, Options, Translation, translate_with};

use crate::faults::{assert_helpful, sound};
use crate::{Target, bundle, seeds};

pub(super) const TARGET: Target = Target {
    name: "st",
    run,
    seeds,
    parsers: &[
        "translator/src/syntax",
        "translator/src/sources",
        "translator/src/checked",
        "plc/contract/src/blocks",
        "plc/contract/src/elementary.rs",
    ],
};

fn run(input: &[u8]) {
    let (head, files) = bundle::split(input);
    let decode = |(name, bytes): &(&str, &[u8])| Text::decode(Path::new(name), bytes).ok();
    let sources: Vec<Text> = files.iter().filter_map(decode).collect();
    if sources.is_empty() {
        return;
    }
    let options = options(head);
    match translate_with(&sources, &options) {
        Ok(translation) => {
            assert_helpful(&translation.warnings, &sources);
            assert_agent_reads(&translation);
            if options.form != Form::ByHand
                && let Some(machine) = scanned(&translation)
                && head.contains(&b'i')
            {
                assert_iec_agrees(&machine, &sources, options);
            }
        }
        Err(faults) => {
            assert!(!faults.is_empty(), "refused without a fault");
            let is_of_options = |path: &Path| path.to_string_lossy().starts_with("--");
            assert_helpful(
                faults.iter().filter(|it| !is_of_options(it.path())),
                &sources,
            );
            assert!(faults.iter().all(|it| it.code().is_some()), "{faults}");
        }
    }
}

pub(super) fn options(head: &[u8]) -> Options {
    let mut options = Options::default();
    for letter in head.iter().take(4) {
        match letter {
            b'n' => options.widths = Widths::NARROW,
            b's' => options.items = Some(16),
            b'b' => options.form = Form::Block,
            b'h' => options.form = Form::ByHand,
            _ => {}
        }
    }
    if options.form != Form::Program || head.contains(&b'r') {
        let (table, offset) = (Table::HoldingRegisters, 1_000);
        options.registers = vec![Address { table, offset }.span(4_000)];
    }
    options
}

fn assert_agent_reads(translation: &Translation) {
    let description = translation.description();
    let xml = Text::new("structure.xml", &description.structure_xml());
    let json = Text::new("VAR_INPUT.json", &translation.build.manifest_json());
    let read = sound(Description::parse(&xml, &json), "the agent refuses it");
    assert!(read == description, "the agent reads another description");
}

/// The controller after a few scans, unless its watchdog ended them.
fn scanned(translation: &Translation) -> Option<Machine> {
    let script = Script::parse(&Text::new("program.plc", &translation.script));
    let script = sound(script, "the controller refuses it");
    assert_eq!(script.memory_map(), translation.build.memory_map());
    let mut machine = Machine::new(script);
    let Err(halt) = (0..3).try_for_each(|scan| machine.scan(Duration::from_secs(scan))) else {
        return Some(machine);
    };
    // A program may divide by zero or loop for ever, but its checks keep it inside its memory.
    match halt.cause {
        Cause::Watchdog => None,
        Cause::Fault(_) | Cause::DivisionByZero => Some(machine),
        _ => panic!("the script goes astray: {halt}"),
    }
}

fn assert_iec_agrees(plain: &Machine, sources: &[Text], options: Options) {
    let target = uagraft_translator::Target::Iec;
    let iec = translate_with(sources, &Options { target, ..options });
    let iec = sound(iec, "only the script can be written");
    let Some(iec) = scanned(&sound(iec.again(), "our own IEC text is refused")) else {
        return;
    };
    let causes = [plain, &iec].map(|machine| machine.halt().map(|halt| &halt.cause));
    assert_eq!(causes[0], causes[1], "the targets halt otherwise");
    if causes[0].is_some() {
        return;
    }
    let mut integers = plain.integers().iter().zip(iec.integers()).enumerate();
    let differs = integers.find(|(_, (one, other))| one != other);
    assert_eq!(differs, None, "an integer differs between the targets");
    // `ATAN2` is made of `ATAN` there, and differs at -0.0 and in the last digit.
    let has_atan2 = |text: &Text| text.as_str().to_uppercase().contains("ATAN2");
    let mut floats = plain.floats().iter().zip(iec.floats()).enumerate();
    let differs = floats.find(|(_, (x, y))| x != y && !(x.is_nan() && y.is_nan()));
    let differs = differs.filter(|_| !sources.iter().any(has_atan2));
    assert_eq!(differs, None, "a float differs between the targets");
}

fn seeds() -> Vec<Vec<u8>> {
    let mut files = seeds::files("plc-examples", ".TcPOU");
    for place in ["plc-examples", "translator/tests", "tests/e2e"] {
        files.extend(seeds::files(place, ".st"));
    }
    let literals = seeds::literals("translator/tests/language");
    // Most tests give the variables and the body of a program as two literals.
    let halves = literals.windows(2).filter(|pair| {
        pair[0].contains(" : ") && pair[1].ends_with(';') && !pair[0].contains("END_")
    });
    let mut texts: Vec<String> = halves
        .map(|it| {
            format!(
                "PROGRAM Main\nVAR\n{}\nEND_VAR\n{}\nEND_PROGRAM\n",
                it[0], it[1]
            )
        })
        .collect();
    let wholes = literals.into_iter().chain(seeds::examples("docs"));
    texts.extend(wholes.filter(|text| text.contains("END_")));
    files.extend(texts.into_iter().map(|it| ("a.st".into(), it.into_bytes())));

    let heads = ["i", "n", "-", "ni", "b", "r", "ns", "nib", "h"]
        .iter()
        .cycle();
    let mut inputs: Vec<Vec<u8>> = (files.iter().zip(heads))
        .map(|((name, content), head)| bundle::join(head, &[(name, content)]))
        .collect();
    let [body, variables] = [".st", ".var"].map(|it| seeds::files("plc-examples/br", it));
    let boiler = [
        ("Boiler/Boiler.st", &body[0].1[..]),
        ("Boiler/Boiler.var", &variables[0].1[..]),
    ];
    inputs.push(bundle::join("-", &boiler));
    inputs
}
