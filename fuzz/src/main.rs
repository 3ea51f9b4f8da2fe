//! Runs under libFuzzer the target that `FUZZ_TARGET` names. `fuzz/run` builds and starts it, in a
//! folder that has `seeds` and `faults`.

#![no_main]

use std::hash::{DefaultHasher, Hash, Hasher};
use std::panic::{self, PanicHookInfo};
use std::path::Path;
use std::sync::{LazyLock, Mutex};
use std::{env, fs};

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};
use uagraft_fuzz::{Mutator, TARGETS, Target};

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    let name = env::var("FUZZ_TARGET").unwrap_or_default();
    let target = TARGETS.iter().find(|target| target.name == name);
    target.expect("FUZZ_TARGET names a target")
});
static MUTATOR: LazyLock<Mutator> = LazyLock::new(|| Mutator::new(&TARGET));
static LAST_PANIC: Mutex<String> = Mutex::new(String::new());

fuzz_target!(init: start(), |input: &[u8]| {
    // The search goes on, so that the commonest fault does not hide the others.
    if panic::catch_unwind(|| (TARGET.run)(input)).is_err() {
        keep(input, &LAST_PANIC.lock().expect("the hook does not panic"));
    }
});

// libFuzzer changes bytes, and few of its changes get past a grammar. Ours change words and lines.
fuzz_mutator!(|room: &mut [u8], size: usize, most: usize, seed: u32| {
    if seed.is_multiple_of(2) {
        return fuzzer_mutate(room, size, most);
    }
    let input = MUTATOR.mutate(&room[..size], most.saturating_sub(size), seed.into());
    let size = input.len().min(most);
    room[..size].copy_from_slice(&input[..size]);
    size
});

fn start() {
    for (index, seed) in MUTATOR.seeds().iter().enumerate() {
        fs::write(format!("seeds/{index}"), seed).expect("there is a folder for seeds");
    }
    panic::set_hook(Box::new(|panic: &PanicHookInfo<'_>| {
        *LAST_PANIC.lock().expect("the hook does not panic") = panic.to_string();
    }));
}

/// Keeps the smallest input for each kind of fault: its place, and how its message begins.
fn keep(input: &[u8], report: &str) {
    let (place, message) = report.split_once('\n').unwrap_or((report, ""));
    let outside_quotes = message.split('`').step_by(2).flat_map(str::chars);
    let gist: String = outside_quotes
        .filter(|it| it.is_alphabetic())
        .take(40)
        .collect();
    let mut kind = DefaultHasher::new();
    (place, gist).hash(&mut kind);
    let file = Path::new("faults").join(format!("{:016x}", kind.finish()));
    if !fs::metadata(&file).is_ok_and(|kept| kept.len() <= input.len() as u64) {
        fs::write(&file, input).expect("there is a folder for faults");
        fs::write(file.with_extension("txt"), report).expect("there is a folder for faults");
    }
}
