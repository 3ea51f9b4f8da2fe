//! Certificates, users and roles, with asyncua as the client.

use std::fs;

use crate::support::{Finished, Running, Site, python, run};

const PROGRAM: &str = "
TYPE Phase : (Idle, Pressing); END_TYPE
PROGRAM Main
VAR setpoint : INT := 5; phase : Phase; END_VAR
END_PROGRAM
";
const PASSWORD: &str = "pässword with spaces";
const SECURE: &str = "SignAndEncrypt Basic256Sha256";
const READ: &str = "read press/Main.setpoint";
const DENIED: &str = "BadUserAccessDenied";

/// An agent with one controller, and a client that has yet to log in.
struct Plant {
    client: Running,
    agent: Running,
    _controller: Running,
    site: Site,
}

impl Plant {
    /// `settings` go into `[server]`, which else has nothing but a free port.
    fn start(settings: &str) -> Self {
        let site = Site::new();
        site.translate("press", PROGRAM);
        let (controller, link) = site.simulate("press");
        let config = format!(
            "[server]\nlisten = \"127.0.0.1:0\"\n{settings}\n\
             [[controller]]\nname = \"press\"\nlink = \"{link}\"\nprogram = \"press\"\n\
             writable = [\"Main.setpoint\"]\ntimeout = \"30s\"\n"
        );
        let (agent, url) = site.start_agent(&config);
        let mut client = Running::start(python("secure_client.py").arg(url).arg(site.path(".")));
        client.wait_for_text("ready");
        Self {
            client,
            agent,
            _controller: controller,
            site,
        }
    }

    /// With the client's certificate trusted, and the user `anna`.
    fn with_anna(settings: &str, role: &str) -> Self {
        let plant = Self::start(settings);
        plant.administer("cert trust client.der");
        plant.administer(&format!("user add anna --role {role}"));
        plant
    }

    fn administer(&self, command: &str) {
        let command = format!("{command} --config site.toml");
        with_input(&self.site, &command, PASSWORD).success();
    }

    fn log_in(&mut self, security: &str) -> String {
        self.client
            .ask(&format!("login {security} anna {PASSWORD}"))
    }
}

