//! The web page in Chromium, and what else its port answers.

mod guards;
mod page;

use crate::support::{ModbusDevice, ModbusWire, Running, Site};

const WEB: &str = "[web]\nlisten = '127.0.0.1:0'\n";
const PASSWORD: &str = "long-enough";

/// An agent with a page, and pymodbus as its controller `pumps`.
struct Station {
    device: ModbusDevice,
    agent: Running,
    url: String,
    page: String,
    _site: Site,
}

impl Station {
    /// `sections` follow those of the page, and may go on with it.
    fn start(tags: &str, sections: &str) -> Self {
        let (device, site) = (ModbusDevice::start(ModbusWire::Tcp, &[1]), Site::new());
        site.write("tags.csv", tags);
        let link = device.link(1);
        let controller = format!(
            "[[controller]]\nname = 'pumps'\nlink = '{link}'\ntags = 'tags.csv'\ntimeout = '20s'\ncycle = '200ms'\n"
        );
        let (mut agent, url) = site.serve(&format!("{controller}{WEB}{sections}"));
        let page = agent.wait_for_word("http");
        Self {
            device,
            agent,
            url,
            page,
            _site: site,
        }
    }
}
