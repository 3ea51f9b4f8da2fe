//! What would be served at the end of a recording, for `uagraft check`.

use std::fmt::Write;
use std::time::UNIX_EPOCH;

use uagraft_input::Fault;
use uagraft_isobus_protocol::listener::{Event, Identity, Listener};

use super::implement::Implement;
use super::layout::{Layout, Point};
use super::link::playback::Playback;
use super::roster::Roster;

const MOST_WARNINGS: usize = 20;

/// The lines, each with a line break before it.
pub(super) fn preview(mut playback: Playback) -> Result<String, Fault> {
    let (mut listener, mut roster) = (Listener::default(), Roster::default());
    let mut warnings = Vec::new();
    let mut warn = |warning: String| {
        if warnings.len() < MOST_WARNINGS && !warnings.contains(&warning) {
            warnings.push(warning);
        }
    };
    while let Some((time, frame)) = playback.next()? {
        listener.handle_frame(time, &frame);
        while let Some(event) = listener.poll_event() {
            if let Event::Notice(client, notice) = event {
                warn(format!("\n  warning: {client}: {notice}"));
            }
            if let Some((client, overflow)) = roster.handle(&event, UNIX_EPOCH + time) {
                warn(format!("\n  warning: {client}: {overflow}"));
            }
        }
    }
    let implements = roster.iter_mut();
    let mut lines: String = implements
        .map(|(identity, it)| outline(identity, it))
        .collect();
    if lines.is_empty() {
        lines += "\n  no implement talks to a task controller in it, so none will appear";
    }
    lines.extend(warnings);
    Ok(lines)
}

fn outline(identity: Identity, implement: &Implement) -> String {
    let layout = Layout::new(identity, implement);
    let mut lines = match implement.pool().and_then(|pool| pool.device()) {
        Some(device) => format!("\n  serves {identity}, {:?}:", device.designator),
        None => format!("\n  serves {identity}, whose pool was not heard:"),
    };
    let width = layout
        .cells()
        .map(|cell| cell.name.len())
        .max()
        .unwrap_or(0);
    for ((_, point), cell) in layout.points().zip(layout.cells()) {
        let remark = match point {
            Point::Commanded(_) => continue,
            Point::Reported { variable, .. }
                if implement.values()[&variable].reported.is_none() =>
            {
                " (never reported)"
            }
            _ => "",
        };
        let (name, label) = (cell.name, cell.label);
        write!(lines, "\n    {name:width$}  {label}{remark}").expect("a string takes any text");
    }
    lines
}
