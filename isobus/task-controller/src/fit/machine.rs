//! The booms and feeds that work in a task, with their measures.

use uagraft_isobus_field::{self as field, Feed, Layer, LayerKind, Offset};

use super::assign::Supply;
use super::plan::Switch;
use super::reach::Way;
use super::{Outlet, Plan, Remarks, words};
use crate::implement::{Description, Section};

/// The couplings of DDI 157 about which an implement swings: all but the mounted and the self-propelled.
const TRAILED: [u32; 8] = [1, 2, 4, 5, 6, 7, 8, 10];
/// For an implement that has neither sections nor a width, so that its rate has a place.
const NOMINAL_WIDTH: f64 = 1.0;
const SUPPLEMENT: &str = "in a supplement, for which `uagraft ddop` writes an outline";

struct Builder<'a> {
    plan: Plan,
    implement: &'a Description,
    remarks: &'a mut Remarks,
}

/// With no supply, every boom works, at the rates that the operator has set.
pub(super) fn build(
    layers: &[Layer],
    supplies: &[Supply],
    implement: &Description,
    remarks: &mut Remarks,
) -> Plan {
    let mut builder = Builder {
        plan: Plan::default(),
        implement,
        remarks,
    };
    for boom in 0..implement.booms.len() {
        let mut ways = supplies.iter().flat_map(|it| &it.ways);
        if supplies.is_empty() || ways.any(|way| way.boom() == Some(boom)) {
            builder.add_boom(boom);
        }
    }
    for supply in supplies {
        builder.add_feed(&layers[supply.layer], supply);
    }
    match (supplies, &implement.booms[..]) {
        ([], []) => builder.remarks.refuse(format!(
            "There is nothing to control: the task gives no rate, and {} has no sections. Choose \
             another task or another implement.",
            implement.title()
        )),
        ([], _) => builder
            .remarks
            .note("No rate is sent: set it on the implement.".to_owned()),
        _ => {}
    }
    builder.add_hitch();
    builder.plan
}

