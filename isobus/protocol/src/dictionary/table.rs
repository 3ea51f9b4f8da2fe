//! Reads `table.txt`, whose head describes its form.

use std::ops::RangeInclusive;

use super::{Definition, Meaning, Scale};
use crate::Ddi;

/// All definitions, by rising DDI.
pub(super) fn definitions() -> Vec<Definition> {
    rows()
        .flat_map(|row| {
            let meaning = row.meaning().expect("the table is ours, and tested");
            let ddis = (row.first..).map(Ddi);
            row.names()
                .into_iter()
                .zip(ddis)
                .map(move |(name, ddi)| Definition {
                    ddi,
                    name,
                    meaning: meaning.clone(),
                })
        })
        .collect()
}

fn rows() -> impl Iterator<Item = Row> {
    let lines = include_str!("table.txt").lines();
    let lines = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map(|line| Row::parse(line).expect("the table is ours, and tested"))
}

struct Row {
    first: u16,
    unit: &'static str,
    resolution: &'static str,
    range: &'static str,
    pattern: &'static str,
}

impl Row {
    fn parse(mut rest: &'static str) -> Option<Self> {
        let mut column = || {
            let (word, after) = rest.split_once(' ')?;
            rest = after.trim_start();
            Some(word)
        };
        Some(Self {
            first: column()?.parse().ok()?,
            unit: column()?,
            resolution: column()?,
            range: column()?,
            pattern: rest,
        })
    }

    fn names(&self) -> Vec<String> {
        match self.pattern.split(['{', '}']).collect::<Vec<_>>()[..] {
            [head, choices, tail] => {
                let name = |choice| format!("{head}{choice}{tail}");
                choices.split(',').map(name).collect()
            }
            _ => vec![self.pattern.to_owned()],
        }
    }

    fn meaning(&self) -> Option<Meaning> {
        let unit = match self.unit {
            "state" => return Some(Meaning::State),
            "raw" => return Some(Meaning::Raw),
            "1" => None,
            unit => Some(unit),
        };
        let (whole, decimals) = self
            .resolution
            .split_once('.')
            .unwrap_or((self.resolution, ""));
        Some(Meaning::Quantity(Scale {
            unit,
            factor: format!("{whole}{decimals}").parse().ok()?,
            divisor: format!("1e{}", decimals.len()).parse().ok()?,
            raw_range: self.raw_range()?,
        }))
    }

    fn raw_range(&self) -> Option<RangeInclusive<f64>> {
        Some(match self.range {
            "+" => 0.0..=i32::MAX.into(),
            "+-" | "?" => i32::MIN.into()..=i32::MAX.into(),
            "u32" => 0.0..=u32::MAX.into(),
            stated => {
                let (least, most) = stated.split_once("..")?;
                least.parse().ok()?..=most.parse().ok()?
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use uagraft_isobus_fixtures::samples;

    use super::*;

    #[test]
    fn the_ddis_rise_so_that_they_can_be_searched() {
        assert!(definitions().is_sorted_by(|one, next| one.ddi < next.ddi));
    }

    #[test]
    fn the_table_has_the_facts_of_the_published_dictionary() {
        let Some(path) = samples::path("ddi.csv") else {
            return;
        };
        let published = std::fs::read_to_string(path).unwrap();
        let mut ours = definitions().into_iter();
        for line in published.lines().skip(1) {
            let columns: Vec<&str> = line.rsplitn(5, ',').collect();
            let [most, least, resolution, unit, head] = columns[..] else {
                panic!("{line}");
            };
            let Ok(resolution) = resolution.parse::<f64>() else {
                continue;
            };
            // Its slips of the pen are not facts.
            let head = head.replace("  ", " ").replace("Condtion", "Condition");
            let definition = ours.next().unwrap();
            let name = format!("{},{}", definition.ddi, definition.name);
            assert_eq!(name, head.replace('"', "").trim());

            let Meaning::Quantity(scale) = definition.meaning else {
                assert_eq!((unit, resolution), ("", 1.0), "{line}");
                continue;
            };
            assert_eq!(scale.unit().unwrap_or_default(), unit, "{line}");
            assert_eq!(scale.apply(1), resolution, "{line}");
            let least = least.parse().unwrap_or(i32::MIN.into());
            let most = most.parse().unwrap_or(i32::MAX.into());
            assert_eq!(scale.raw_range, least..=most, "{line}");
        }
        assert_eq!(ours.next(), None);
    }
}
