//! Structured Text and vendors' files, through the whole translator.
//!
//! The input is a bundle of sources. Letters in its head choose the options.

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
            assert_controller_runs(&translation, &options);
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
            b'i' => options.target = uagraft_translator::Target::Iec,
            _ => {}
        }
    }
    if options.form != Form::Program || head.contains(&b'r') {
        let (table, offset) = (Table::HoldingRegisters, 1_000);
        options.registers = vec![Address { table, offset }.span(4_000)];
    }
    if options.form == Form::ByHand {
        options.target = uagraft_translator::Target::Script;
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

fn assert_controller_runs(translation: &Translation, options: &Options) {
    let script = match (options.form, options.target) {
        (Form::ByHand, _) => return,
        (_, uagraft_translator::Target::Script) => translation.script.clone(),
        _ => sound(translation.again(), "our own IEC text is refused").script,
    };
    let script = Script::parse(&Text::new("program.plc", &script));
    let script = sound(script, "the controller refuses it");
    assert_eq!(script.memory_map(), translation.build.memory_map());
    let mut machine = Machine::new(script);
    // A program may divide by zero or loop for ever, but its checks keep it inside its memory.
    if let Err(halt) = (0..3).try_for_each(|scan| machine.scan(Duration::from_secs(scan))) {
        let is_astray = matches!(
            halt.cause,
            Cause::OutOfRange { .. } | Cause::Address | Cause::CallsTooDeep | Cause::YieldInInit
        );
        assert!(!is_astray, "the script goes astray: {halt}");
    }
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

    let heads = ["-", "n", "-", "i", "b", "r", "ns", "nib", "h"]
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
