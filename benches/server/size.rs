//! Memory, and the time to start, as the number of variables grows.

use opcua::types::{MessageSecurityMode, NodeId, ReadValueId};

use crate::bar;
use crate::contender::{Contender, TAGS};
use crate::cost::Meter;

const DEVICES: &[u32] = if cfg!(debug_assertions) {
    &[1]
} else {
    &[1, 10, 100]
};

struct Size {
    resident: f64,
    writable: f64,
    /// Until it listened.
    seconds: f64,
}

#[tokio::main(flavor = "current_thread")]
pub(crate) async fn compare() {
    println!(
        "{:>10}{:>30}{:>30}{:>16}   (MiB resident, MiB of those writable, start)",
        "variables", "uagraft", "open62541", "ratios"
    );
    for &count in DEVICES {
        let ours = measure(Contender::ours(count, None), count).await;
        let theirs = measure(Contender::open62541(count, None), count).await;
        print!("{:10}", count * TAGS);
        for it in [&ours, &theirs] {
            print!(
                "{:14.1}{:7.1}{:7.2} s",
                it.resident, it.writable, it.seconds
            );
        }
        let (resident, writable) = (
            ours.resident / theirs.resident,
            ours.writable / theirs.writable,
        );
        println!("{resident:9.2}{writable:7.2} {}", bar(resident));
    }
}

/// The memory is that once each device's last value is Good.
async fn measure(server: Contender, devices: u32) -> Size {
    let client = server.connect(MessageSecurityMode::None).await;
    let session = client.session().unwrap();
    for device in 0..devices {
        let namespace = session.namespace_index(&format!("urn:uagraft:d{device}"));
        let last = NodeId::new(namespace.unwrap(), format!("t{}", TAGS - 1));
        let read = || session.read(vec![ReadValueId::new_value(last.clone())]);
        while !read().await.unwrap()[0].status().is_good() {}
    }
    client.close().await;
    Size {
        resident: Meter::start(&server.process).stop().mebibytes,
        writable: writable_mebibytes(server.process.id()),
        seconds: server.start_time.as_secs_f64(),
    }
}

/// The rest is the program itself, of which the system maps far more than is used, as it sees fit.
fn writable_mebibytes(process: u32) -> f64 {
    let mappings = std::fs::read_to_string(format!("/proc/{process}/smaps")).unwrap();
    let values = |key| {
        mappings
            .lines()
            .filter_map(move |line| line.strip_prefix(key))
    };
    let sizes = values("Rss:").zip(values("VmFlags:"));
    let writable = sizes.filter(|(_, flags)| flags.contains(" wr "));
    let kibibytes =
        writable.map(|(size, _)| size.trim_end_matches("kB").trim().parse::<f64>().unwrap());
    kibibytes.sum::<f64>() / 1024.0
}
