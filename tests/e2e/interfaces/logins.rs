//! Logins, certificates and redirects. Every host here is a server of the test's own.

use super::{Cell, PASSWORD, Service};
use crate::support::Site;

const REFUSED: &str = "BadConfigurationError null";

fn login(password: &str) -> String {
    format!("user = 'robot'; password = '{password}'")
}

#[test]
fn each_kind_of_login_works_and_a_password_is_shown_only_as_agreed() {
    let mut service = Service::start();
    let (right, wrong) = (login(PASSWORD), login("wrong"));
    let cases = [
        ("basic", right.clone(), "Good 1.0", r#"["Basic"]"#),
        ("digest", right.clone(), "Good 1.0", r#"["Digest"]"#),
        (
            "bearer",
            format!("token = '{PASSWORD}'"),
            "Good 1.0",
            r#"["Bearer"]"#,
        ),
        (
            "open",
            format!("{right}; login = 'basic'"),
            "Good 1.0",
            r#"["Basic"]"#,
        ),
        ("basic", format!("{right}; login = 'digest'"), REFUSED, "[]"),
        ("digest", wrong, REFUSED, r#"["Digest"]"#),
        ("basic", String::new(), REFUSED, "[]"),
    ];
    // One account would answer the second kind of challenge as it had learnt the first.
    let mut other = Service::start();
    let mut sections = String::new();
    for (at, (kind, keys, ..)) in cases.iter().enumerate() {
        let service = if at == 1 { &mut other } else { &mut service };
        service.serve(&format!("/{kind}/x"), "1");
        sections += &service.double(&format!("X{at}"), &format!("/{kind}/x"), keys);
    }
    let mut cell = Cell::start(&sections);
    for (at, (_, keys, answer, seen)) in cases.iter().enumerate() {
        let service = if at == 1 { &mut other } else { &mut service };
        for _ in 0..2 {
            assert_eq!(cell.client.ask(&format!("read X{at}")), *answer, "{keys}");
        }
        assert_eq!(service.ask("logins"), *seen, "{keys}");
    }
}

#[test]
fn https_needs_the_certificate_of_the_server_or_of_its_authority() {
    let site = Site::new();
    let mut service = Service::start_with(&[&site.path("")]);
    service.serve("/x", "1");
    let sections = service.double("X", "/x", "")
        + &service
            .double("Named", "/x", "")
            .replace("127.0.0.1", "localhost");
    let mut cell = Cell::start_in(site, &sections);
    cell.expect("read X", "BadNoCommunication null");
    cell.agent
        .wait_for_text("trust the certificate of the server");
    for (file, by_another_name) in [
        ("authority.pem", "BadNoCommunication null"),
        ("server.pem", "Good 1.0"),
    ] {
        cell = cell.restart(&format!("[interfaces]\ntrust = ['{file}']\n{sections}"));
        cell.expect("read X", "Good 1.0");
        cell.expect("read Named", by_another_name);
    }
}

#[test]
fn a_redirect_is_held_to_the_listed_hosts_and_takes_no_login_along() {
    let [mut home, mut listed, mut unlisted] = [(); 3].map(|()| Service::start());
    for service in [&mut home, &mut listed, &mut unlisted] {
        service.serve("/new", "1");
    }
    let keys = format!("token = '{PASSWORD}'; access = 'rw'");
    let mut cell = Cell::start(&(listed.listed() + &home.double("X", "/x", &keys)));
    for (url, answer) in [
        (String::new(), "Good 1.0"),
        (listed.url.clone(), "Good 1.0"),
        (unlisted.url.clone(), REFUSED),
    ] {
        home.ask(&format!("fail /x {url}/new"));
        cell.expect("read X", answer);
        cell.expect("write X Double 2", "BadConfigurationError");
    }
    let counts = [&mut home, &mut listed, &mut unlisted].map(|it| it.count("/new"));
    assert_eq!(counts, [1, 1, 0]);
    assert_eq!(listed.ask("logins"), "[]");
}