/// Runs a command with one line on its standard input, which it need not read.
fn with_input(site: &Site, command: &str, line: &str) -> Finished {
    site.write("input", &format!("{line}\n"));
    let arguments: Vec<&str> = command.split(' ').collect();
    let input = fs::File::open(site.path("input")).unwrap();
    let output = site.uagraft(&arguments).stdin(input).output().unwrap();
    Finished {
        status: output.status.code(),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

#[test]
fn with_nothing_configured_nobody_gets_in_until_the_cures_in_the_log_are_applied() {
    let mut plant = Plant::start("");
    plant.agent.wait_for_text("nobody can log in yet");
    plant
        .agent
        .wait_for_text("clients need a trusted certificate and a user's name and password");
    assert_eq!(
        plant.client.ask("endpoints"),
        "SignAndEncrypt/Aes128_Sha256_RsaOaep/UserName \
         SignAndEncrypt/Aes256_Sha256_RsaPss/UserName SignAndEncrypt/Basic256Sha256/UserName"
    );

    assert_eq!(plant.log_in(SECURE), "BadCertificateUntrusted");
    plant
        .agent
        .wait_for_text("the certificate of CN=Test HMI is not trusted");
    let log = plant.agent.output();
    let cure = log
        .split('`')
        .find_map(|quoted| quoted.strip_prefix("uagraft cert trust "));
    with_input(&plant.site, &format!("cert trust {}", cure.unwrap()), "").success();

    assert_eq!(
        plant.client.ask(&format!("login {SECURE}")),
        "BadIdentityTokenRejected"
    );
    plant.agent.wait_for_text("the client gave no user name");
    assert_eq!(plant.log_in(SECURE), DENIED);
    plant.agent.wait_for_text("there is no user \"anna\"");

    plant.administer("user add anna");
    assert_eq!(
        plant.client.ask(&format!("login {SECURE} anna guesswork")),
        DENIED
    );
    plant.agent.wait_for_text("wrong password for anna");
    assert_eq!(plant.log_in(SECURE), "Good");
    plant.client.ask_until(READ, "Good Int16 5");
    let log = plant.agent.output();
    assert!(!log.contains("guesswork") && !log.contains(PASSWORD));
}

#[test]
fn each_policy_on_offer_works_and_no_weaker_way_does() {
    let mut plant = Plant::with_anna("", "read");
    for policy in [
        "Basic256Sha256",
        "Aes128_Sha256_RsaOaep",
        "Aes256_Sha256_RsaPss",
    ] {
        assert_eq!(plant.log_in(&format!("SignAndEncrypt {policy}")), "Good");
        plant.client.ask_until(READ, "Good Int16 5");
    }
    for weaker in [
        "None None",
        "Sign Basic256Sha256",
        "SignAndEncrypt Basic256",
    ] {
        assert_ne!(plant.log_in(weaker), "Good", "{weaker}");
    }
    plant.administer("cert distrust client.der");
    assert_eq!(plant.log_in(SECURE), "BadCertificateUntrusted");
}

#[test]
fn a_change_of_role_or_a_removal_reaches_an_open_session() {
    let mut plant = Plant::with_anna("", "read");
    assert_eq!(plant.log_in(SECURE), "Good");
    plant.client.ask_until(READ, "Good Int16 5");
    plant.client.ask("watch press/Main.setpoint");
    assert_eq!(
        plant.client.ask("write press/Main.setpoint Int16 6"),
        DENIED
    );

    plant.administer("user role anna write");
    assert_eq!(
        plant.client.ask("write press/Main.setpoint Int16 7"),
        "Good"
    );
    plant
        .agent
        .wait_for_text("anna asked to write ns=4;s=Main.setpoint (7): Good");
    let seen = "seen press/Main.setpoint";
    plant
        .client
        .ask_until(seen, r#"[["Good", 5], ["Good", 7]]"#);

    plant.administer("user remove anna");
    let cut_off = format!(r#"[["Good", 5], ["Good", 7], ["{DENIED}", null]]"#);
    plant.client.ask_until(seen, &cut_off);
}

#[test]
fn a_trusted_certificate_that_has_expired_is_refused_and_the_log_says_so() {
    let mut plant = Plant::with_anna("", "read");
    plant.client.ask("expire");
    plant.administer("cert trust client.der");
    assert_eq!(plant.log_in(SECURE), "BadCertificateTimeInvalid");
    plant
        .agent
        .wait_for_text("CN=Test HMI cannot be used: it expired on");
}

#[test]
fn a_chain_of_certificates_may_be_long_but_not_without_end() {
    let mut plant = Plant::with_anna("", "read");
    for (issuers, status) in [(20, "Good"), (60, "BadEncodingLimitsExceeded")] {
        plant.client.ask(&format!("chain {issuers}"));
        assert_eq!(plant.log_in(SECURE), status, "{issuers}");
    }
}

#[test]
fn an_explicit_setting_opens_as_much_as_it_says_and_no_more() {
    let settings = "security = [\"none\", \"sign\"]\nanonymous = \"read\"";
    let mut plant = Plant::with_anna(settings, "write");
    assert!(
        plant
            .client
            .ask("endpoints")
            .starts_with("None/None/Anonymous+UserName Sign/")
    );
    assert_eq!(plant.client.ask("login None None"), "Good");
    plant.client.ask_until(READ, "Good Int16 5");
    assert_eq!(
        plant.client.ask("write press/Main.setpoint Int16 6"),
        DENIED
    );

    // open62541's client wants a nonce even without security.
    for security in ["None None", "Sign Basic256Sha256"] {
        assert_eq!(plant.log_in(security), "Good");
        assert_eq!(plant.client.ask("nonce"), "32");
        assert_eq!(
            plant.client.ask("write press/Main.setpoint Int16 6"),
            "Good"
        );
    }
}

#[test]
fn a_reader_can_decode_every_attribute_of_every_node() {
    let mut plant = Plant::with_anna("", "read");
    assert_eq!(plant.log_in(SECURE), "Good");
    let survey = plant.client.ask("survey");
    let (count, types) = survey.split_once(' ').unwrap();
    assert!(count.parse::<u32>().unwrap() > 4_000, "{survey}");
    assert!(types.split(' ').any(|name| name == "Phase"), "{survey}");
}

#[test]
fn users_are_added_changed_listed_and_removed() {
    let site = Site::new();
    let user =
        |command: &str, line| with_input(&site, &format!("user {command} --state-dir state"), line);
    assert_eq!(user("list", "").success(), "");
    assert!(!site.path("state").exists());
    user("add anna --role administer", PASSWORD).success();
    user("add bo", PASSWORD).success();
    assert_eq!(user("list", "").success(), "anna  administer\nbo    read\n");

    let stored = || fs::read_to_string(site.path("state/users.toml")).unwrap();
    let before = stored();
    assert!(!before.contains(PASSWORD));
    for (command, line, complaint) in [
        ("add anna", PASSWORD, "exists already"),
        ("add a:b", PASSWORD, "cannot be a user's name"),
        ("add cy", "short", "8 to 256 characters"),
        ("add cy --role root", PASSWORD, "read, write, administer"),
        ("password cy", PASSWORD, "there is no user"),
        ("remove Anna", "", "there is no user"),
    ] {
        let refusal = user(command, line).failure(2);
        assert!(refusal.contains(complaint), "{refusal}");
    }
    assert_eq!(stored(), before);

    user("password bo", PASSWORD).success();
    assert_ne!(stored(), before);
    user("role bo write", "").success();
    user("remove anna", "").success();
    assert_eq!(user("list", "").success(), "bo  write\n");
    assert!(
        run(&mut site.uagraft(&["user", "list"]))
            .failure(2)
            .contains("--config")
    );
}

#[test]
fn a_password_from_a_file_saved_on_windows_is_the_same_password() {
    let mut plant = Plant::with_anna("", "read");
    let saved = format!("\u{feff}{PASSWORD}\r");
    with_input(&plant.site, "user password anna --config site.toml", &saved).success();
    assert_eq!(plant.log_in(SECURE), "Good");
}

#[test]
fn an_agent_does_not_start_with_a_damaged_users_file() {
    let site = Site::new();
    site.write(
        "site.toml",
        "state_dir = \".\"\n[server]\nlisten = \"127.0.0.1:0\"\n",
    );
    site.write(
        "users.toml",
        "version = 1\n[users.anna]\nrole = \"read\"\npassword = \"secret\"\n",
    );
    let report = run(&mut site.uagraft(&["run", "site.toml"])).failure(2);
    assert!(
        report.contains("users.toml:4") && !report.contains("secret"),
        "{report}"
    );
}
