//! The Debian package, made of the binary under test. It is unpacked, and never installed.

use std::fs;
use std::process::Command;

use crate::support::{Running, Site, repository, request, run, uagraft};

#[test]
fn the_package_has_a_sound_unit_and_configuration_and_runs_the_demo() {
    let site = Site::new();
    let mut build = Command::new(repository("packaging/build-deb"));
    build
        .env("BINARY", uagraft().get_program())
        .env("PACKAGE_DIR", site.path("."));
    let package = run(build.env("DPKG_DEB_COMPRESSOR_TYPE", "none")).success();
    let tool = |name: &str, arguments: &[&str]| {
        let mut command = Command::new(name);
        command.current_dir(site.path(".")).args(arguments);
        command
    };
    run(&mut tool("dpkg-deb", &["--extract", package.trim(), "."])).success();
    let installed = site.path("usr/bin/uagraft").display().to_string();

    let plan = run(&mut tool(
        &installed,
        &["check", "etc/uagraft/uagraft.toml"],
    ))
    .success();
    assert!(plan.starts_with("state in /var/lib/uagraft\n"), "{plan}");
    let complete = "source usr/share/bash-completion/completions/uagraft; \
        COMP_WORDS=(uagraft cert ren); COMP_CWORD=2; _uagraft uagraft ren cert; echo $COMPREPLY";
    assert_eq!(
        run(&mut tool("bash", &["-c", complete])).success(),
        "renew\n"
    );

    let unit = fs::read_to_string(site.path("lib/systemd/system/uagraft.service")).unwrap();
    site.write(
        "uagraft.service",
        &unit.replace("/usr/bin/uagraft", &installed),
    );
    let verdict = run(&mut tool(
        "systemd-analyze",
        &["verify", "./uagraft.service"],
    ));
    assert!(
        verdict.status == Some(0) && !verdict.stderr.contains("uagraft.service"),
        "{}",
        verdict.stderr
    );
    let hardness = [
        "security",
        "--offline=true",
        "--threshold=25",
        "./uagraft.service",
    ];
    run(&mut tool("systemd-analyze", &hardness)).success();

    let arguments = ["demo", "--listen", "127.0.0.1:0", "--web", "127.0.0.1:0"];
    let mut demo = Running::start(&mut tool(&installed, &arguments));
    assert!(
        request(&demo.wait_for_word("http://"), &[])
            .1
            .contains("<nav")
    );
}
