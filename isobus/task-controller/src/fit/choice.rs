//! What the user has decided about layers and bins.

use std::collections::BTreeMap;
use std::str::FromStr;

use uagraft_isobus_field::Layer;

use super::{Remarks, words};
use crate::implement::Description;

/// `LAYER=Bin2`, `LAYER=Bin1,Bin2`, `LAYER=none` or `operator=Bin3`. A layer is given by its label,
/// or by its number from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Choice {
    layer: String,
    /// From 0.
    bins: Vec<usize>,
}

/// A choice is not well formed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "write a layer's number or product and its bin, as in 1=Bin2; or 1=none to leave the layer out"
)]
pub struct ChoiceError;

/// The "layer" of a bin whose rate we are to leave alone.
const OPERATOR: &str = "operator";

impl FromStr for Choice {
    type Err = ChoiceError;

    fn from_str(text: &str) -> Result<Self, ChoiceError> {
        let (layer, bins) = text.rsplit_once('=').ok_or(ChoiceError)?;
        let (layer, bins) = (layer.trim().to_owned(), bins.trim().to_lowercase());
        let bin = |name: &str| {
            let number: usize = name.trim().strip_prefix("bin")?.parse().ok()?;
            number.checked_sub(1)
        };
        let bins = match bins.as_str() {
            "none" => Some(Vec::new()),
            names => names.split(',').map(bin).collect(),
        };
        let bins = bins.filter(|_| !layer.is_empty()).ok_or(ChoiceError)?;
        Ok(Self { layer, bins })
    }
}

/// Choices that hold for this task and this implement.
#[derive(Debug, Default)]
pub(super) struct Wishes {
    /// By layer. One with no bin is left out.
    pub(super) bins: BTreeMap<usize, Vec<usize>>,
    pub(super) operators_bins: Vec<usize>,
}

impl Wishes {
    pub(super) fn has_taken(&self, bin: usize) -> bool {
        let mut taken = self.bins.values().flatten().chain(&self.operators_bins);
        taken.any(|it| *it == bin)
    }
}

pub(super) fn resolve(
    choices: &[Choice],
    layers: &[Layer],
    implement: &Description,
    remarks: &mut Remarks,
) -> Wishes {
    let mut wishes = Wishes::default();
    for choice in choices {
        let layer = find_layer(&choice.layer, layers);
        if layer.is_none() && !choice.layer.eq_ignore_ascii_case(OPERATOR) {
            remarks.refuse(no_such_layer(&choice.layer, layers));
            continue;
        }
        if let Some(layer) = layer {
            wishes.bins.entry(layer).or_default();
        }
        for &bin in &choice.bins {
            if bin >= implement.bins.len() {
                remarks.refuse(no_such_bin(bin, implement));
            } else if wishes.has_taken(bin) {
                let bin = words::bin(implement, bin);
                remarks.refuse(format!("--bin names {bin} twice. A bin holds one product."));
            } else if let Some(layer) = layer {
                wishes.bins.entry(layer).or_default().push(bin);
            } else {
                wishes.operators_bins.push(bin);
            }
        }
    }
    wishes
}

/// Messages give the number, so that comes before a label that looks like one.
fn find_layer(told: &str, layers: &[Layer]) -> Option<usize> {
    let number = told.parse::<usize>().ok().and_then(|it| it.checked_sub(1));
    let is_called = |layer: &Layer| layer.label.to_lowercase() == told.to_lowercase();
    let number = number.filter(|it| *it < layers.len());
    number.or_else(|| layers.iter().position(is_called))
}

fn no_such_layer(told: &str, layers: &[Layer]) -> String {
    let numbered = layers.iter().zip(1..);
    let known = numbered.map(|(layer, number)| format!("{number} ({})", layer.label));
    match layers {
        [] => format!("--bin names the layer {told:?}, but the task prescribes nothing."),
        _ => format!(
            "--bin names the layer {told:?}, but the task has only {}.",
            words::list(known, "and")
        ),
    }
}

fn no_such_bin(bin: usize, implement: &Description) -> String {
    let known = match implement.bins.len() {
        0 => "no bin".to_owned(),
        count => format!("only {}", words::bins(implement, 0..count)),
    };
    format!("--bin names Bin{}, but the implement has {known}.", bin + 1)
}
