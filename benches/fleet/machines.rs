//! What an aggregator takes for its machines. Each has 100 values that change every second, whose
//! history goes to PostgreSQL. One agent stands for all, under as many names.

use std::thread::sleep;
use std::time::Duration;

use uagraft_test_database::Database;

use crate::cost::Meter;
use crate::support::{Site, wait_for};
use crate::{BREVITY, history_in, upstream};

const WINDOW: Duration = Duration::from_secs(20 / BREVITY as u64);

pub(crate) fn measure() {
    let names: Vec<_> = (1..=100).map(|number| format!("v{number}")).collect();
    let steps: String = names
        .iter()
        .map(|name| format!("{name} := {name} + 0.5;"))
        .collect();
    let machine = Site::new();
    machine.translate(
        "plc",
        &format!(
            "PROGRAM Main VAR {} : LREAL; END_VAR {steps} END_PROGRAM",
            names.join(", ")
        ),
    );
    let (_controller, link) = machine.simulate_with("plc", &["--scan", "100ms"]);
    let controller = format!(
        "[history]\n[[controller]]\nname = 'plc'\nlink = '{link}'\nprogram = 'plc'\ncycle = '1s'"
    );
    let (_agent, url) = machine.serve(&controller);

    println!(
        "{:>10}{:>18}{:>14}{:>14}",
        "machines", "samples a second", "% of a core", "MiB resident"
    );
    for count in [10, 90] {
        let (site, database) = (Site::new(), Database::start());
        let upstreams: String = (0..count)
            .map(|number| upstream(&format!("m{number}"), &url))
            .collect();
        let (server, _) = site.serve(&(upstreams + &history_in(&database)));
        let number = |sql: &str| database.try_query(sql).ok()?.parse::<f64>().ok();
        wait_for("every machine to have caught up", || {
            let sql = "SELECT count(DISTINCT source) FROM uagraft.history
                       WHERE ticks > uagraft.ticks(now() - interval '3 seconds')";
            (number(sql)? == f64::from(count)).then_some(())
        });
        sleep(WINDOW / 4);
        let rows = || number("SELECT count(*) FROM uagraft.samples").unwrap();
        let (before, meter) = (rows(), Meter::start(&server));
        sleep(WINDOW);
        let (cost, rate) = (meter.stop(), (rows() - before) / WINDOW.as_secs_f64());
        println!(
            "{count:10}{rate:18.0}{:14.1}{:14.1}",
            cost.percent, cost.mebibytes
        );
    }
}
