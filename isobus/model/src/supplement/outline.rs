//! Writes a supplement for the user to fill in.

use uagraft_isobus_protocol::Name;
use uagraft_isobus_protocol::pool::Pool;

use super::Setting;
use crate::{Implement, PartId, PartView, Practice, Quantity};

const HEAD: &str = "\
# What this implement's pool does not say. Fill in the lines that you know, and take away their `#`.
# Lengths are in metres from the implement's reference point: x forward, y to the right, z down.
# Times are in seconds. A section without an offset_x_m has that of its boom.
";
const LINE_WIDTH: usize = 100;

/// Designators come from the bus. `{:?}` keeps their line breaks and control bytes in the comment.
pub(super) fn write(name: Name, pool: &Pool) -> String {
    let implement = Implement::from_pool(pool);
    let designator = pool.device().map_or("", |device| &device.designator);
    let mut text = format!("{HEAD}{}\n", practice_names());
    text += &format!("name = \"{name}\" # {designator:?}\n\n[[pool]]\n");
    if let Some(label) = pool.structure_label() {
        text +=
            "# A machine that is set up anew gets another pool. Without this line, the tables\n";
        text += &format!("# below hold for all of them.\nstructure_label = \"{label}\"\n");
    }
    for part in implement.parts() {
        let lines = lines(part);
        if lines.is_empty() {
            continue;
        }
        text += &format!("\n[pool.{}]", part.id);
        if let Some(element) = part.element.and_then(|number| pool.element(number)) {
            text += &format!(" # element {}, {:?}", element.number, element.designator);
        }
        text += &format!("\n{}", lines.concat());
    }
    if implement.connectors.is_empty() && !implement.booms.is_empty() {
        text += "\n[pool.Connector1] # the hitch, which the pool lacks\n";
        text += &line(Setting::OffsetX.key(), LACKING);
    }
    text
}

const LACKING: &str = "the pool lacks it";

fn lines(part: PartView<'_>) -> Vec<String> {
    let mut lines = Vec::new();
    if let PartId::Bin(_) = part.id {
        lines.push("# practices = []     # all that it can do, from the list above\n".to_owned());
    }
    let is_section = matches!(part.id, PartId::Section(..));
    for setting in Setting::of(part.id) {
        let member = setting.find(part.containers);
        let remark = match member.and_then(|it| it.value.quantities().last()) {
            Some(Quantity::Live(it)) if !is_section || Some(it.element) == part.element => {
                "used until the implement has sent its own"
            }
            None if is_needed(part.id, setting) => LACKING,
            _ => continue,
        };
        lines.push(line(setting.key(), remark));
    }
    lines
}

/// A section gets the rest from its boom, and a boom's width is that of its sections.
fn is_needed(part: PartId, setting: Setting) -> bool {
    match setting {
        Setting::Width | Setting::OffsetY => matches!(part, PartId::Section(..)),
        Setting::OffsetZ => false,
        _ => !matches!(part, PartId::Section(..)),
    }
}

/// It has no value, so that none that we made up can slip in.
fn line(key: &str, remark: &str) -> String {
    format!("# {:18} # {remark}\n", format!("{key} ="))
}

fn practice_names() -> String {
    let mut lines = vec!["# Practices:".to_owned()];
    for word in Practice::all().map(|practice| format!(" {:?}", practice.name())) {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() <= LINE_WIDTH => line.push_str(&word),
            _ => lines.push(format!("#  {word}")),
        }
    }
    lines.join("\n") + "\n"
}
