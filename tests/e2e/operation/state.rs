//! A state folder that is damaged.

use std::fs;

use crate::support::{Running, Site, run};

const RUBBISH: &str = "\u{1}rubbish, where a disk has failed";

#[test]
fn each_damaged_file_is_named_and_left_as_it_is() {
    let site = Site::new();
    let (agent, _) = site.serve("[interfaces]\n[fleet]\nlisten = '127.0.0.1:0'\n[history]");
    agent.signal("TERM");
    agent.finish();
    let run_with = |file: &str, check: &dyn Fn()| {
        let (path, name) = (
            site.path("state").join(file),
            file.rsplit('/').next().unwrap(),
        );
        let sound = fs::read(&path);
        fs::write(&path, RUBBISH).unwrap();
        check();
        assert_eq!(fs::read_to_string(&path).unwrap(), RUBBISH, "{name}");
        sound
            .map_or_else(|_| fs::remove_file(&path), |bytes| fs::write(&path, bytes))
            .unwrap();
    };
    for (file, named) in [
        ("namespaces.json", "namespaces.json"),
        ("users.toml", "users.toml"),
        ("interfaces.json", "interfaces.json"),
        ("members.json", "members.json"),
        ("pki/version", "pki"),
        ("pki/own/cert.der", "pki/own"),
        ("pki/own/private.pem", "pki/own"),
    ] {
        run_with(file, &|| {
            let finished = run(&mut site.uagraft(&["run", "site.toml"]));
            assert!(
                finished.status != Some(0) && finished.stderr.contains(named),
                "{}",
                finished.stderr
            );
        });
    }
    // Live values go on without history.
    run_with("history.sqlite", &|| {
        let mut agent = Running::start(&mut site.uagraft(&["run", "site.toml"]));
        agent.wait_for_text("opc.tcp://");
        agent.wait_for_text("history.sqlite");
    });
}
