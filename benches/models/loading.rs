//! Loading the six official NodeSets, beside asyncua's import of them.
//!
//! Ours is the whole of `uagraft check`, from its start to its end. Theirs is the import alone.

use std::time::Instant;

use crate::support::{self, Site, python, run};

const RUNS: usize = 3;

pub(crate) fn compare() {
    let Some(files) = support::official_nodesets() else {
        return;
    };
    let site = Site::new();
    site.write("site.toml", &support::model_sections(&files));
    let best = |time: &dyn Fn() -> f64| (0..RUNS).map(|_| time()).fold(f64::MAX, f64::min);
    let ours = best(&|| {
        let began = Instant::now();
        assert!(
            site.uagraft(&["check", "site.toml"])
                .output()
                .unwrap()
                .status
                .success()
        );
        began.elapsed().as_secs_f64()
    });
    let theirs = best(&|| {
        run(python("nodesets.py").arg("time").args(&files))
            .success()
            .trim()
            .parse()
            .unwrap()
    });
    println!(
        "asyncua {:.0} ms, uagraft {:.1} ms, ratio {:.0}",
        theirs * 1e3,
        ours * 1e3,
        theirs / ours
    );
}
