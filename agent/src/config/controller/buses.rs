//! Whether the buses that `gateway+can` links name can carry them.

use uagraft_input::{Faults, one_of};
use uagraft_isobus_protocol::listener::Identity;

use crate::bus::BusSettings;
use crate::config::document::{Entry, Section};
use crate::controller::ControllerSettings;
use crate::link::Carrier;

/// The links of the enabled controllers on CAN, each with its bus and its ADDRESS.
#[derive(Default)]
pub(in crate::config) struct BusUsers<'a>(Vec<(String, Identity, Entry<'a>)>);

impl<'a> BusUsers<'a> {
    pub(super) fn note(&mut self, settings: &ControllerSettings, section: &Section<'a>) {
        if let Carrier::Can { bus, controller } = settings.link.address.carrier()
            && let Some(link) = section.get("link").filter(|_| settings.enabled)
        {
            self.0.push((bus.clone(), *controller, link));
        }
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
        for (name, controller, link) in &self.0 {
            faults.take(match buses.iter().find(|bus| bus.name() == name) {
                Some(bus) if !bus.may_send() => Err(silent(*link, name)),
                Some(bus) if is_agent(bus, *controller) => Err(own(*link, name)),
                None if !names.contains(&name.as_str()) => Err(missing(*link, name, &names)),
                _ => Ok(()),
            });
        }
    }
}

fn is_agent(bus: &BusSettings, controller: Identity) -> bool {
    match controller {
        Identity::Named(name) => bus.iso_name == Some(name),
        Identity::At(address) => bus.address == Some(address),
    }
}

fn own(link: Entry<'_>, bus: &str) -> Faults {
    link.fault(
        format!("on the bus `{bus}` this is the agent itself"),
        "`address` and `iso_name` of a [[bus]] are the agent's own: change them, or remove them",
    )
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
