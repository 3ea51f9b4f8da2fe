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

#[tokio::main(flavor = "current_thread")]
pub(crate) async fn compare() {
    println!(
        "{:>10}{:>22}{:>22}{:>8}",
        "variables", "uagraft", "open62541", "memory"
    );
    for &count in DEVICES {
        let (ours, our_time) = measure(Contender::ours(count, None), count).await;
        let (theirs, their_time) = measure(Contender::open62541(count, None), count).await;
        let (variables, ratio) = (count * TAGS, ours / theirs);
        print!("{variables:10}{ours:9.0} MiB{our_time:7.2} s{theirs:9.0} MiB{their_time:7.2} s");
        println!("{ratio:8.2} {}", bar(ratio));
    }
}

/// The memory once each device's last value is Good, and the seconds until the server listened.
async fn measure(server: Contender, devices: u32) -> (f64, f64) {
    let client = server.connect(MessageSecurityMode::None).await;
    let session = client.session().unwrap();
    for device in 0..devices {
        let namespace = session.namespace_index(&format!("urn:uagraft:d{device}"));
        let last = NodeId::new(namespace.unwrap(), format!("t{}", TAGS - 1));
        let read = || session.read(vec![ReadValueId::new_value(last.clone())]);
        while !read().await.unwrap()[0].status().is_good() {}
    }
    client.close().await;
    let memory = Meter::start(&server.process).stop().mebibytes;
    (memory, server.start_time.as_secs_f64())
}
