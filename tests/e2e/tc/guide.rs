//! The guide's way to an old implement, with the files and commands that it shows.

use crate::guide::blocks_of;
use crate::support::{Running, Site, repository, run};

const GUIDE: &str = "docs/task-controller.md";
const BUS: &str = "socketcand://127.0.0.1:29536/vcan0";

#[test]
fn the_guide_leads_to_an_old_sprayer_that_follows_the_map() {
    let site = Site::new();
    let task = repository("plc-examples/task").display().to_string();
    let commands = blocks_of(GUIDE, "sh").pop().unwrap();
    let mut commands = commands.lines();
    // Only addresses and the place of the example differ from the guide.
    let mut start_next = |(from, to): (&str, &str), more: &[&str]| {
        let words = commands.next().unwrap().split(' ').skip(1);
        let words = words.map(|word| word.replace(from, to).replace("plc-examples/task", &task));
        Running::start(site.uagraft(&[]).args(words).args(more))
    };
    let mut bus = start_next((BUS, BUS), &["--listen", "127.0.0.1:0"]);
    let link = bus.wait_for_word("socketcand://");
    let mut sprayer = start_next((BUS, &link), &[]);
    let config = blocks_of(GUIDE, "toml")[0].replace(BUS, &link);
    site.write(
        "field.toml",
        &config.replace("[server]", "[server]\nlisten = '127.0.0.1:0'"),
    );
    let mut agent = start_next((BUS, BUS), &[]);
    let url = agent.wait_for_word("opc.tcp://");
    let mut tc = start_next(("localhost", &url), &[]);

    sprayer.wait_for_text("the sections of boom 1 are 1111111");
    sprayer.wait_for_text("150 L/ha");
    tc.tell("done");
    assert!(tc.finish().success().contains("is done"));
    assert!(
        sprayer
            .output()
            .contains("the sections of boom 1 are 0000000")
    );
    let listed = run(&mut site.uagraft(&["isoxml", "trial"])).success();
    assert!(listed.contains("TLG00001"), "{listed}");
}
