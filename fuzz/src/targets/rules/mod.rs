//! Files of rules, read and then applied to a server's nodes by the dry run.
//!
//! The input is the rules. If a file follows them, it lists the nodes.

mod model;

use std::path::Path;

use futures::FutureExt;
use uagraft_agent::config::Config;
use uagraft_agent::upstream::dry_run;
use uagraft_input::Text;

use crate::faults::assert_helpful;
use crate::{Target, bundle, scratch, seeds};

pub(super) const TARGET: Target = Target {
    name: "rules",
    run,
    seeds,
    parsers: &["agent/src/config/rules.rs", "agent/src/upstream/rules"],
};

/// The upstream would dial in, so the dry run opens no connection, and takes the stored model.
const CONFIG: &str = r#"
state_dir = "."
[fleet]
listen = "127.0.0.1:4843"
[[upstream]]
name = "a"
uri = "urn:a"
rules = "rules.toml"
writable = ["*Speed"]
"#;

fn run(input: &[u8]) {
    let (rules, files) = bundle::split(input);
    let nodes = String::from_utf8_lossy(files.first().map_or(&[], |it| it.1));
    let stored = model::stored(&nodes);
    let folder = scratch::folder(&[("rules.toml", rules), ("upstreams/a.model", &stored)]);
    let config = Text::new(folder.path().join("uagraft.toml"), CONFIG);
    match Config::parse(&config) {
        Ok(parsed) => assert_shapes(&parsed, folder.path(), nodes.lines().count()),
        Err(faults) => {
            let path = folder.path().join("rules.toml");
            let rules = Text::decode(&path, rules).unwrap_or_else(|_| Text::new(&path, ""));
            assert_helpful(faults.iter(), &[config, rules]);
        }
    }
}

fn assert_shapes(config: &Config, state_dir: &Path, nodes: usize) {
    let run = dry_run(&config.upstreams, state_dir).now_or_never();
    let run = run.expect("it waits for nobody");
    assert!(run.failures.is_empty(), "the stored model is not used");
    let printed = run.to_string();
    let is_harmless = |sign: char| sign == '\n' || !sign.is_control();
    let (tree, report) = printed.split_once("\n\n").expect("it has two parts");
    assert!(tree.chars().all(is_harmless), "a name steers the terminal");
    let hits = report.lines().filter_map(|line| {
        let (hits, _) = line.strip_prefix("matches ")?.split_once(": rules.toml:")?;
        hits.parse::<usize>().ok()
    });
    assert!(hits.sum::<usize>() <= nodes, "a node is taken twice");
}

fn seeds() -> Vec<Vec<u8>> {
    let mut rules = seeds::examples("docs/rules.md");
    rules.extend(seeds::literals("tests/e2e/fleet"));
    let built_in = seeds::files("agent/rules", ".toml").into_iter();
    rules.extend(built_in.map(|it| String::from_utf8_lossy(&it.1).into_owned()));
    rules.retain(|text| text.contains("[[group"));
    let nodes = [("nodes", model::EXAMPLE.as_bytes())];
    let anywhere = "[[group]]\nnamespace = '*'\n[[group.rule]]\nmatch = { unit = '*' }\n\
        variable = '[{trail}.]{name}[, {unit}]'\nunder = 'x/{site}'\n\
        [[group.rule]]\nmatch = { path = '*/Main/*' }\nskip = true\n";
    rules.push(anywhere.to_owned());
    rules.iter().map(|it| bundle::join(it, &nodes)).collect()
}
