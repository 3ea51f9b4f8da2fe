//! Whether the buses that `gateway+can` links name can carry them.

use uagraft_input::{Faults, one_of};

use crate::bus::BusSettings;
use crate::config::document::{Entry, Section};
use crate::controller::ControllerSettings;

/// The links of the enabled controllers on CAN, each with the name of its bus.
#[derive(Default)]
pub(in crate::config) struct BusUsers<'a>(Vec<(String, Entry<'a>)>);

impl<'a> BusUsers<'a> {
    pub(super) fn note(&mut self, controller: &ControllerSettings, section: &Section<'a>) {
        let bus = controller.link.address.carrier().bus();
        let bus = bus.filter(|_| controller.enabled).map(str::to_owned);
        self.0.extend(bus.zip(section.get("link")));
    }

    /// A section that has faults of its own is not among `buses`.
    pub(in crate::config) fn check(
        &self,
        sections: &[Section<'_>],
        buses: &[BusSettings],
        faults: &mut Faults,
    ) {
        let names = sections.iter().filter_map(|section| section.get("name"));
        let names: Vec<&str> = names.filter_map(|name| name.string().ok()).collect();
        for (name, link) in &self.0 {
            faults.take(match buses.iter().find(|bus| bus.name() == name) {
                Some(bus) if !bus.may_send() => Err(silent(*link, name)),
                None if !names.contains(&name.as_str()) => Err(missing(*link, name, &names)),
                _ => Ok(()),
            });
        }
    }
}

fn silent(link: Entry<'_>, bus: &str) -> Faults {
    link.fault(
        format!("the agent sends nothing on the bus `{bus}`, so it cannot ask this controller"),
        "give that bus a socketcan or socketcand link, and `role = \"ask\"` in place of \"listen\"",
    )
}

fn missing(link: Entry<'_>, bus: &str, known: &[&str]) -> Faults {
    let cure = match known {
        [] => format!(
            "add a section `[[bus]]` with `name = \"{bus}\"`, a `link` such as \
             \"socketcan://can0\", and `role = \"ask\"`"
        ),
        _ => one_of(bus, known),
    };
    link.fault(format!("there is no bus `{bus}`"), cure)
}
