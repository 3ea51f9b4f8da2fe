//! An agent that polls the devices of a load.

use std::fmt::Write;

use crate::devices::Devices;
use crate::subscriber::Load;
use crate::support::{Running, Site};

pub(crate) struct Plant {
    pub(crate) agent: Running,
    pub(crate) url: String,
    pub(crate) site: Site,
    _devices: Devices,
}

impl Plant {
    pub(crate) fn start(load: Load, sections: &str) -> Self {
        let (devices, site) = (Devices::start(load.living, load.dead), Site::new());
        site.write("tags.csv", &tag_list(load.tags));
        let cycle = load.cycle.as_millis();
        let mut config = format!(
            "{sections}[[template]]\nname = 'meter'\ntags = 'tags.csv'\ncycle = '{cycle}ms'\n"
        );
        for (number, port) in devices.ports.iter().enumerate() {
            let link = format!("modbus+tcp://127.0.0.1:{port}");
            writeln!(
                config,
                "[[controller]]\nname = 'd{number}'\ntemplate = 'meter'\nlink = '{link}'"
            )
            .unwrap();
        }
        let (agent, url) = site.serve(&config);
        Self {
            agent,
            url,
            site,
            _devices: devices,
        }
    }
}

pub(crate) fn tag_list(tags: u32) -> String {
    let mut list = String::from("name,address,type\n");
    for tag in 0..tags {
        writeln!(list, "t{tag},{},UDINT", 400_001 + 2 * tag).unwrap();
    }
    list
}
