//! The servers. Each has the Doubles `t0`, `t1` and so on in the namespaces of its devices.

use std::fmt::Write;
use std::time::{Duration, Instant};

use opcua::crypto::SecurityPolicy;
use opcua::types::MessageSecurityMode;
use uagraft_ua::client::{Client, Options, Trust};

use crate::devices::Devices;
use crate::support::{PATIENCE, Running, Site, optimised_open62541, python};

/// Of one device.
pub(crate) const TAGS: u32 = 10_000;

pub(crate) struct Contender {
    pub(crate) process: Running,
    /// From its start until it listened.
    pub(crate) start_time: Duration,
    url: String,
    site: Site,
    _devices: Option<Devices>,
}

impl Contender {
    /// An agent that polls Modbus devices, each by a list of its own. With no cycle it does so once.
    pub(crate) fn ours(count: u32, cycle: Option<Duration>) -> Self {
        let (devices, site) = (Devices::start(count, 0), Site::new());
        let mut list = String::from("name,address,type\n");
        for tag in 0..TAGS {
            writeln!(list, "t{tag},{},LREAL", 400_001 + 4 * tag).unwrap();
        }
        let cycle = cycle.unwrap_or(Duration::from_hours(1)).as_millis();
        let mut config = String::from(
            "[server]\nlisten = '127.0.0.1:0'\nsecurity = ['none', 'sign-and-encrypt']\nanonymous = 'write'\n",
        );
        // The first start makes the key, which the peers are given.
        drop(site.start_agent(&config));
        site.run(&[
            "cert",
            "trust",
            "state/pki/own/cert.der",
            "--state-dir",
            "state",
        ]);
        for (number, port) in devices.ports.iter().enumerate() {
            site.write(&format!("d{number}.csv"), &list);
            writeln!(
                config,
                "[[controller]]\nname = 'd{number}'\ntags = 'd{number}.csv'"
            )
            .unwrap();
            writeln!(
                config,
                "link = 'modbus+tcp://127.0.0.1:{port}'\ncycle = '{cycle}ms'"
            )
            .unwrap();
        }
        site.write("site.toml", &config);
        Self {
            _devices: Some(devices),
            ..Self::start(site.uagraft(&["run", "site.toml"]), site)
        }
    }

    pub(crate) fn seed_drill() -> Self {
        let site = Site::new();
        let serve = ["sim", "implement", "seed-drill", "--serve", "127.0.0.1:0"];
        Self::start(site.uagraft(&serve), site)
    }

    pub(crate) fn open62541(count: u32, cycle: Option<Duration>) -> Self {
        let (site, mut command) = (Site::new(), optimised_open62541());
        site.openssl(
            "req -x509 -newkey rsa:2048 -nodes -subj /CN=plain -outform DER -out cert.der -keyout key.pem \
             -addext subjectAltName=URI:urn:test:plain,IP:127.0.0.1",
        );
        command.args([count, TAGS].map(|it| it.to_string()));
        command.args(["cert.der", "key.pem"].map(|it| site.path(it)));
        command.arg(cycle.unwrap_or_default().as_millis().to_string());
        Self::start(command, site)
    }

    pub(crate) fn asyncua() -> Self {
        let mut command = python("plain.py");
        command.arg(TAGS.to_string());
        Self::start(command, Site::new())
    }

    fn start(mut command: std::process::Command, site: Site) -> Self {
        let began = Instant::now();
        let mut process = Running::start(&mut command);
        let url = process.wait_for_word("opc.tcp://");
        Self {
            start_time: began.elapsed(),
            process,
            url,
            site,
            _devices: None,
        }
    }

    pub(crate) async fn connect(&self, mode: MessageSecurityMode) -> Client {
        let mut options = Options::new(self.url.parse().unwrap(), &self.site.path("state"));
        (options.modes, options.trust) = (vec![mode], Trust::Any);
        options.policy =
            (mode != MessageSecurityMode::None).then_some(SecurityPolicy::Basic256Sha256);
        (options.timeout, options.keep_alive) = (PATIENCE, PATIENCE / 3);
        options.session_timeout = PATIENCE;
        Client::connect(options).await.unwrap()
    }
}
