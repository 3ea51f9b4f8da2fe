//! `uagraft ua` and `uagraft cert` against an asyncua server.

use std::process::Command;

use tempfile::TempDir;

use crate::support::{Finished, PeerServer, Running, Site, run, uagraft, wait_for};

const LEVEL: &str = "nsu=urn:test:peer;s=Level";

/// A server, and a user who has a state folder.
struct Desk {
    server: PeerServer,
    state: TempDir,
}

impl Desk {
    fn new(server_options: &[&str]) -> Self {
        Self {
            server: PeerServer::start(server_options),
            state: TempDir::new().unwrap(),
        }
    }

    fn command(&self, action: &str, words: &[&str]) -> Command {
        let mut command = uagraft();
        command.args(["ua", action, &self.server.url]).args(words);
        command.args(["--timeout", "1min", "--state-dir"]);
        command
            .arg(self.state.path())
            .env_remove("UAGRAFT_PASSWORD");
        command
    }

    #[track_caller]
    fn ua(&self, action: &str, words: &[&str]) -> Finished {
        run(&mut self.command(action, words))
    }

    #[track_caller]
    fn read_as_ada(&self, password: &str, words: &[&str]) -> Finished {
        let mut command = self.command("read", &[LEVEL, "--user", "ada"]);
        let mut process = Running::start(command.args(words));
        process.tell(password);
        process.finish()
    }

    #[track_caller]
    fn cert(&self, words: &[&str]) -> Finished {
        let mut command = uagraft();
        command.arg("cert").args(words).arg("--state-dir");
        run(command.arg(self.state.path()))
    }
}

/// The value and status of each line.
fn readings(output: &str) -> Vec<String> {
    let lines = output
        .lines()
        .map(|line| line.split('\t').collect::<Vec<_>>());
    let lines = lines.filter(|columns| columns.len() == 4);
    lines.map(|columns| columns[1..3].join(" ")).collect()
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no `{part}` in:\n{text}");
}

