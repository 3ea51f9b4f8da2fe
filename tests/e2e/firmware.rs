//! The controller's side in C: its own tests, and its example between the agent and asyncua.

use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use crate::support::{Cable, Running, Site, asyncua_client, repository, run};

const STRICT: &str = "-std=c99 -pedantic -Wall -Wextra -Wconversion -Werror -O1 -g";
/// At a random address, older sanitizers can collide with the program that they watch.
const SANITIZERS: &str = "-fsanitize=address,undefined -fno-sanitize-recover=all -no-pie";
const LIBRARY: [&str; 3] = ["uagraft.c", "uagraft_can.c", "uagraft_node.c"];
const TAGS: &str = "\
name,address,type,access
Whole,I0,INT,rw
Half,I10,INT,rw
Flow,F0,REAL,rw
HalfFlow,F10,REAL,
Missing,I100,INT,
";

/// Builds the library with one other file of its folder.
pub(crate) fn compile(site: &Site, file: &str, flags: &[&str]) -> PathBuf {
    static SANITIZERS_WORK: LazyLock<bool> = LazyLock::new(sanitizers_work);
    let (folder, program) = (repository("gateway-protocol/c"), site.path("program"));
    let mut command = Command::new("cc");
    command.args(STRICT.split(' ')).args(flags);
    command.args(SANITIZERS.split(' ').filter(|_| *SANITIZERS_WORK));
    command.args(LIBRARY.iter().chain([&file]).map(|file| folder.join(file)));
    run(command.arg("-o").arg(&program)).success();
    program
}

fn sanitizers_work() -> bool {
    let site = Site::new();
    site.write("empty.c", "int main(void) { return 0; }");
    let mut compiler = Command::new("cc");
    compiler
        .args(SANITIZERS.split(' '))
        .arg(site.path("empty.c"));
    compiler.arg("-o").arg(site.path("empty"));
    let succeeds = |command: &mut Command| run(command).status == Some(0);
    succeeds(&mut compiler) && succeeds(&mut Command::new(site.path("empty")))
}

#[test]
fn its_unit_tests_pass() {
    let site = Site::new();
    for file in ["tests.c", "tests_can.c"] {
        let tests = compile(&site, file, &[]);
        assert_eq!(run(&mut Command::new(tests)).success(), "all passed\n");
    }
}

#[test]
fn the_agent_reads_and_writes_wide_items_on_each_carrier_in_each_byte_order() {
    serves_the_agent(&[]);
}

#[test]
fn the_agent_reads_and_writes_narrow_items_on_each_carrier_in_each_byte_order() {
    serves_the_agent(&["-DNARROW"]);
}

fn serves_the_agent(flags: &[&str]) {
    let site = Site::new();
    site.write("tags.csv", TAGS);
    let example = compile(&site, "example.c", flags);
    let start = |arguments: [&str; 3]| {
        let mut controller = Running::start(Command::new(&example).args(arguments));
        (controller.wait_for_word("gateway+"), controller)
    };

    let cables = [Cable::new(None), Cable::new(Some(9_600))];
    let mut controllers = Vec::new();
    for (order, cable) in ["big", "little"].into_iter().zip(&cables) {
        let (link, controller) = start([order, "tcp", "0"]);
        controllers.push((format!("{order}-tcp"), link, controller));
        let (far, near) = cable.ends();
        let (link, controller) = start([order, "serial", far]);
        let link = link.replace(far, near);
        controllers.push((format!("{order}-serial"), link, controller));
    }
    let sections = controllers.iter().map(|(name, link, _)| {
        format!(
            "[[controller]]\nname = '{name}'\nlink = '{link}'\ntags = 'tags.csv'\ntimeout = '60s'\n"
        )
    });
    let (_agent, url) = site.serve(&sections.collect::<String>());
    let mut client = asyncua_client(&url);

    for (name, ..) in &controllers {
        let read = |tag| format!("read {name}/{tag}");
        client.ask_until(&read("Whole"), "Good Int16 0");
        client.ask_until(&read("Missing"), "BadConfigurationError");
        for (write, status) in [
            ("Whole Int16 -32330", "Good"),
            ("Flow Float -5.25", "Good"),
            ("Half Int16 1", "BadNotWritable"),
        ] {
            assert_eq!(
                client.ask(&format!("write {name}/{write}")),
                status,
                "{name}"
            );
        }
        // The program has worked with the values, so they arrived as numbers and not just as bytes.
        client.ask_until(&read("Half"), "Good Int16 -16165");
        client.ask_until(&read("HalfFlow"), "Good Float -2.625");
    }
}
