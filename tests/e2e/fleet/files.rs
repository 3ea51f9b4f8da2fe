//! A folder that is served, and one that is fetched.

use std::fs;

use super::{plant, visitor};
use crate::support::{Site, wait_for};

fn download(url: &str, from: &str) -> String {
    format!(
        "[[download]]\nurl = '{url}'\nsecurity = 'none'\nfrom = '{from}'\nto = 'tasks'\nevery = '1s'"
    )
}

fn wait_for_file(site: &Site, path: &str, content: &[u8]) {
    wait_for(path, || {
        (fs::read(site.path(path)).ok()? == content).then_some(())
    });
}

#[test]
fn asyncua_reads_a_served_file_and_cannot_write_it_or_reach_outside() {
    let site = Site::new();
    fs::create_dir_all(site.path("out/Äcker")).unwrap();
    for name in [
        "out/Äcker/a.xml",
        "out/Äcker/a.xml#Size",
        "out/.hidden",
        "secret",
    ] {
        site.write(name, name);
    }
    #[cfg(unix)]
    std::os::unix::fs::symlink(site.path("secret"), site.path("out/link")).unwrap();
    let (_agent, url) = site.start_agent("[server]\nlisten = '127.0.0.1:0'\nsecurity = ['none']\nanonymous = 'read'\n[files]\nfolder = 'out'");
    let mut client = visitor(&url);
    client.ask_until("file Files/Äcker/a.xml", "out/Äcker/a.xml");
    client.expect("children Files", r#"["Äcker"]"#);
    client.expect("call Files/Äcker/a.xml/Open Byte 2", "BadNotWritable");

    let handle = client.ask("call Files/Äcker/a.xml/Open Byte 1");
    let read = format!("call Files/Äcker/a.xml/Read UInt32 {handle} Int32 3");
    visitor(&url).expect(&read, "BadInvalidArgument");
    client.expect("read Files/Äcker/a.xml/OpenCount", "Good 1");
    site.write("out/Äcker/a.xml", "written over");
    client.expect(&read, "BadInvalidState");
    client.ask_until("file Files/Äcker/a.xml", "written over");
}

#[test]
fn a_folder_is_fetched_whole_and_nothing_of_the_users_is_lost() {
    let (farm, tractor) = (Site::new(), Site::new());
    fs::create_dir_all(farm.path("out/t1/TASKDATA")).unwrap();
    let grid: Vec<u8> = (0..=250).cycle().take(100_000).collect();
    fs::write(farm.path("out/t1/TASKDATA/GRD1.BIN"), &grid).unwrap();
    farm.write("out/t1/TASKDATA/TASKDATA.XML", "first");
    farm.write("out/t1/empty", "");
    let (_server, url) = farm.serve("[files]\nfolder = 'out'");
    let (mut agent, _) = tractor.serve(&download(&url, "Files/t1"));
    wait_for_file(&tractor, "tasks/TASKDATA/TASKDATA.XML", b"first");
    assert_eq!(
        fs::read(tractor.path("tasks/TASKDATA/GRD1.BIN")).unwrap(),
        grid
    );

    tractor.write("tasks/notes.txt", "mine");
    fs::remove_file(farm.path("out/t1/empty")).unwrap();
    farm.write("out/t1/TASKDATA/TASKDATA.XML", "second");
    agent.wait_for_text("it holds notes.txt");
    fs::remove_file(tractor.path("tasks/notes.txt")).unwrap();
    wait_for_file(&tractor, "tasks/TASKDATA/TASKDATA.XML", b"second");
    assert_eq!(
        fs::read(tractor.path("tasks/TASKDATA/GRD1.BIN")).unwrap(),
        grid
    );
    assert!(!tractor.path("tasks/empty").exists());
}

#[test]
fn one_name_that_would_leave_the_folder_keeps_the_whole_offer_out() {
    let (site, mut plant) = (Site::new(), plant());
    plant.ask("offer a.xml");
    let (mut agent, _) = site.serve(&download(&plant.url, "Files/Tasks"));
    wait_for_file(&site, "tasks/a.xml", b"<task/>");
    plant.ask("offer b.xml ../escaped");
    agent.wait_for_text("cannot be the name of a file");
    let exists = ["tasks/a.xml", "tasks/b.xml", "escaped"].map(|path| site.path(path).exists());
    assert_eq!(exists, [true, false, false]);
}
