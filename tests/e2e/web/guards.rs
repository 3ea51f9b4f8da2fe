//! Metrics and health, and who gets an answer.

use std::io::Write;
use std::net::TcpStream;

use super::{PASSWORD, Station, WEB};
use crate::support::{Site, asyncua_client, request, run, wait_for};

const TAGS: &str = "name,address,type\nFlow,40008,INT\n";

#[test]
fn prometheus_reads_the_state_and_the_counters_of_each_source() {
    let mut station = Station::start(TAGS, "[history]");
    let _client = asyncua_client(&station.url);
    let page = station.page.clone();
    let scrape = |line| {
        wait_for(line, || {
            Some(request(&format!("{page}/metrics"), &[]).1).filter(|it| it.contains(line))
        })
    };
    let metrics = scrape("uagraft_source_up pumps,controller 1");
    for start in [
        "uagraft_source_up history,history 1",
        "uagraft_source_requests_total pumps,controller ",
        "uagraft_source_cycle_seconds pumps,controller 0.",
        "uagraft_sessions - 1",
        "uagraft_last_reload_successful - 1",
    ] {
        assert!(
            metrics.lines().any(|line| line.starts_with(start)),
            "{start} in {metrics}"
        );
    }
    station.device.switch_off();
    scrape("uagraft_source_up pumps,controller 0");
    assert_eq!(
        request(&format!("{page}/healthz"), &[]),
        (200, "ok\n\n".to_owned())
    );
}

#[test]
fn another_site_can_neither_look_nor_change_and_a_change_needs_its_role() {
    let station = Station::start(TAGS, "");
    let status =
        |path: &str, arguments: &[&str]| request(&format!("{}{path}", station.page), arguments).0;
    let trace = |header: &str| {
        status(
            "/api/trace",
            &["--data", r#"{"source": "pumps", "is_on": true}"#, header],
        )
    };
    assert_eq!(trace(&format!("Origin:{}", station.page)), 200);
    assert_eq!(trace("Origin:http://other.example"), 403);
    assert_eq!(trace("Origin:null"), 403);
    // All that a form can send.
    assert_eq!(trace("Content-Type:text/plain"), 415);
    assert_eq!(status("/api/sources", &["Host:other.example"]), 403);
    assert_eq!(
        status("/api/sources", &["Authorization:Bearer made-up"]),
        401
    );
    assert_eq!(status("/api/trust", &["--data", "\"00\""]), 403);
}

#[test]
fn browsers_that_stall_keep_nobody_out() {
    let station = Station::start(TAGS, "");
    let stall = |_| {
        let mut stream = TcpStream::connect(station.page.trim_start_matches("http://")).unwrap();
        let _ = stream.write_all(b"GET /api/sources HTTP/1.1\r\nHo");
        stream
    };
    let _stalled = Vec::from_iter((0..200).map(stall));
    assert_eq!(
        request(&format!("{}/api/sources", station.page), &[]).0,
        200
    );
    asyncua_client(&station.url).ask_until("read pumps/Flow", "Good Int16 7");
}

#[test]
fn a_secure_page_has_its_own_certificate_and_gives_metrics_for_a_password() {
    let site = Site::new();
    site.openssl("req -x509 -newkey rsa:2048 -nodes -subj /CN=page -addext subjectAltName=IP:127.0.0.1 -keyout web.key -out web.crt");
    let (mut agent, _) = site.serve(&format!("{WEB}certificate = 'web.crt'\nkey = 'web.key'"));
    site.add_user("prom", "read", PASSWORD);
    let (page, trusted) = (agent.wait_for_word("https://"), site.path("web.crt"));
    let ask = |path: &str, header| {
        request(
            &format!("{page}{path}"),
            &["--trust", trusted.to_str().unwrap(), header],
        )
        .0
    };
    // prom:long-enough, and prom:wrong
    let (right, wrong) = (
        "Authorization:Basic cHJvbTpsb25nLWVub3VnaA==",
        "Authorization:Basic cHJvbTp3cm9uZw==",
    );
    assert_eq!([ask("/metrics", right), ask("/metrics", right)], [200, 200]);
    assert_eq!([ask("/metrics", wrong), ask("/metrics", "A:b")], [401, 401]);
    assert_eq!(agent.output().matches("prom has logged in").count(), 1);
    for path in [
        "session",
        "sources",
        "children?of=i%3D85",
        "search?of=a",
        "node?of=a",
        "trend?of=a&seconds=1",
        "implements",
        "calls",
        "frames",
        "clients",
    ] {
        assert_eq!(ask(&format!("/api/{path}"), right), 401, "{path}");
    }
    assert_eq!(ask("/healthz", "A:b"), 200);
    assert!(
        request(&page.replace("https", "http"), &[])
            .1
            .contains("https://")
    );

    site.write(
        "open.toml",
        "[web]\nlisten = '0.0.0.0:8080'\nsecure = false",
    );
    let faults = run(&mut site.uagraft(&["check", "open.toml"])).failure(2);
    assert!(faults.contains("needs TLS and a login"), "{faults}");
}
