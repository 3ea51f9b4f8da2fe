//! SIGHUP.

use std::fs;
use std::net::TcpListener;

use crate::fleet::{upstream, visitor};
use crate::support::{ModbusDevice, ModbusWire, PeerServer, Site, asyncua_client, request, run};

const TAGS: &str = "name,address,type,access\nFlow,40008,INT,rw\n";

fn controller(name: &str, device: &ModbusDevice, unit: u8) -> String {
    let link = device.link(unit);
    format!(
        "[[controller]]\nname = '{name}'\nlink = '{link}'\ntags = '{name}.csv'\ncycle = '20ms'\ntimeout = '20s'\n"
    )
}

#[test]
fn a_new_tag_comes_without_a_gap_for_the_others_or_their_history() {
    let (mut device, site) = (ModbusDevice::start(ModbusWire::Tcp, &[1, 2]), Site::new());
    site.write("a.csv", TAGS);
    site.write("b.csv", TAGS);
    let sections = controller("a", &device, 1) + &controller("b", &device, 2);
    let (mut agent, url) = site.serve(&format!("[history]\ninclude = ['a/Flow']\n{sections}"));
    let mut client = asyncua_client(&url);
    for node in ["a/Flow", "b/Flow"] {
        client.ask_until(&format!("read {node}"), "Good");
        client.ask(&format!("watch {node}"));
    }

    site.write(
        "a.csv",
        "name,address,type,access\nLevel,40009,INT,r\nFlow,40008,INT,rw\n",
    );
    let said = site.reload(&mut agent, |text| text.replace("'a/Flow'", "'a/*'"));
    assert!(
        said.starts_with("is reloaded; changed: a, what is recorded\n"),
        "{said}"
    );
    assert_eq!(client.ask("read a/Level"), "Good Int16 8");
    assert_eq!(client.ask("write a/Flow Int16 1"), "Good");
    device.order("put 2 40008 h AB 1");
    for node in ["a/Flow", "b/Flow"] {
        client.ask_until(&format!("seen {node}"), r#"[["Good", 7], ["Good", 1]]"#);
    }
    assert_eq!(agent.output().matches("controller b is online").count(), 1);
    let past =
        |node| run(&mut site.uagraft(&["ua", "history", &url, node, "--from", "1h"])).success();
    let statuses = Vec::from_iter(
        past("a/Flow")
            .lines()
            .skip_while(|it| !it.contains("Good"))
            .map(|it| it.contains("Good")),
    );
    assert_eq!(statuses, [true, true]);
    assert!(past("a/Level").contains("Good"));

    // One goes, and another takes its place on the line.
    site.write("c.csv", TAGS);
    site.reload(&mut agent, |text| text.replace("'b", "'c"));
    client.ask_for("seen b/Flow", r#"["BadNodeIdUnknown", null]]"#);
    client.ask_until("read c/Flow", "Good Int16 1");
    assert!(
        site.reload(&mut agent, |text| text + "# a remark\n")
            .contains("no source has changed")
    );
}

#[test]
fn a_bad_file_or_a_taken_port_changes_nothing() {
    let (device, site) = (ModbusDevice::start(ModbusWire::Tcp, &[1]), Site::new());
    site.write("a.csv", TAGS);
    let (mut agent, url) =
        site.serve(&(controller("a", &device, 1) + "[web]\nlisten = 'localhost:0'\n"));
    let (mut client, page) = (asyncua_client(&url), agent.wait_for_word("http"));
    let sound = fs::read_to_string(site.path("site.toml")).unwrap();
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    let port = page.rsplit(':').next().unwrap();
    let other = sound.replace("'a'", "'other'");
    for (text, words) in [
        (other.replace("cycle", "cylce"), "did you mean `cycle`"),
        (other.replace("a.csv", "b.csv"), "does not exist"),
        (other.replace("127.0.0.1:0", &address), "cannot listen"),
        (other.replace("localhost:0", &address), "cannot listen"),
        (
            other.replace("localhost:0", &format!("192.0.2.1:{port}")),
            "cannot listen",
        ),
        (
            format!("{other}[fleet]\nlisten = '{address}'"),
            "cannot listen",
        ),
        (
            format!("state_dir = 'elsewhere'\n{other}"),
            "only with a restart",
        ),
    ] {
        let said = site.reload(&mut agent, |_| text);
        assert!(
            said.starts_with("stays as it was") && said.contains(words),
            "{said}"
        );
        client.ask_until("read a/Flow", "Good Int16 7");
    }
    assert!(
        request(&format!("{page}/api/sources"), &[])
            .1
            .contains("only with a restart")
    );

    site.reload(&mut agent, |_| sound.replace("\"write\"", "\"read\""));
    assert_eq!(client.ask("write a/Flow Int16 1"), "BadUserAccessDenied");
    assert!(
        request(&format!("{page}/metrics"), &[])
            .1
            .contains("reload_successful - 1")
    );
}

#[test]
fn each_kind_of_part_comes_and_goes_beside_an_upstream_that_stays() {
    let (site, mut plant) = (Site::new(), PeerServer::start_script("upstream.py", &[]));
    fs::create_dir(site.path("tasks")).unwrap();
    site.write("tasks/one.txt", "first");
    site.write("empty.log", "(0.0) can0 18EEFF80#0100000000800CA0\n");
    let (mut agent, url) = site.serve(&upstream("plant", &plant.url, "writable = ['Level']"));
    let (mut client, bare) = (
        visitor(&url),
        fs::read_to_string(site.path("site.toml")).unwrap(),
    );
    client.ask_until("read plant/Level", "Good 1.5");
    let parts = "[[bus]]\nname = 'can'\nlink = 'replay:empty.log'\n[files]\nfolder = 'tasks'\n\
        [machine]\nname = 'one'\n[fleet]\nlisten = '127.0.0.1:0'\n[web]\nlisten = '127.0.0.1:0'\n\
        [history]\ninclude = ['interfaces/*']\n\
        [[interface]]\nnode = 'Twice'\ntype = 'LREAL'\nfrom = 'plant/Level'\nscale = 2\n";
    for (text, name, factor) in [
        (parts.to_owned(), "one", 3.0),
        (
            parts.replace("one", "two").replace("= 2", "= 4"),
            "two",
            6.0,
        ),
    ] {
        site.reload(&mut agent, |_| bare.clone() + &text);
        client.expect("read Server/Machine/Name", &format!(r#"Good "{name}""#));
        client.expect("read Twice", &format!("Good {factor:?}"));
        client.ask_for("past Twice 10", &format!(r#"["Good", {factor:?}]]"#));
        client.ask_until("file Files/one.txt", "first");
        client.ask_until("read can/Frames", "Good 1");
    }
    site.reload(&mut agent, |_| bare.clone());
    client.expect(
        "children ''",
        r#"["Server", "Aliases", "Locations", "DeviceSet", "plant"]"#,
    );

    let transfer =
        "[[transfer]]\nevery = '1h'\ncopy = [{ from = 'plant/Copy', to = 'plant/Level' }]\n";
    site.reload(&mut agent, |text| text + transfer);
    plant.wait_until("writes Level", "1");
    // It would write again if it started again.
    site.reload(&mut agent, |text| text + parts);
    client.ask_until("file Files/one.txt", "first");
    assert_eq!(plant.ask("writes Level"), "1");
    assert_eq!(
        agent.output().matches("upstream plant: connected").count(),
        1
    );
}

#[test]
fn new_endpoints_keep_the_port_and_the_sources() {
    let (device, site) = (ModbusDevice::start(ModbusWire::Tcp, &[1]), Site::new());
    site.write("a.csv", TAGS);
    let (mut agent, url) = site.serve(&controller("a", &device, 1));
    agent.wait_for_text("is online");
    let said = site.reload(&mut agent, |text| {
        text.replace("[\"none\"", "[\"sign\", \"none\"")
    });
    assert!(said.contains("changed: the server\n"), "{said}");
    assert_eq!(asyncua_client(&url).ask("read a/Flow"), "Good Int16 7");
    assert_eq!(agent.output().matches("is online").count(), 1);
}
