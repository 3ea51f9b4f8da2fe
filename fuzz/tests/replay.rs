//! Each target on the inputs that once showed a fault, and on a few changed seeds.

#![expect(
    clippy::unwrap_used,
    clippy::panic,
    reason = "a test fails by panicking"
)]

use std::panic::catch_unwind;
use std::path::Path;
use std::{env, fs};

use uagraft_fuzz::{Mutator, TARGETS};

fn check(name: &str, changed_seeds: u64) {
    let target = TARGETS.iter().find(|it| it.name == name).unwrap();
    let kept = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("kept")
        .join(name);
    for file in fs::read_dir(kept).into_iter().flatten() {
        let path = file.unwrap().path();
        let input = fs::read(&path).unwrap();
        assert!(catch_unwind(|| (target.run)(&input)).is_ok(), "{path:?}");
    }
    let mutator = Mutator::new(target);
    for input in (0..changed_seeds).map(|seed| mutator.input(seed)) {
        if catch_unwind(|| (target.run)(&input)).is_err() {
            let path = env::temp_dir().join(format!("uagraft-fuzz-{name}"));
            fs::write(&path, &input).unwrap();
            panic!("the input is in {}", path.display());
        }
    }
}

macro_rules! tests {
    ($($name:ident: $changed_seeds:literal,)*) => {
        $(#[test]
        fn $name() {
            check(stringify!($name), $changed_seeds);
        })*

        #[test]
        fn every_target_is_tested() {
            let names = TARGETS.iter().map(|target| target.name);
            assert!(names.eq([$(stringify!($name)),*]));
        }
    };
}

// Each takes about a fifth of a second.
tests! {
    gateway: 4_000,
    image: 300,
    opcua: 500,
    pools: 150,
    rules: 60,
    script: 300,
    st: 30,
    structure: 100,
    tags: 200,
    tasks: 100,
    transport: 400,
}
