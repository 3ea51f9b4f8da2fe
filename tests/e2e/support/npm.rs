//! The Node.js peer in `tests/peers/npm`, and the packages that it needs.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;

use super::{repository, run};

/// What the npm package `isoxml` finds in a `TASKDATA` folder. The first use installs it.
///
/// `tasks` and `time_logs.NAME.records` are as `uagraft isoxml --json` has them.
pub(crate) fn npm_isoxml(folder: &Path) -> Value {
    static PACKAGES: LazyLock<PathBuf> = LazyLock::new(install);
    let mut node = Command::new("node");
    node.env("NODE_PATH", &*PACKAGES)
        .arg(repository("tests/peers/npm/load_isoxml.js"))
        .arg(folder);
    serde_json::from_str(&run(&mut node).success()).unwrap()
}

fn install() -> PathBuf {
    let home = Path::new(env!("CARGO_TARGET_TMPDIR")).join("npm");
    fs::create_dir_all(&home).unwrap();
    // Some runners give each test a process of its own.
    let lock = File::create(home.with_extension("lock")).unwrap();
    lock.lock().unwrap();

    let wanted = repository("tests/peers/npm/package.json");
    let installed = home.join("installed.json");
    if fs::read(&installed).ok() != fs::read(&wanted).ok() {
        fs::copy(&wanted, home.join("package.json")).unwrap();
        let mut npm = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
        npm.args(["install", "--ignore-scripts", "--no-audit", "--no-fund"])
            .args(["--no-update-notifier", "--loglevel=error"])
            .current_dir(&home);
        assert!(
            npm.status().is_ok_and(|status| status.success()),
            "{npm:?} failed: the tests need Node.js 18 or later, with npm"
        );
        fs::copy(&wanted, &installed).unwrap();
    }
    home.join("node_modules")
}
