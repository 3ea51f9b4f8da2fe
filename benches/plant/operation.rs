//! What the web page, scrapes and a reload cost a plant that is at work.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use crate::agent::{Plant, tag_list};
use crate::subscriber::{Load, Outcome, subscribe};
use crate::support::Browser;

const MANY: Load = Load {
    living: 500,
    dead: 0,
    tags: 30,
    cycle: Duration::from_secs(1),
};
const ONE: Load = Load {
    living: 1,
    tags: 15_000,
    ..MANY
};
const WEB: &str = "[web]\nlisten = '127.0.0.1:0'\n";

pub(crate) fn compare() {
    for load in [MANY, ONE] {
        println!("{load}");
        println!(
            "{:28}{:>12}{:>7}{:>7}{:>14}{:>10}",
            "", "% of a core", "more", "ratio", "longest pause", "not Good"
        );
        let mut plant = Plant::start(load, WEB);
        let base = subscribe(&mut plant.agent, &plant.url, load, |_| {});
        print("alone", &base, &base);
        drop(plant);
        for view in ["sources", "values"] {
            print(&format!("{view} and scrapes"), &watched(load, view), &base);
        }
        print("reload with one more tag", &reloaded(load), &base);
    }
}

fn watched(load: Load, view: &str) -> Outcome {
    let mut plant = Plant::start(load, WEB);
    let page = plant.agent.wait_for_word("http://");
    let mut browser = Browser::open(&format!("{page}/#{view}"));
    if view == "values" {
        browser.sees(".row", "DeviceSet");
        browser.ask(&["type", "[type=search]", "t"]);
        browser.sees(".row", "Good");
    }
    let (running, ended) = channel::<()>();
    let scraper = thread::spawn(move || {
        while ended.recv_timeout(Duration::from_secs(1)) == Err(RecvTimeoutError::Timeout) {
            scrape(page.trim_start_matches("http://"));
        }
    });
    let outcome = subscribe(&mut plant.agent, &plant.url, load, |_| {});
    drop(running);
    scraper.join().unwrap();
    outcome
}

fn scrape(address: &str) {
    let (mut stream, mut answer) = (TcpStream::connect(address).unwrap(), String::new());
    let request = format!("GET /metrics HTTP/1.0\r\nHost: {address}\r\n\r\n");
    stream.write_all(request.as_bytes()).unwrap();
    stream.read_to_string(&mut answer).unwrap();
    assert!(answer.contains("uagraft_source_up"), "{answer}");
}

/// All devices share the list, so each of them changes.
fn reloaded(load: Load) -> Outcome {
    let mut plant = Plant::start(load, WEB);
    plant.site.write("tags.csv", &tag_list(load.tags + 1));
    let outcome = subscribe(&mut plant.agent, &plant.url, load, |it| it.signal("HUP"));
    plant.agent.wait_for_text("is reloaded; changed: d0");
    outcome
}

fn print(label: &str, outcome: &Outcome, base: &Outcome) {
    let percent = outcome.cost.percent;
    let (more, ratio) = (percent - base.cost.percent, percent / base.cost.percent);
    let (pause, others) = (outcome.longest_pause.as_millis(), outcome.not_good);
    println!("{label:28}{percent:12.1}{more:7.1}{ratio:7.2}{pause:11} ms{others:10}");
}
