//! From the nodes of an implement to its description.

use opcua::types::Variant;
use uagraft_isobus_model::Practice;
use uagraft_isobus_protocol::Name;

use super::gaps::Gaps;
use super::inventory::Inventory;
use super::nodes::{BoomNodes, LeaseMethods, Nodes, RateNodes};
use super::survey::STRUCTURE_LABEL;
use super::tree::{self, Branch, Kind};
use super::{Access, Bin, Boom, Connector, Description, Limits, Rate, Resource, Section};

// Values of DeviceElementType.
pub(super) const DEVICE: u8 = 1;
const FUNCTION: u8 = 2;
const BIN: u8 = 3;
const CONNECTOR: u8 = 6;
pub(super) const BOOM: u8 = 8;

const OFFSET_X: &str = "DeviceElementOffset.OffsetX";
const OFFSET_Y: &str = "DeviceElementOffset.OffsetY";
const TURN_ON: &str = "TurnOnTime.SetpointValue";
const TURN_OFF: &str = "TurnOffTime.SetpointValue";

/// `None` if the view lacks the methods of the lease.
pub(super) fn lease_methods(view: Branch<'_>) -> Option<LeaseMethods> {
    Some(LeaseMethods {
        take: view.at("TakeControl")?.id(),
        keep: view.at("KeepControl")?.id(),
        release: view.at("ReleaseControl")?.id(),
    })
}

pub(super) fn describe(
    name: Name,
    view: Branch<'_>,
    lease: LeaseMethods,
    access: Access,
) -> (Description, Nodes, Gaps) {
    let parts = view.numbered(Kind::Part);
    let of_type = |code| {
        let parts = parts.iter().copied();
        parts.filter(move |part| part.element_type() == Some(code))
    };
    let mut reader = Reader {
        gaps: Gaps::default(),
        access,
        parts: &parts,
        bins: of_type(BIN).collect(),
    };
    let (booms, boom_nodes): (Vec<Boom>, _) = of_type(BOOM).map(|it| reader.boom(it)).unzip();
    let bins = of_type(BIN).enumerate().map(|(at, bin)| {
        let mut resources = booms.iter().flat_map(|boom| &boom.resources);
        reader.bin(bin, resources.any(|it| it.bin == at))
    });
    let (bins, bin_nodes) = bins.unzip();
    let connectors = of_type(CONNECTOR).map(|it| reader.connector(it)).collect();

    let inventory = Inventory::of(&parts);
    let text = |name| view.at(name).map(Branch::text).unwrap_or_default();
    let findings = view.parameter("Findings").map_or(&[][..], Branch::list);
    let description = Description {
        name,
        designator: text("Model"),
        serial_number: text("SerialNumber"),
        software: text("SoftwareRevision"),
        booms,
        bins,
        connectors,
        elements: inventory.elements,
        loggables: inventory.loggables,
        findings: findings.iter().map(tree::text).collect(),
        access,
    };
    let speed = view.at("GroundSpeed").or(view.parameter("GroundSpeed"));
    let master = of_type(DEVICE).find_map(|root| root.parameter("WorkState.ActualState"));
    let nodes = Nodes {
        view: view.id(),
        lease,
        ground_speed: speed.map(Branch::id),
        label: view.at(STRUCTURE_LABEL).map(|it| (it.id(), it.text())),
        master: master.map(Branch::id),
        booms: boom_nodes,
        bins: bin_nodes,
        loggables: inventory.sources,
    };
    (description, nodes, reader.gaps)
}

struct Reader<'a> {
    gaps: Gaps,
    access: Access,
    parts: &'a [Branch<'a>],
    bins: Vec<Branch<'a>>,
}