#[test]
fn browse_shows_the_tree_with_ids_and_values() {
    let desk = Desk::new(&[]);
    let tree = desk.ua("browse", &[]).success();
    assert_has(&tree, "Level  ns=2;s=Level  = 1.5\n");
    assert_has(
        &tree,
        "Machine  ns=2;s=Machine\n  Serial  ns=2;s=Serial  = \"read-only\"\n",
    );
    assert_has(&tree, "\n  Divide()  ns=2;s=Divide\n");
    assert_has(&tree, r#"= [{"Name": "Dividend", "DataType": "i=11", "#);
    assert!(!tree.contains("ServerStatus"), "{tree}");

    let top = desk.ua("browse", &["i=84", "--depth", "1"]).success();
    assert_eq!(top, "Objects  i=85\nTypes  i=86\nViews  i=87\n");
    let error = desk.ua("browse", &["ns=2;s=Absent"]).failure(1);
    assert_has(&error, "ns=2;s=Absent: BadNodeId");
    assert_eq!(desk.state.path().read_dir().unwrap().count(), 0);
}

#[test]
fn read_prints_every_kind_of_value_exactly() {
    let desk = Desk::new(&[]);
    let cases = [
        (LEVEL, "1.5"),
        ("ns=2;s=Ratio", "0.1"),
        ("ns=2;s=Total", "18446744073709551615"),
        ("ns=2;s=Name", r#""Kessel""#),
        ("ns=2;s=Grid", "[[1, 2, 3], [4, 5, 6]]"),
        ("ns=2;s=Since", r#""2020-01-02T03:04:05.000Z""#),
        (
            "ns=2;s=Job",
            r#"{"Mode": 2, "Passes": 3, "Path": [{"X": 3.0, "Y": 4.0}]}"#,
        ),
    ];
    let output = desk.ua("read", &cases.map(|(node, _)| node)).success();
    let expected = cases.map(|(_, value)| format!("{value} Good"));
    assert_eq!(readings(&output), expected);
    let status = desk.ua("read", &["i=2256"]).success();
    assert_has(&status, r#""State": 0, "BuildInfo": {"ProductUri": "#);
}

#[test]
fn read_fails_unless_every_value_is_good() {
    let mut desk = Desk::new(&[]);
    desk.server.ask("status Level UncertainLastUsableValue");
    let finished = desk.ua("read", &[LEVEL, "ns=2;s=Absent", "ns=2;s=Count"]);
    assert_eq!(
        readings(&finished.stdout),
        [
            "1.5 UncertainLastUsableValue",
            "null BadNodeIdUnknown",
            "300 Good"
        ]
    );
    finished.failure(1);

    let error = desk.ua("read", &["nsu=urn:test:pear;i=1"]).failure(1);
    assert_has(&error, "did you mean urn:test:peer?");
    assert_has(&desk.ua("read", &["ns=2"]).failure(2), "in quotes");
    desk.server.ask("stop");
    assert_has(
        &desk.ua("read", &[LEVEL]).failure(1),
        "nothing accepts a connection",
    );
}

#[test]
fn write_sends_the_nodes_own_type_once() {
    let mut desk = Desk::new(&[]);
    for (name, typed, stored) in [
        ("Level", "-2", "-2.0"),
        ("Count", "16#10", "16"),
        ("Running", "false", "false"),
        ("Name", "two words", r#""two words""#),
        ("Mode", "2", "2"),
        ("Grid", "[[6,5,4],[3,2,1]]", "[[6, 5, 4], [3, 2, 1]]"),
        (
            "Since",
            "2031-05-06T09:00:00+02:00",
            r#""2031-05-06 07:00:00+00:00""#,
        ),
    ] {
        desk.ua("write", &[&format!("ns=2;s={name}"), typed])
            .success();
        assert_eq!(desk.server.ask(&format!("get {name}")), stored);
        assert_eq!(desk.server.ask(&format!("writes {name}")), "1");
    }

    let error = desk.ua("write", &["ns=2;s=Count", "40000"]).failure(2);
    assert_has(&error, "from -32768 to 32767");
    assert_eq!(desk.server.ask("writes Count"), "1");
    let error = desk.ua("write", &["ns=2;s=Serial", "x"]).failure(1);
    assert_has(&error, "BadUserAccessDenied");
    let error = desk.ua("write", &["ns=2;s=Machine", "1"]).failure(1);
    assert_has(&error, "is not a variable");
}

#[test]
fn call_converts_the_arguments_and_names_the_results() {
    let desk = Desk::new(&[]);
    let divide = "ns=2;s=Divide";
    for words in [
        &[divide, "-3", "2"][..],
        &["ns=2;s=Machine", divide, "-3", "2"],
    ] {
        assert_eq!(desk.ua("call", words).success(), "Quotient\t-1.5\n");
    }
    for (words, status, message) in [
        (&[divide, "1", "0"][..], 1, "BadOutOfRange"),
        (&[divide, "1", "0.5"], 2, "Divisor: `0.5` is no Int16"),
        (&[divide, "1"], 2, "Dividend, Divisor"),
        (&[LEVEL], 2, "is not a method"),
    ] {
        assert_has(&desk.ua("call", words).failure(status), message);
    }
}

#[test]
fn nothing_is_written_that_could_not_be_held() {
    let desk = Desk::new(&[]);
    for (method, status, message) in [
        ("ns=2;s=Divide", 2, "takes arguments"),
        (LEVEL, 2, "is not a method"),
        ("ns=2;s=Missing", 1, "BadNodeIdUnknown"),
    ] {
        let write = desk.ua("write", &[LEVEL, "7", "--hold", method]);
        assert_has(&write.failure(status), message);
    }
    let two_writes = [LEVEL, "7", "--write", LEVEL, "-8", "--write", LEVEL, "high"];
    assert_has(&desk.ua("write", &two_writes).failure(2), "`high` is no");
    assert_has(&desk.ua("read", &[LEVEL]).success(), "\t1.5\t");
}

#[test]
fn watch_follows_its_node_through_a_restart_that_renumbers_namespaces() {
    let mut desk = Desk::new(&[]);
    let once = desk.ua("watch", &[LEVEL, "--count", "1"]).success();
    assert_eq!(readings(&once), ["1.5 Good"]);

    let watch = Running::start(&mut desk.command("watch", &["ns=2;s=Level"]));
    let mut expected = Vec::new();
    for (command, reading) in [
        ("connections", "1.5 Good"),
        ("set Level 2.5", "2.5 Good"),
        ("stop", "null BadNoCommunication"),
        ("start renumbered", "1.5 Good"),
        ("set Level 3.5", "3.5 Good"),
    ] {
        desk.server.ask(command);
        expected.push(reading);
        wait_for(reading, || {
            // A server that stops may fail the subscription before it closes the connection.
            let mut seen = readings(&watch.output());
            seen.dedup();
            (seen == expected).then_some(())
        });
    }
    #[cfg(unix)]
    {
        watch.signal("INT");
        watch.finish().success();
    }
}

#[test]
fn a_server_is_used_only_while_its_certificate_is_trusted() {
    let desk = Desk::new(&["--secure"]);
    // The server offers an unsecured endpoint too, and we must not fall back to it.
    let error = desk.ua("read", &[LEVEL]).failure(1);
    let thumbprint = error.split_once("add --trust ").unwrap().1.trim();
    assert_has(
        &desk.cert(&["list"]).success(),
        &format!("rejected  {thumbprint}"),
    );
    let error = desk
        .ua("read", &[LEVEL, "--trust", &"0".repeat(40)])
        .failure(1);
    assert_has(&error, "not the thumbprint given");
    desk.ua("read", &[LEVEL, "--security", "none"]).success();
    desk.ua("read", &[LEVEL, "--trust", "any"]).success();
    desk.ua("read", &[LEVEL]).failure(1);

    desk.ua("read", &[LEVEL, "--trust", thumbprint]).success();
    desk.ua("read", &[LEVEL, "--security", "sign"]).success();
    assert_has(
        &desk.cert(&["list"]).success(),
        &format!("trusted   {thumbprint}"),
    );
    let shown = desk.cert(&["show", &thumbprint[..8]]).success();
    assert_has(&shown, "urn:test:peer:server");

    desk.cert(&["distrust", &thumbprint[..8]]).success();
    desk.ua("read", &[LEVEL]).failure(1);
    desk.cert(&["trust", thumbprint]).success();
    desk.ua("read", &[LEVEL]).success();
}

#[test]
fn a_server_that_refuses_our_certificate_is_told_apart() {
    let desk = Desk::new(&["--secure", "--refuse-clients"]);
    let error = desk.ua("read", &[LEVEL, "--trust", "any"]).failure(1);
    let own = desk.cert(&["show"]).success();
    let thumbprint = own.split_whitespace().nth(1).unwrap();
    assert_has(
        &error,
        &format!("refused our certificate, thumbprint {thumbprint}"),
    );
}

#[test]
fn a_user_logs_in_over_a_secured_connection() {
    let desk = Desk::new(&["--secure", "--user", "ada:sécret"]);
    let trust = ["--trust", "any"];
    assert_has(&desk.ua("read", &[LEVEL]).failure(1), "add --user");
    let error = desk.read_as_ada("guess", &trust).failure(1);
    assert_has(&error, "refused the user name or password");
    assert_eq!(
        readings(&desk.read_as_ada("sécret", &trust).success()),
        ["1.5 Good"]
    );

    let mut command = desk.command("read", &[LEVEL, "--user", "ada", "--security", "none"]);
    assert_has(&run(&mut command).failure(2), "UAGRAFT_PASSWORD");
    run(command.env("UAGRAFT_PASSWORD", "sécret")).success();
}

#[test]
fn a_password_is_never_sent_in_clear() {
    let desk = Desk::new(&["--user", "ada:secret"]);
    assert_has(
        &desk.read_as_ada("secret", &[]).failure(1),
        "it offers no security",
    );
    let error = desk
        .read_as_ada("secret", &["--security", "none"])
        .failure(1);
    assert_has(&error, "unencrypted");
}

#[test]
fn cert_refuses_what_names_no_certificate_or_no_agent() {
    let site = Site::new();
    site.write("notes.txt", "no certificate");
    for (line, message) in [
        ("list", "--config"),
        ("list --state-dir absent", "no state folder absent"),
        ("trust notes.txt --state-dir .", "not one X.509 certificate"),
        ("trust absent.der --state-dir .", "neither a file nor"),
        ("distrust 0123abcd --state-dir .", "starts with 0123abcd"),
    ] {
        let error = run(site.uagraft(&["cert"]).args(line.split(' '))).failure(2);
        assert_has(&error, message);
    }
    assert!(!site.path("absent").exists());
}
