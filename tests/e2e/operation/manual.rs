//! The manual's configurations and links, and that of `init`. Its commands are tested in `src`.

use std::fs;
use std::path::PathBuf;

use uagraft_agent::config::Config;
use uagraft_input::Text;

use crate::guide::blocks_of;
use crate::support::{Site, repository, run};

/// What an excerpt may lack: the files that it names, and the rest of its configuration.
const OF_AN_EXCERPT: [&str; 7] = [
    "there is no folder",
    "does not exist",
    "cannot read",
    "no source is called",
    "there is no Cell.",
    "no bus is called",
    "is not a folder",
];

fn pages() -> Vec<PathBuf> {
    let all = fs::read_dir(repository("docs"))
        .unwrap()
        .map(|it| it.unwrap().path());
    let pages = all.filter(|it| it.extension() == Some("md".as_ref()));
    pages.chain([repository("README.md")]).collect()
}

fn faults_of(text: &str, site: &Site) -> Vec<String> {
    let outcome = Config::parse(&Text::new(site.path("site.toml"), text));
    let all = outcome.err().unwrap_or_default();
    let own = all.iter().filter(|it| {
        !OF_AN_EXCERPT
            .iter()
            .any(|words| it.message().contains(words))
    });
    own.map(ToString::to_string).collect()
}

/// A configuration of which this block is a part, or which names it as a file.
fn framed(block: &str, site: &Site) -> String {
    const BUS: &str = "[[bus]]\nname = 'b'\nlink = 'socketcan://can0'";
    const UPSTREAM: &str = "[[upstream]]\nname = 'u'\nurl = 'opc.tcp://127.0.0.1:4840'";
    const PROJECT: &str =
        "[[controller]]\nname = 'c'\nlink = 'modbus+tcp://127.0.0.1:502'\nstructure = 'c.xml'";
    site.write("block.toml", block);
    match block.split_whitespace().next().unwrap() {
        "name" => format!("{BUS}\nsupplements = ['block.toml']"),
        "[[group]]" => format!("{UPSTREAM}\nrules = 'block.toml'"),
        "role" => format!("{BUS}\n{block}"),
        "writable" => format!("{UPSTREAM}\n{block}"),
        "[controller.locations]" => format!("{PROJECT}\n{block}"),
        _ => block.to_owned(),
    }
}

#[test]
fn each_configuration_in_the_manual_is_sound() {
    let (site, mut faults, mut count) = (Site::new(), Vec::new(), 0);
    for page in pages() {
        let blocks = blocks_of(page.to_str().unwrap(), "toml");
        // The users file is shown with its hash cut short.
        for block in blocks.iter().filter(|it| !it.contains("$argon2id")) {
            let found = faults_of(&framed(block, &site), &site);
            faults.extend(found.iter().map(|it| format!("{}: {it}", page.display())));
            count += 1;
        }
    }
    assert!(faults.is_empty() && count > 20, "{}", faults.join("\n"));
}

#[test]
fn each_link_in_the_manual_leads_to_a_file_and_a_heading() {
    let anchor = |heading: &str| {
        let kept = heading
            .trim()
            .chars()
            .filter(|it| it.is_alphanumeric() || " -_".contains(*it));
        kept.collect::<String>().to_lowercase().replace(' ', "-")
    };
    let mut broken = Vec::new();
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let links = text
            .split("](")
            .skip(1)
            .filter_map(|it| it.split(')').next());
        for link in links.filter(|it| !it.contains([':', ' '])) {
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                page.clone()
            } else {
                page.with_file_name(file)
            };
            let content = fs::read_to_string(&target).unwrap_or_default();
            let mut headings = content
                .lines()
                .filter(|it| it.starts_with('#'))
                .map(|it| anchor(it.trim_start_matches('#')));
            if !target.exists()
                || !(wanted.is_empty() || headings.any(|it| it == wanted.trim_end_matches("-1")))
            {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert_eq!(broken, Vec::<String>::new());
}

#[test]
fn init_writes_what_is_sound_as_it_is_and_with_every_line_in_use() {
    let site = Site::new();
    site.run(&["init"]);
    assert!(
        site.run(&["check", "uagraft.toml"])
            .contains("web page at http://127.0.0.1:8080")
    );
    let text = fs::read_to_string(site.path("uagraft.toml")).unwrap();
    let in_use = text
        .lines()
        .filter(|it| !it.starts_with("# "))
        .map(|it| it.trim_start_matches('#'));
    assert_eq!(
        faults_of(&Vec::from_iter(in_use).join("\n"), &site),
        Vec::<String>::new()
    );

    site.write("uagraft.toml", "mine");
    assert!(
        run(&mut site.uagraft(&["init"]))
            .failure(2)
            .contains("is there already")
    );
    assert_eq!(
        fs::read_to_string(site.path("uagraft.toml")).unwrap(),
        "mine"
    );
}
