//! The script, loaded and run by the simulated controller.
//!
//! The input is a script. If a file follows it, that is the host which calls it as a block.

use std::path::Path;
use std::time::Duration;

use uagraft_gateway_protocol::Items;
use uagraft_gateway_protocol::message::Request;
use uagraft_input::Text;
use uagraft_plc_sim::{Halt, Machine, Retention, Script};
use uagraft_translator::translate_with;

use crate::faults::{assert_helpful, sound};
use crate::{Target, bundle, seeds};

pub(super) const TARGET: Target = Target {
    name: "script",
    run,
    seeds,
    parsers: &["plc/sim/src/script"],
};

/// Each snapshot looks at every item, so larger memories only make the search slow.
const MOST_COMPARED_ITEMS: usize = 50_000;

fn run(input: &[u8]) {
    let (script, hosts) = bundle::split(input);
    let files = [("program.plc", script)].into_iter().chain(hosts).take(2);
    let texts = files.map(|(name, bytes)| Text::decode(Path::new(name), bytes));
    let Ok(texts) = texts.collect::<Result<Vec<Text>, _>>() else {
        return;
    };
    let loaded = Script::parse(&texts[0]).and_then(|script| match texts.get(1) {
        Some(host) => script.parse_host(host),
        None => Ok(script),
    });
    match loaded {
        Ok(script) => scan(&script),
        Err(faults) => assert_helpful(faults.iter(), &texts),
    }
}

fn scan(script: &Script) {
    let mut machine = Machine::new(script.clone());
    if let Err(halt) = machine.scan(Duration::ZERO) {
        return assert_stays_halted(&mut machine, &halt);
    }
    // An epoch, on which a translated program starts its calls.
    machine.apply(&Request::Write(0, Items::Integers(vec![7])));
    let size = |machine: &Machine| machine.integers().len() + machine.floats().len();
    let first_size = size(&machine);
    let before = (first_size <= MOST_COMPARED_ITEMS).then(|| machine.snapshot());
    if let Err(halt) = go_on(&mut machine) {
        return assert_stays_halted(&mut machine, &halt);
    }
    assert_eq!(size(&machine), first_size, "the memory has grown");
    let widths = script.memory_map().widths;
    if let Some(before) = before {
        let fits = |item: &i32| widths.wrap((*item).into()) == *item;
        assert!(machine.integers().iter().all(fits), "an item is too wide");
        let after = machine.snapshot();
        machine.restore(script, &before);
        sound(go_on(&mut machine), "the same scans halt the second time");
        assert!(machine.snapshot() == after, "the same scans end otherwise");
    }
    machine.restart(script.clone(), Retention::Keep);
    machine.scan(Duration::from_secs(1 << 40)).ok();
}

/// The last scan comes after the clock's word has wrapped.
fn go_on(machine: &mut Machine) -> Result<(), Halt> {
    let times = [10, 6_000, 1 << 33].map(Duration::from_millis);
    times.into_iter().try_for_each(|now| machine.scan(now))
}

fn assert_stays_halted(machine: &mut Machine, halt: &Halt) {
    assert!(halt.script_line > 0, "no place: {halt}");
    if machine.halt().is_some() {
        assert_eq!(
            machine.scan(Duration::from_secs(1 << 30)).as_ref(),
            Err(halt)
        );
    }
}

fn seeds() -> Vec<Vec<u8>> {
    let mut texts = seeds::literals("plc/sim/src");
    texts.extend(seeds::examples("docs/script.md"));
    texts.retain(|text| text.contains(';'));
    let mut inputs: Vec<Vec<u8>> = texts.into_iter().map(whole).collect();
    let translated = |place, letters: &[u8]| {
        let (name, source) = &seeds::files(place, ".st")[0];
        let source = Text::new(name, &String::from_utf8_lossy(source));
        let options = super::st::options(letters);
        sound(translate_with(&[source], &options), place).script
    };
    inputs.push(translated("plc-examples/axis", b"-").into_bytes());
    let block = translated("plc-examples/block", b"bn");
    let (name, host) = &seeds::files("plc-examples/block", ".plc")[0];
    inputs.push(bundle::join(&block, &[(name, host)]));
    inputs
}

/// Most tests give only statements.
fn whole(text: String) -> Vec<u8> {
    match text.contains("begin ") {
        true => text.into_bytes(),
        false => format!("begin procedure VERSION 1; MEMORY I 100, F 100;\n{text}\nend procedure")
            .into_bytes(),
    }
}
