//! Reads a supplement, and reports all of its faults at once.

use std::collections::BTreeMap;
use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};
use uagraft_input::{Fault, Faults, Text, one_of};
use uagraft_isobus_protocol::Name;

use super::{Entries, Parts, Setting, Supplement};
use crate::{PartId, Practice};

type Item<'a> = Spanned<DeValue<'a>>;

const LABEL: &str = "structure_label";
const PRACTICES: &str = "practices";

pub(super) fn read(text: &Text) -> Result<Supplement, Faults> {
    let root = DeTable::parse(text.as_str()).map_err(|error| {
        let cure = "write `key = value`, with a point in numbers, no unit, and text in quotes";
        text.fault(error.span().unwrap_or_default(), error.message(), cure)
    })?;
    let mut reader = Reader {
        text,
        faults: Faults::new(),
    };
    let (mut name, mut pools) = (None, BTreeMap::new());
    for (key, item) in root.get_ref() {
        match key.get_ref().as_ref() {
            "name" => name = Some(reader.name(item).unwrap_or(Name(0))),
            "pool" => reader.pools(item, &mut pools),
            word if part_id(word).is_some() => {
                let cure = format!("write `[[pool]]` on a line above, and `[pool.{word}]` here");
                reader.fault(key.span(), format!("`{word}` is outside a pool"), cure);
            }
            word => reader.unknown(key.span(), word, &["name", "pool"]),
        }
    }
    if name.is_none() {
        let cure = "begin the file with a line such as `name = \"A00C8000AFE0002A\"`";
        let fault = Fault::in_file(text.path(), "the implement's NAME is missing", cure);
        reader.faults.push(fault);
    }
    let name = name.unwrap_or(Name(0));
    reader.faults.or(Supplement { name, pools })
}

struct Reader<'a> {
    text: &'a Text,
    faults: Faults,
}

