//! What would be served at the end of a recording, for `uagraft check`.

use std::fmt::Write;
use std::time::UNIX_EPOCH;

use uagraft_input::Fault;
use uagraft_isobus_model::PartId;
use uagraft_isobus_protocol::listener::{Event, Identity, Listener};
use uagraft_isobus_protocol::pool::Library;
use uagraft_isobus_protocol::vehicle::Monitor;

use super::implement::Implement;
use super::layout::{Layout, Point, Supplements};
use super::link::playback::Playback;
use super::roster::Roster;
use super::vehicles;

const MOST_WARNINGS: usize = 20;

/// The lines, each with a line break before it.
pub(super) fn preview(
    mut playback: Playback,
    library: Library,
    supplements: &Supplements,
) -> Result<String, Fault> {
    let (mut listener, mut roster) = (Listener::new(library), Roster::default());
    let mut monitor = Monitor::default();
    let mut warnings = Vec::new();
    let mut warn = |warning: String| {
        if warnings.len() < MOST_WARNINGS && !warnings.contains(&warning) {
            warnings.push(warning);
        }
    };
    while let Some((time, frame)) = playback.next()? {
        listener.handle_frame(time, &frame);
        while let Some(event) = listener.poll_event() {
            if let Event::Claimed(claim) = event {
                monitor.handle_claim(claim);
            }
            if let Event::Notice(client, notice) = event {
                warn(format!("\n  warning: {client}: {notice}"));
            }
            if let Some((client, overflow)) =
                roster.handle(&event, listener.library(), UNIX_EPOCH + time)
            {
                warn(format!("\n  warning: {client}: {overflow}"));
            }
        }
        monitor.handle_frame(time, &frame, UNIX_EPOCH + time);
    }
    let implements = roster.iter_mut();
    let mut lines: String = implements
        .map(|(identity, it)| outline(identity, it, supplements))
        .collect();
    if lines.is_empty() {
        lines += "\n  no implement talks to a task controller in it, so none will appear";
    }
    lines += &vehicles::outline(&monitor);
    lines.extend(warnings);
    Ok(lines)
}

/// The NodeIds of an implement and its findings, each on a line with a line break before it.
fn outline(identity: Identity, implement: &Implement, supplements: &Supplements) -> String {
    let layout = Layout::new(identity, implement, supplements);
    let mut lines = match implement.pool().and_then(|pool| pool.device()) {
        Some(device) => format!("\n  serves {identity}, {:?}:", device.designator),
        None => format!("\n  serves {identity}, whose pool was not heard:"),
    };
    let rows: Vec<_> = cells(&layout, implement).chain(derived(&layout)).collect();
    let width = rows.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    for (name, label) in rows {
        write!(lines, "\n    {name:width$}  {label}").expect("a string takes any text");
    }
    let findings = layout.findings().into_iter();
    lines.extend(findings.map(|finding| format!("\n    finding: {finding}")));
    lines
}

fn cells(layout: &Layout, implement: &Implement) -> impl Iterator<Item = (String, String)> {
    let cells = layout.points().zip(layout.cells());
    cells.filter_map(|((_, point), cell)| match point {
        Point::Commanded(_) => None,
        Point::Reported { variable, .. } if implement.values()[&variable].reported.is_none() => {
            Some((cell.name, cell.label + " (never reported)"))
        }
        _ => Some((cell.name, cell.label)),
    })
}

/// Those of the booms and bins. The other parts would only repeat the values above.
fn derived(layout: &Layout) -> impl Iterator<Item = (String, String)> {
    let points = layout.derived_points().map(|(_, point)| point);
    let points = points.filter(|point| {
        use PartId::{Bin, Boom, Resource};
        matches!(point.part, None | Some(Boom(_) | Bin(_) | Resource(..)))
    });
    points.map(|point| {
        (
            format!("{}.TC.{}", layout.identity, point.path),
            point.label(),
        )
    })
}
