//! The Python peers in `tests/peers`, and the environment that they run in.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use super::repository;

/// A command that runs `tests/peers/<script>`. The first use installs the peers' packages.
pub(crate) fn python(script: &str) -> Command {
    static INTERPRETER: LazyLock<PathBuf> = LazyLock::new(install);
    let mut command = Command::new(&*INTERPRETER);
    command
        .args(["-u", "-B"])
        .arg(repository("tests/peers").join(script));
    command
}

fn install() -> PathBuf {
    let scratch = Path::new(env!("CARGO_TARGET_TMPDIR"));
    fs::create_dir_all(scratch).unwrap();
    // Some runners give each test a process of its own.
    let lock = File::create(scratch.join("peers.lock")).unwrap();
    lock.lock().unwrap();

    let home = scratch.join("peers");
    let (system, interpreter) = if cfg!(windows) {
        ("python", home.join("Scripts/python.exe"))
    } else {
        ("python3", home.join("bin/python"))
    };
    let wanted = repository("tests/peers/requirements.txt");
    let installed = home.join("requirements.txt");
    if !interpreter.exists() || fs::read(&installed).ok() != fs::read(&wanted).ok() {
        must_succeed(
            Command::new(system)
                .args(["-m", "venv", "--clear"])
                .arg(&home),
        );
        must_succeed(
            Command::new(&interpreter)
                .args(["-m", "pip", "install", "-qr"])
                .arg(&wanted),
        );
        fs::copy(&wanted, &installed).unwrap();
    }
    interpreter
}

fn must_succeed(command: &mut Command) {
    let succeeded = command.status().is_ok_and(|status| status.success());
    assert!(
        succeeded,
        "{command:?} failed: the tests need Python 3.10 or later, with venv"
    );
}