impl Builder<'_> {
    fn add_boom(&mut self, at: usize) {
        let boom = &self.implement.booms[at];
        self.check_measures(at, &boom.sections);
        let name = words::booms([at]);
        if boom.is_switchable {
            self.plan.switches.push(Switch {
                boom: at,
                in_machine: Some(self.plan.booms.len()),
                sections: boom.sections.len(),
            });
            if boom
                .sections
                .iter()
                .any(|it| it.turn_on.and(it.turn_off).is_none())
            {
                self.remarks.note(format!(
                    "{name} does not say how long its sections take to switch, so they may be \
                     late. A supplement can give turn_on_time_s and turn_off_time_s."
                ));
            }
        } else {
            self.remarks.note(format!(
                "The sections of {name} cannot be switched from here: switch them by hand."
            ));
        }
        let section = |it: &Section| field::Section {
            x: it.x.unwrap_or_default(),
            y: it.y.unwrap_or_default(),
            width: it.width.unwrap_or_default(),
            turn_on: it.turn_on.unwrap_or_default(),
            turn_off: it.turn_off.unwrap_or_default(),
        };
        self.plan.booms.push(Some(at));
        self.plan.machine.booms.push(field::Boom {
            sections: boom.sections.iter().map(section).collect(),
            is_switchable: boom.is_switchable,
        });
    }

    fn check_measures(&mut self, at: usize, sections: &[Section]) {
        type Measure = fn(&Section) -> Option<f64>;
        let measures: [(&str, &str, Measure); 3] = [
            ("width", "width_m", |it| it.width),
            ("sideways offset", "offset_y_m", |it| it.y),
            ("forward offset", "offset_x_m", |it| it.x),
        ];
        let name = words::booms([at]);
        for (what, key, measure) in measures {
            let lacking = sections.iter().filter(|it| measure(it).is_none()).count();
            let whose = match (
                lacking,
                sections.iter().position(|it| measure(it).is_none()),
            ) {
                (_, None) => continue,
                (1, Some(only)) => format!("section {}", only + 1),
                _ => format!("{lacking} of the {} sections", sections.len()),
            };
            self.remarks.refuse(format!(
                "The implement does not give the {what} of {whose} of {name}, so the place of its \
                 work is not known. Enter it on the implement, or give {key} {SUPPLEMENT}."
            ));
        }
    }

    /// Gives its index in the machine.
    fn add_sectionless(&mut self, at: usize) -> usize {
        let (bin, name) = (&self.implement.bins[at], words::bin(self.implement, at));
        self.remarks.note(format!(
            "{name} has no sections, so only its rate is set: switch it by hand."
        ));
        if bin.width.is_none() {
            self.remarks.note(format!(
                "{name} does not give its width. It is taken as {NOMINAL_WIDTH} m, so the areas \
                 and amounts in the results will be too small."
            ));
        }
        let section = field::Section {
            x: bin.x.unwrap_or_default(),
            y: bin.y.unwrap_or_default(),
            width: bin.width.unwrap_or(NOMINAL_WIDTH),
            ..field::Section::default()
        };
        self.plan.booms.push(None);
        self.plan.machine.booms.push(field::Boom {
            sections: vec![section],
            is_switchable: false,
        });
        self.plan.booms.len() - 1
    }

    fn add_feed(&mut self, layer: &Layer, supply: &Supply) {
        let bin = &self.implement.bins[supply.bin];
        if bin.latency.is_none() {
            self.remarks.note(format!(
                "{} does not say how long a new rate takes, so it may be late. A supplement can \
                 give rate_latency_s.",
                words::bin(self.implement, supply.bin)
            ));
        }
        let mut feed = Feed {
            layer: supply.layer,
            latency: bin.latency.unwrap_or_default().max(0.0),
            channels: Vec::new(),
        };
        for &way in &supply.ways {
            self.add_way(&mut feed, layer, way);
        }
        self.plan.machine.feeds.push(feed);
        self.plan.feed_elements.push(bin.element);
    }

    fn add_way(&mut self, feed: &mut Feed, layer: &Layer, way: Way) {
        let place = way.rate_in(layer.unit, self.implement);
        let place = place.expect("each way of a supply has a rate in its unit");
        let channels = place.in_description(self.implement).channels.len();
        // The ways of a bin that has only one rate share its outlet.
        let known = self.plan.outlets.iter().position(|it| it.place == place);
        let at = known.unwrap_or_else(|| {
            self.plan.outlets.push(Outlet {
                place,
                channels,
                source: Some((self.plan.machine.feeds.len(), feed.channels.len())),
                idle_rate: idle_rate(layer),
                booms: Vec::new(),
                unit: layer.farm_unit(),
            });
            feed.channels
                .resize(feed.channels.len() + channels, Vec::new());
            self.plan.outlets.len() - 1
        });
        self.plan.outlets[at].booms.extend(way.boom());
        let first = self.plan.outlets[at].source.map_or(0, |(_, first)| first);

        let boom = self.plan.booms.iter().position(|it| *it == way.boom());
        let (Some(resource), Some(boom)) = (way.resource(self.implement), boom) else {
            return feed.channels[first].push((self.add_sectionless(way.bin), 0));
        };
        for (section, channel) in resource.channel_of_section.iter().enumerate() {
            if let Some(channel) = *channel {
                feed.channels[first + channel.min(channels - 1)].push((boom, section));
            }
        }
    }

    fn add_hitch(&mut self) {
        let mut connectors = self.implement.connectors.iter();
        let Some((hitch, x)) = connectors.find_map(|it| Some((it, it.x?))) else {
            return self.remarks.note(
                "The implement does not say where it is hitched, so its offsets count from the \
                 tractor's hitch. A supplement can give offset_x_m of Connector1."
                    .to_owned(),
            );
        };
        let y = hitch.y.unwrap_or_default();
        self.plan.machine.hitch = Offset { x, y };
        self.plan.machine.is_trailed =
            x > 0.0 && hitch.kind.is_some_and(|it| TRAILED.contains(&it));
    }
}

/// Nothing; or for a spacing, the least seed.
fn idle_rate(layer: &Layer) -> f64 {
    match (layer.kind, layer.most) {
        (LayerKind::Setting, Some(widest)) => widest.rate,
        _ => 0.0,
    }
}
