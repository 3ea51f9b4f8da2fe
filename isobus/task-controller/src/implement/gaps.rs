//! The values that an implement declares and has not reported yet.

use super::tree::Branch;

#[derive(Debug, Default)]
pub(super) struct Gaps {
    /// Widths and offsets, without which no task can start.
    pub(super) of_geometry: usize,
    /// Limits, latencies and practices, without which it can.
    pub(super) others: usize,
}

impl Gaps {
    /// A width or an offset at `path` in a part's ParameterSet.
    pub(super) fn measure(&mut self, part: Branch<'_>, path: &str) -> Option<f64> {
        let node = part.parameter(path)?;
        self.of_geometry += usize::from(node.value().is_none());
        node.number()
    }

    /// Some implements report a width of 0 for a part that is off.
    pub(super) fn width(&mut self, part: Branch<'_>) -> Option<f64> {
        let roles = ["Value", "ActualValue", "MaximumValue", "DefaultValue"];
        let nodes = roles.map(|role| part.parameter(&format!("WorkingWidth.{role}")));
        let nodes = || nodes.iter().flatten();
        let width = nodes().filter_map(|it| it.number()).find(|it| *it > 0.0);
        let may_come = width.is_none() && nodes().any(|it| it.value().is_none());
        self.of_geometry += usize::from(may_come);
        width
    }

    /// Any other node that is worth a short wait.
    pub(super) fn other<'a>(&mut self, node: Option<Branch<'a>>) -> Option<Branch<'a>> {
        self.others += usize::from(node?.value().is_none());
        node
    }

    pub(super) fn number(&mut self, part: Branch<'_>, path: &str) -> Option<f64> {
        self.other(part.parameter(path))?.number()
    }

    pub(super) fn count(&self) -> usize {
        self.of_geometry + self.others
    }
}