impl Reader<'_> {
    fn name(&mut self, item: &Item<'_>) -> Option<Name> {
        let digits = hex(item).filter(|digits| digits.len() == 16);
        let name = digits.and_then(|digits| u64::from_str_radix(&digits, 16).ok());
        if name.is_none() {
            let cure = "write its 16 hex digits in quotes, as `uagraft ddop` prints them";
            self.fault(item.span(), "this is no NAME", cure);
        }
        name.map(Name)
    }

    fn pools(&mut self, item: &Item<'_>, pools: &mut BTreeMap<Option<String>, Parts>) {
        let items = match item.get_ref() {
            DeValue::Array(items) => &items[..],
            _ => std::slice::from_ref(item),
        };
        for item in items {
            let Some(table) = self.table(item, "[[pool]]") else {
                continue;
            };
            let label = table.get(LABEL).map(|item| self.label(item));
            if pools.insert(label, self.parts(table)).is_some() {
                let cure = format!("join the two, or give each its own `{LABEL}`");
                self.fault(item.span(), "an earlier table is for the same pool", cure);
            }
        }
    }

    fn label(&mut self, item: &Item<'_>) -> String {
        let is_whole = |digits: &String| {
            digits.len().is_multiple_of(2) && (7..=39).contains(&(digits.len() / 2))
        };
        hex(item).filter(is_whole).unwrap_or_else(|| {
            let cure = "write its 14 to 78 hex digits in quotes, as `uagraft ddop` prints them";
            self.fault(item.span(), "this is no structure label", cure);
            format!("{:?}", item.span())
        })
    }

    fn parts(&mut self, pool: &DeTable<'_>) -> Parts {
        let mut parts = Parts::new();
        for (key, item) in pool {
            let word = key.get_ref().as_ref();
            match part_id(word) {
                Some(id) => self.part(id, item, &mut parts),
                None if word == LABEL => {}
                None => self.unknown(key.span(), word, &[LABEL, "Boom1", "Bin1", "Connector1"]),
            }
        }
        parts
    }

    fn part(&mut self, id: PartId, item: &Item<'_>, parts: &mut Parts) {
        let Some(table) = self.table(item, &format!("[pool.{id}]")) else {
            return;
        };
        let settings = Setting::of(id);
        let mut keys: Vec<&str> = settings.iter().map(|setting| setting.key()).collect();
        match id {
            PartId::Boom(_) => keys.extend([PRACTICES, "Section1"]),
            PartId::Bin(_) => keys.push(PRACTICES),
            _ => {}
        }
        let mut entries = Entries::default();
        for (key, item) in table {
            let word = key.get_ref().as_ref();
            if let Some(&setting) = settings.iter().find(|it| it.key() == word) {
                let number = self.number(setting, item);
                entries.settings.extend(number.map(|it| (setting, it)));
            } else if let (PartId::Boom(boom), Some(at)) = (id, index(word, "Section")) {
                self.part(PartId::Section(boom, at), item, parts);
            } else if word == PRACTICES && keys.contains(&PRACTICES) {
                entries.practices = Some(self.practices(item));
            } else {
                self.unknown(key.span(), word, &keys);
            }
        }
        parts.insert(id, entries);
    }

    fn number(&mut self, setting: Setting, item: &Item<'_>) -> Option<f64> {
        let number: Option<f64> = match item.get_ref() {
            DeValue::Float(float) => float.as_str().parse().ok(),
            DeValue::Integer(integer) if integer.radix() == 10 => integer.as_str().parse().ok(),
            _ => None,
        };
        let (range, unit) = setting.range();
        let number = number.filter(|number| range.contains(number));
        if number.is_none() {
            let (key, least, most) = (setting.key(), range.start(), range.end());
            let message = format!("`{key}` is no number from {least} to {most}");
            let cure = format!("write it in {unit}, without quotes or a unit, such as 1.5");
            self.fault(item.span(), message, cure);
        }
        number
    }

    fn practices(&mut self, item: &Item<'_>) -> Vec<Practice> {
        let items = match item.get_ref() {
            DeValue::Array(items) if !items.is_empty() => &items[..],
            _ => std::slice::from_ref(item),
        };
        let mut practices = Vec::new();
        for item in items {
            let word = item.get_ref().as_str().unwrap_or_default();
            match Practice::all().find(|practice| practice.name() == word) {
                Some(practice) if practices.contains(&practice) => {}
                Some(practice) => practices.push(practice),
                None => {
                    let names: Vec<&str> = Practice::all().map(Practice::name).collect();
                    let cure = one_of(word, &names);
                    self.fault(item.span(), "this is no cultural practice", cure);
                }
            }
        }
        practices
    }

    fn table<'i>(&mut self, item: &'i Item<'i>, header: &str) -> Option<&'i DeTable<'i>> {
        let table = item.get_ref().as_table();
        if table.is_none() {
            let cure = format!("write `{header}` on a line of its own, and its keys below");
            self.fault(item.span(), "this is no table", cure);
        }
        table
    }

    fn unknown(&mut self, span: Range<usize>, word: &str, known: &[&str]) {
        let without_unit = |key: &&&str| key.rsplit_once('_').is_some_and(|(it, _)| it == word);
        let cure = one_of(known.iter().find(without_unit).unwrap_or(&word), known);
        self.fault(span, format!("unknown key `{word}`"), cure);
    }

    fn fault(&mut self, span: Range<usize>, message: impl Into<String>, cure: impl Into<String>) {
        self.faults.push(self.text.fault(span, message, cure));
    }
}

fn part_id(word: &str) -> Option<PartId> {
    let boom = index(word, "Boom").map(PartId::Boom);
    let bin = index(word, "Bin").map(PartId::Bin);
    let connector = index(word, "Connector").map(PartId::Connector);
    boom.or(bin).or(connector)
}

/// 0 for `Boom1`. A part has only one spelling, so that TOML catches one that is given twice.
fn index(word: &str, kind: &str) -> Option<usize> {
    let digits = word.strip_prefix(kind)?;
    let count: u16 = digits.parse().ok()?;
    let at = usize::from(count).checked_sub(1);
    at.filter(|_| count.to_string() == digits)
}

/// The digits of a string in hex, in upper case.
fn hex(item: &Item<'_>) -> Option<String> {
    let text = item.get_ref().as_str()?.trim();
    let digits = text.strip_prefix("0x").unwrap_or(text);
    let is_hex = digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    is_hex.then(|| digits.to_ascii_uppercase())
}
