//! Every limit of the server, passed by one client while another is served, under a cap on memory.

use std::process::Command;

use crate::support::{Running, Site, asyncua_client, python};

/// For all that the agent allocates, in KiB. An allocation beyond it ends the agent.
const MEMORY: u32 = 300 << 10;

const TOO_MUCH: &str = "BadEncodingLimitsExceeded";

/// Has `tests/peers/greedy.py` do each of these, and expects these answers.
fn refused_while_another_is_served(attempts: &[(&str, &str)]) {
    refused_with_sources(&Site::new(), "", attempts);
}

fn refused_with_sources(site: &Site, sources: &str, attempts: &[(&str, &str)]) {
    let server = "[server]\nlisten = '127.0.0.1:0'\nsecurity = ['none']\nanonymous = 'write'";
    site.write("site.toml", &format!("{server}\n{sources}"));
    let mut capped = Command::new("sh");
    capped.current_dir(site.path(".")).args([
        "-c",
        &format!("ulimit -d {MEMORY} && exec \"$0\" run site.toml"),
        env!("CARGO_BIN_EXE_uagraft"),
    ]);
    let mut agent = Running::start(&mut capped);
    let url = agent.wait_for_word("opc.tcp://");
    let mut modest = asyncua_client(&url);
    let mut greedy = Running::start(python("greedy.py").arg(&url));
    for (attempt, answer) in attempts {
        assert_eq!(greedy.ask(attempt), *answer, "{attempt}");
        assert_eq!(modest.ask("read i=2259"), "Good Int32 0", "{attempt}");
    }
    assert!(!agent.output().contains("panicked"), "{}", agent.output());
}

#[test]
fn a_message_that_is_too_large_or_too_deep_is_refused() {
    refused_while_another_is_served(&[
        ("chunk_size", "BadTcpMessageTooLarge"),
        ("message_size", "BadRequestTooLarge"),
        ("chunk_count", "BadRequestTooLarge"),
        ("nested_variants", TOO_MUCH),
        ("nested_values", TOO_MUCH),
        ("nested_diagnostics", TOO_MUCH),
        ("long_string", TOO_MUCH),
        ("long_array", TOO_MUCH),
        ("many_arrays", TOO_MUCH),
        ("xml_body", "BadDecodingError"),
        ("binary_body", "BadDecodingError"),
        ("operations", "BadTooManyOperations"),
        ("unread_answers", "no longer read"),
        ("unfinished_messages", "BadTcpNotEnoughResources"),
    ]);
}

/// The modest client has one connection and one Session.
#[test]
fn one_connection_session_subscription_or_item_too_many_is_refused() {
    refused_while_another_is_served(&[
        ("connections", "BadTcpNotEnoughResources"),
        (
            "sessions",
            "99 BadTooManySessions, and the idler BadSessionIdInvalid",
        ),
        ("items", "250000 BadTooManyMonitoredItems"),
        ("publish_requests", "BadTooManyPublishRequests"),
        ("subscriptions", "1000 BadTooManySubscriptions"),
    ]);
}

#[test]
fn queues_that_nobody_empties_lose_values_and_say_so() {
    let site = Site::new();
    let program = "PROGRAM Main VAR scans : DINT; curve : ARRAY[1..1000] OF DINT; END_VAR
        scans := scans + 1; curve[1] := scans; END_PROGRAM";
    site.translate("press", program);
    let (_controller, link) = site.simulate("press");
    let sources = format!(
        "[[controller]]\nname = 'press'\nlink = '{link}'\nprogram = 'press'\n\
         cycle = '100ms'\ntimeout = '30s'"
    );
    let answer = "queues of 1000 with Overflow, and BadTooManyMonitoredItems";
    refused_with_sources(&site, &sources, &[("queues", answer)]);
}
