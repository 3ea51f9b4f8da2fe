//! The server and the client in `tests/peers/open62541`, built with the source that the crate
//! `open62541-sys` has.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use serde_json::Value;

use super::{python, repository};

/// The first use fetches and builds the library.
static HOME: LazyLock<PathBuf> = LazyLock::new(|| build("None", &["server", "client"]));
static OPTIMISED: LazyLock<PathBuf> = LazyLock::new(|| build("Release", &["plain"]));

/// A command that runs the server.
pub(crate) fn open62541() -> Command {
    Command::new(HOME.join("server"))
}

pub(crate) fn open62541_client() -> Command {
    Command::new(HOME.join("client"))
}

/// The benchmarks' server.
#[allow(dead_code, reason = "no test needs it")]
pub(crate) fn optimised_open62541() -> Command {
    Command::new(OPTIMISED.join("plain"))
}

fn build(kind: &str, programs: &[&str]) -> PathBuf {
    let home = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("open62541-{kind}"));
    fs::create_dir_all(home.join("source")).unwrap();
    // Some runners give each test a process of its own.
    let lock = File::create(home.with_extension("lock")).unwrap();
    lock.lock().unwrap();

    let peer = repository("tests/peers/open62541");
    let manifest = home.join("source/Cargo.toml");
    fs::copy(peer.join("source.toml"), &manifest).unwrap();
    let mut metadata = Command::new(env!("CARGO"));
    metadata.args(["metadata", "-q", "--format-version=1", "--manifest-path"]);
    let metadata: Value = serde_json::from_slice(&output(metadata.arg(manifest))).unwrap();
    let mut packages = metadata["packages"].as_array().unwrap().iter();
    let package = packages.find(|it| it["name"] == "open62541-sys").unwrap();
    let source = Path::new(package["manifest_path"].as_str().unwrap()).with_file_name("open62541");

    let cmake = Path::new(python("").get_program()).with_file_name("cmake");
    let mut configure = Command::new(&cmake);
    configure
        .arg(format!("-DSOURCE={}", source.display()))
        .arg(format!("-DCMAKE_BUILD_TYPE={kind}"))
        .arg("-S")
        .arg(peer);
    output(
        configure
            .arg("-B")
            .arg(&home)
            .env("PYTHONDONTWRITEBYTECODE", "1"),
    );
    let mut make = Command::new(&cmake);
    make.arg("--build")
        .arg(&home)
        .arg("--target")
        .args(programs);
    output(make.env("PYTHONDONTWRITEBYTECODE", "1"));
    home
}

fn output(command: &mut Command) -> Vec<u8> {
    let output = command.output().unwrap();
    let complaint = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success(),
        "{command:?} failed: the tests need make, and OpenSSL's headers\n{complaint}"
    );
    output.stdout
}
