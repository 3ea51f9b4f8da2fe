//! The names of things, as a farmer would say them.

use uagraft_isobus_field::FarmUnit;
use uagraft_isobus_model::Practice;

use crate::implement::Description;

/// Such as `Bin2 (Front tank)`.
pub(super) fn bin(implement: &Description, bin: usize) -> String {
    let (name, designator) = (format!("Bin{}", bin + 1), &implement.bins[bin].designator);
    match designator.is_empty() || designator.replace(' ', "") == name {
        true => name,
        false => format!("{name} ({designator})"),
    }
}

pub(super) fn bins(implement: &Description, bins: impl IntoIterator<Item = usize>) -> String {
    list(bins.into_iter().map(|it| bin(implement, it)), "and")
}

pub(super) fn booms(booms: impl IntoIterator<Item = usize>) -> String {
    list(booms.into_iter().map(|it| format!("Boom{}", it + 1)), "and")
}

/// Such as `a, b and c`, with each word once.
pub(super) fn list(words: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    let mut all = Vec::new();
    words
        .into_iter()
        .for_each(|it| super::add_once(&mut all, it));
    match all.split_last() {
        None => String::new(),
        Some((only, [])) => only.clone(),
        Some((last, rest)) => format!("{} {conjunction} {last}", rest.join(", ")),
    }
}

/// Such as `80 to 120 L/ha`.
pub(super) fn span(unit: FarmUnit, least: f64, most: f64) -> String {
    let (least, most) = (unit.show(least), unit.show(most));
    match least.strip_suffix(unit.symbol) {
        Some(number) if least != most => format!("{} to {most}", number.trim_end()),
        _ => most,
    }
}

pub(super) fn practices(practices: &[Practice]) -> String {
    list(practices.iter().map(|it| it.name().replace('-', " ")), "or")
}

/// A value of DDI 179.
pub(super) fn general_practice(code: i32) -> String {
    match (code, &Practice::implied_by(code, None)[..]) {
        (1, _) => "fertilizing".to_owned(),
        (3, _) => "crop protection".to_owned(),
        (_, []) => format!("cultural practice {code}"),
        (_, kinds) => practices(kinds),
    }
}
