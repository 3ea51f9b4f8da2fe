//! A value that a tag list names.

use std::path::Path;
use std::sync::Arc;

use uagraft_gateway_protocol::Address;
use uagraft_input::Fault;
use uagraft_plc_contract::Elementary;

/// One row of a tag list. Whoever reads the list has checked the rows against each other.
#[derive(Clone, Debug, PartialEq)]
pub struct Tag {
    /// Its name. Dots make folders.
    pub name: String,
    /// Its type in the controller, which suits the memory of `address` and is no string.
    pub kind: Elementary,
    /// Its first item.
    pub address: Address,
    /// Whether clients may write it.
    pub writable: bool,
    /// If present, it is served as a Double.
    pub scaling: Option<Scaling>,
    /// Its unit, or nothing.
    pub unit: String,
    /// What it is, or nothing.
    pub description: String,
    /// The list that names it.
    pub file: Arc<Path>,
    /// Its line there.
    pub line: usize,
}

impl Tag {
    pub(crate) fn fault(&self, message: impl Into<String>, cure: impl Into<String>) -> Fault {
        Fault::on_line(&self.file, self.line, "", 0..0, message, cure).without_excerpt()
    }
}

/// The served value is `raw * scale + offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scaling {
    /// Not zero.
    pub scale: f64,
    /// Added after scaling.
    pub offset: f64,
}

impl Scaling {
    pub(crate) fn apply(self, raw: f64) -> f64 {
        match self.divisor() {
            Some(divisor) => raw / divisor + self.offset,
            None => raw * self.scale + self.offset,
        }
    }

    pub(crate) fn undo(self, value: f64) -> f64 {
        match self.divisor() {
            Some(divisor) => (value - self.offset) * divisor,
            None => (value - self.offset) / self.scale,
        }
    }

    /// 0.1 has no exact float but 10 has, so dividing gives 23.4 and not 23.400000000000002.
    fn divisor(self) -> Option<f64> {
        let divisor = self.scale.recip().round();
        (divisor.recip() == self.scale).then_some(divisor)
    }
}