impl Reader<'_> {
    fn boom(&mut self, boom: Branch<'_>) -> (Boom, BoomNodes) {
        let turn_on = self.gaps.number(boom, TURN_ON);
        let turn_off = self.gaps.number(boom, TURN_OFF);
        let sections = boom.numbered(Kind::Section).into_iter();
        let sections = sections.map(|section| Section {
            element: section.element(),
            x: self.gaps.measure(section, OFFSET_X),
            y: self.gaps.measure(section, OFFSET_Y),
            width: self.gaps.width(section),
            turn_on: self.gaps.number(section, TURN_ON).or(turn_on),
            turn_off: self.gaps.number(section, TURN_OFF).or(turn_off),
        });
        let sections: Vec<Section> = sections.collect();
        let resources = boom.numbered(Kind::Resource).into_iter();
        let resources = resources.filter_map(|it| self.resource(it, sections.len()));
        let (resources, resource_nodes) = resources.unzip();

        let says = boom.parameter("Switchable").and_then(Branch::value);
        let method = boom.at("SetSections");
        let method = method.filter(|_| says != Some(&Variant::Boolean(false)));
        let nodes = BoomNodes {
            object: boom.id(),
            set_sections: method.map(Branch::id),
            actual_state: boom.parameter("WorkState.ActualState").map(Branch::id),
            master: boom.parameter("WorkState.Value").map(Branch::id),
            resources: resource_nodes,
        };
        let boom = Boom {
            element: boom.element(),
            sections,
            is_switchable: method.is_some(),
            practices: self.practices(boom),
            resources,
        };
        (boom, nodes)
    }

    /// `None` if it leads to no bin.
    fn resource(&mut self, way: Branch<'_>, sections: usize) -> Option<(Resource, Vec<RateNodes>)> {
        let link = way.children().find(|it| it.node.kind == Kind::Link)?;
        let bin = self.bins.iter().position(|it| it.node.id == link.node.id)?;
        let channel_of_section = channels(way, sections);
        let count = channel_of_section
            .iter()
            .flatten()
            .max()
            .map_or(1, |it| it + 1);
        let (rates, nodes) = self.rates(way, count);
        let resource = Resource {
            bin,
            channel_of_section,
            rates,
        };
        Some((resource, nodes))
    }

    fn bin(&mut self, bin: Branch<'_>, feeds_a_boom: bool) -> (Bin, Vec<RateNodes>) {
        let (rates, nodes) = self.rates(bin, 1);
        let instance = self.gaps.other(bin.parameter("ElementTypeInstance.Value"));
        let mut described = Bin {
            element: bin.element(),
            designator: bin.text(),
            practices: self.practices(bin),
            instance: instance.and_then(Branch::code),
            latency: self.gaps.number(bin, "SetpointLatency.Value"),
            rates,
            ..Bin::default()
        };
        if !feeds_a_boom && !described.rates.is_empty() {
            let parts = self.parts.iter().copied();
            let same = parts.clone().filter(|it| it.element() == bin.element());
            // The view does not say what is above a bin. Where there is one function, it is that.
            let functions = parts
                .clone()
                .filter(|it| it.element_type() == Some(FUNCTION));
            let function = functions.clone().take(usize::from(functions.count() == 1));
            let root = parts.filter(|it| it.element_type() == Some(DEVICE));
            let line = || same.clone().chain(function.clone()).chain(root.clone());
            described.width = line().find_map(|it| self.gaps.width(it));
            described.x = line().find_map(|it| self.gaps.measure(it, OFFSET_X));
            described.y = line().find_map(|it| self.gaps.measure(it, OFFSET_Y));
        }
        (described, nodes)
    }

    /// `channels` is the length of an array.
    fn rates(&mut self, part: Branch<'_>, channels: usize) -> (Vec<Rate>, Vec<RateNodes>) {
        let containers = part.containers();
        let containers = containers.filter(|it| it.node.name.starts_with("ApplicationRate"));
        let rates = containers.filter_map(|it| self.rate(it, channels));
        rates.unzip()
    }

    fn rate(&mut self, container: Branch<'_>, channels: usize) -> Option<(Rate, RateNodes)> {
        // A server that lets nobody control it shows every setpoint as read-only.
        let is_settable = |it: &Branch<'_>| it.node.is_writable || self.access == Access::Disabled;
        let setpoint = container.at("SetpointValue").filter(is_settable)?;
        let is_array = setpoint.node.is_array;
        let [least, most] = ["MinimumValue", "MaximumValue"].map(|role| {
            self.gaps
                .other(container.at(role))
                .map_or(&[][..], Branch::list)
        });
        // A limit of 0 is one that nobody has entered.
        let limit = |limits: &[Variant], channel: usize| {
            let limit = limits.get(channel).or(limits.first())?;
            limit.as_f64().filter(|limit| *limit > 0.0)
        };
        let limits = |channel| Limits {
            least: limit(least, channel),
            most: limit(most, channel),
        };
        let rate = Rate {
            unit: container.unit()?,
            channels: (0..if is_array { channels } else { 1 })
                .map(limits)
                .collect(),
        };
        let nodes = RateNodes {
            setpoint: setpoint.id(),
            actual: container.at("ActualValue").map(Branch::id),
            is_array,
        };
        Some((rate, nodes))
    }

    fn practices(&mut self, part: Branch<'_>) -> Vec<Practice> {
        let names = self
            .gaps
            .other(part.parameter("CulturalPractice.Supported"));
        let names = names.map_or(&[][..], Branch::list).iter().map(tree::text);
        let known = |name: String| Practice::all().find(|it| it.name() == name);
        names.filter_map(known).collect()
    }

    fn connector(&mut self, hitch: Branch<'_>) -> Connector {
        let kind = self.gaps.other(hitch.parameter("ConnectorType.Value"));
        Connector {
            x: self.gaps.number(hitch, OFFSET_X),
            y: self.gaps.number(hitch, OFFSET_Y),
            kind: kind.and_then(Branch::code),
        }
    }
}

/// The channel of each of a boom's sections. There cannot be more channels than sections.
pub(super) fn channels(way: Branch<'_>, sections: usize) -> Vec<Option<usize>> {
    let listed = way.parameter("ChannelOfSection").map(Branch::list);
    let channel = |section: usize| match listed.map(|it| it.get(section)) {
        None => Some(0),
        Some(Some(&Variant::Int32(at))) => usize::try_from(at).ok().filter(|it| *it < sections),
        Some(_) => None,
    };
    (0..sections).map(channel).collect()
}
