//! Forty agents on bad links, one aggregator and one database, each restarted on the way.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use uagraft_test_database::{Database, PASSWORD};

use super::joining::{SECURED, fleet};
use super::{trust, upstream};
use crate::support::{Network, Running, Site, Weather, wait_for};

const MACHINES: usize = 40;
/// So many of them dial in, with encryption. The others are dialled.
const CALLERS: usize = 4;
const COLUMNS: &str = "node || ' ' || boot || ' ' || sequence || ' ' || status || ' ' || coalesce(CAST(number AS integer), -1)";

/// A Modbus device whose register counts each connection's requests, while `is_counting`.
fn counter(is_counting: &Arc<AtomicBool>) -> String {
    fn answer(mut client: TcpStream, is_counting: &AtomicBool) -> io::Result<()> {
        let (mut request, mut count) = ([0; 12], 0_u16);
        loop {
            client.read_exact(&mut request)?;
            count += u16::from(is_counting.load(Ordering::Relaxed));
            let head = [request[0], request[1], 0, 0, 0, 5, request[6], 3, 2];
            client.write_all(&[&head[..], &count.to_be_bytes()].concat())?;
        }
    }
    let (listener, is_counting) = (
        TcpListener::bind("127.0.0.1:0").unwrap(),
        Arc::clone(is_counting),
    );
    let link = format!("modbus+tcp://{}", listener.local_addr().unwrap());
    thread::spawn(move || {
        for client in listener.incoming().flatten() {
            let is_counting = Arc::clone(&is_counting);
            thread::spawn(move || answer(client, &is_counting));
        }
    });
    link
}

struct Machine {
    name: String,
    site: Site,
    config: String,
    agent: Running,
    network: Network,
    dials: bool,
}

impl Machine {
    /// Those that are dialled take the key of `twin`, since making one takes long.
    fn start(number: usize, device: &str, twin: &Site) -> Self {
        let (name, site, network) = (format!("m{number}"), Site::new(), Network::to(""));
        let dials = number < CALLERS;
        site.write("tags.csv", "name,address,type\nCount,40001,UINT");
        let mut config = match dials {
            true => format!(
                "{SECURED}[machine]\nname = '{name}'\ndial = '{}'\n",
                network.url
            ),
            false => format!("{SECURED}security = ['none']\n"),
        };
        config += &format!(
            "[history]\n[[controller]]\nname = 'plc'\nlink = '{device}'\ntags = 'tags.csv'\ncycle = '250ms'"
        );
        if !dials {
            fs::create_dir_all(site.path("state/pki/own")).unwrap();
            for file in ["state/pki/own/cert.der", "state/pki/own/private.pem"] {
                fs::copy(twin.path(file), site.path(file)).unwrap();
            }
        }
        let (agent, url) = site.start_agent(&config);
        if !dials {
            network.lead_to(&url);
        }
        Self {
            name,
            site,
            config,
            agent,
            network,
            dials,
        }
    }

    fn kill_and_restart(&mut self) {
        self.agent.kill();
        let url;
        (self.agent, url) = self.site.start_agent(&self.config);
        self.network.lead_to(&url);
    }

    fn samples(&self) -> Vec<String> {
        let store = rusqlite::Connection::open(self.site.path("state/history.sqlite")).unwrap();
        let sql = format!(
            "SELECT '{0} {0}:' || source || ' ' || {COLUMNS} FROM history",
            self.name
        );
        let Ok(mut query) = store.prepare(&sql) else {
            return Vec::new();
        };
        let rows = query.query_map([], |row| row.get(0)).unwrap();
        rows.map(Result::unwrap).collect()
    }
}

struct Farm {
    site: Site,
    database: Database,
    machines: Vec<Machine>,
}

impl Farm {
    fn serve(&self) -> Running {
        let dialled = self.machines.iter().filter(|machine| !machine.dials);
        let upstreams: String = dialled
            .map(|it| upstream(&it.name, &it.network.url, ""))
            .collect();
        let history = format!(
            "[history]\nstore = '{}'\npassword = 'file:password'",
            self.database.url()
        );
        let (server, _, door) = fleet(&self.site, &(upstreams + &history));
        for machine in self.machines.iter().filter(|machine| machine.dials) {
            machine.network.lead_to(&door);
        }
        server
    }

    /// Every third link gets each kind of weather, and then every machine records some more.
    fn turn_weather(&self, turn: usize) {
        for (number, machine) in self.machines.iter().enumerate() {
            machine
                .network
                .set([Weather::Clear, Weather::Stalled, Weather::Down][(number + turn) % 3]);
        }
        let counts: Vec<_> = self.machines.iter().map(|it| it.samples().len()).collect();
        for (machine, before) in self.machines.iter().zip(counts) {
            wait_for("more samples", || {
                (machine.samples().len() >= before + 8).then_some(())
            });
        }
    }

    fn wait_for_machines(&self, count: usize) {
        let sql = "SELECT count(DISTINCT machine) FROM uagraft.history";
        wait_for("machines in the database", || {
            let found: usize = self.database.try_query(sql).ok()?.parse().ok()?;
            (found >= count).then_some(())
        });
    }
}

#[test]
fn every_sample_ends_in_postgresql_exactly_once() {
    let (is_counting, twin) = (Arc::new(AtomicBool::new(true)), Site::new());
    let device = counter(&is_counting);
    drop(twin.serve(""));
    let mut farm = Farm {
        site: Site::new(),
        database: Database::start(),
        machines: (0..MACHINES)
            .map(|number| Machine::start(number, &device, &twin))
            .collect(),
    };
    farm.site.write("password", PASSWORD);
    let server = farm.serve();
    for machine in &farm.machines[..CALLERS] {
        trust(&farm.site, &machine.site);
        trust(&machine.site, &farm.site);
    }
    farm.wait_for_machines(MACHINES / 2);

    farm.turn_weather(0);
    drop(server);
    farm.turn_weather(1);
    let _server = farm.serve();
    farm.machines[MACHINES - 1].kill_and_restart();
    farm.turn_weather(2);
    farm.database.crash();
    farm.turn_weather(3);
    farm.database.restart();
    farm.turn_weather(4);

    is_counting.store(false, Ordering::Relaxed);
    farm.machines
        .iter()
        .for_each(|it| it.network.set(Weather::Clear));
    farm.wait_for_machines(MACHINES);
    let sql = format!("SELECT machine || ' ' || source || ' ' || {COLUMNS} FROM uagraft.history");
    let stored = wait_for("the database to have what the machines have", || {
        let mut recorded: Vec<_> = farm.machines.iter().flat_map(Machine::samples).collect();
        let mut stored: Vec<_> = farm
            .database
            .query(&sql)
            .lines()
            .map(str::to_owned)
            .collect();
        recorded.sort();
        stored.sort();
        (recorded == stored).then_some(stored)
    });
    assert!(stored.len() > MACHINES * 40);
    assert_eq!(BTreeSet::from_iter(&stored).len(), stored.len());
    let gaps = "SELECT count(*) FROM (SELECT FROM uagraft.history GROUP BY machine, boot
                HAVING count(*) <> max(sequence)) AS gaps";
    assert_eq!(farm.database.query(gaps), "0");
    let marks = "SELECT machine FROM uagraft.history WHERE status = 2157772800";
    assert_eq!(farm.database.query(marks), format!("m{}", MACHINES - 1));
}
