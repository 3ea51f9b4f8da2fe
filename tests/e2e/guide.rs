//! The guide "From a spreadsheet to OPC UA", with the files and commands that it shows.

use std::fs;
use std::process::Command;

use crate::support::{Running, Site, repository, run};

fn blocks(language: &str) -> Vec<String> {
    blocks_of("docs/spreadsheet-to-opc-ua.md", language)
}

/// The code blocks of a guide in this language.
pub(crate) fn blocks_of(guide: &str, language: &str) -> Vec<String> {
    let guide = fs::read_to_string(repository(guide)).unwrap();
    let fenced = guide.split("```").skip(1).step_by(2);
    let blocks = fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'));
    blocks.map(str::to_owned).collect()
}

/// The guide's command that begins with these words, with one address replaced.
fn command(site: &Site, start: &str, (from, to): (&str, &str)) -> Command {
    let shell = blocks("sh").concat();
    let line = shell.lines().find(|line| line.starts_with(start)).unwrap();
    let line = line.replace(from, to).replace(['\'', '&'], "");
    site.uagraft(&Vec::from_iter(line.split_whitespace().skip(1)))
}

#[test]
fn the_guide_leads_to_a_value_that_can_be_written_and_read() {
    const LINK: &str = "modbus+tcp://127.0.0.1:5020";
    let site = Site::new();
    site.write("idle.st", blocks("sh")[0].split('\'').nth(1).unwrap());
    let mut device = Running::start(&mut command(&site, "uagraft sim", (":5020", ":0")));
    let link = device.wait_for_word("modbus+tcp://");
    let probe = || run(&mut command(&site, "uagraft probe", (LINK, &link))).success();
    assert!(probe().contains("40001 (FC 3, offset 0)"));

    site.write("tags.csv", &blocks("csv")[0]);
    let config = blocks("toml")[0].replace(LINK, &link);
    let (mut agent, url) = site.start_agent(&config.replace(":4840", ":0"));
    let plan = run(&mut command(&site, "uagraft check", (LINK, LINK))).success();
    assert!(plan.contains("40001-40004 (FC 3, offset 0)"), "{plan}");

    agent.wait_for_text("is online");
    let ua = |start| run(&mut command(&site, start, ("localhost", &url))).success();
    assert!(ua("uagraft ua browse").contains("Pump1"));
    ua("uagraft ua write");
    assert!(probe().contains("00EA"));
    let read = ua("uagraft ua read");
    assert!(
        read.contains("23.4\tGood") && read.contains("\"online\""),
        "{read}"
    );
}
