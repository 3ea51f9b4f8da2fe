//! Walks a TOML document with the place of every key and value, so that all faults come at once.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};
use std::time::Duration;

use opcua::types::Variant;
use toml::Spanned;
use toml::de::{DeTable, DeValue};
use uagraft_input::{Fault, Faults, Text, one_of};

use super::{Prints, parse_duration};

/// As much of a file as could be parsed.
pub(super) struct Document<'a> {
    text: &'a Text,
    root: Spanned<DeTable<'a>>,
    /// The lines with syntax errors.
    broken: BTreeSet<usize>,
}

/// The keys that a section may have.
pub(super) type Keys = &'static [&'static str];

/// A table.
#[derive(Clone)]
pub(super) struct Section<'a> {
    document: &'a Document<'a>,
    table: &'a DeTable<'a>,
    header: Range<usize>,
    /// Has the keys that this table lacks.
    template: Option<&'a DeTable<'a>>,
    /// The keys that are not taken from the template.
    idle: Vec<&'a str>,
}

/// The value of a key, or one element of it.
#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    document: &'a Document<'a>,
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Document<'a> {
    pub(super) fn parse(text: &'a Text, faults: &mut Faults) -> Self {
        let (root, errors) = DeTable::parse_recoverable(text.as_str());
        let mut broken = BTreeSet::new();
        for error in errors {
            let span = error.span().unwrap_or_default();
            if broken.insert(text.line_of(span.start)) {
                let cure = syntax_cure(line_at(text, span.start));
                faults.push(discreet_fault(text, span, error.message(), cure));
            }
        }
        Self { text, root, broken }
    }

    pub(super) fn root(&'a self) -> Section<'a> {
        Section {
            document: self,
            table: self.root.get_ref(),
            header: 0..0,
            idle: Vec::new(),
            template: None,
        }
    }

    pub(super) fn prints(&self) -> Prints {
        Prints::of(self.root.get_ref(), self.folder())
    }

    /// The folder at which relative paths start.
    pub(super) fn folder(&self) -> &'a Path {
        self.text.path().parent().unwrap_or(Path::new(""))
    }

    /// Empty on a line with a syntax error, where what was parsed is not what the user meant.
    fn fault(&self, span: Range<usize>, message: &str, cure: &str) -> Faults {
        if self.broken.contains(&self.text.line_of(span.start)) {
            return Faults::new();
        }
        discreet_fault(self.text, span, message, cure).into()
    }
}

impl<'a> Section<'a> {
    /// Reports every key that is not known.
    pub(super) fn check_keys(&self, keys: Keys, faults: &mut Faults) {
        for key in self.table.keys() {
            let name = key.get_ref().as_ref();
            if !keys.contains(&name) {
                let (message, cure) = (format!("unknown key `{name}`"), key_cure(name, keys));
                faults.take::<()>(Err(self.document.fault(key.span(), &message, &cure)));
            }
        }
    }

    pub(super) fn get(&self, key: &'a str) -> Option<Entry<'a>> {
        let inherited = || {
            self.template
                .filter(|_| !self.idle.contains(&key))?
                .get(key)
        };
        self.table.get(key).or_else(inherited).map(|value| Entry {
            document: self.document,
            key,
            value,
        })
    }

    pub(super) fn line(&self) -> usize {
        self.document.text.line_of(self.header.start)
    }

    /// The same section, with the keys of `template` where it has none of its own.
    pub(super) fn inheriting(&self, template: Option<&Self>) -> Self {
        Self {
            template: template.map(|template| template.table),
            ..self.clone()
        }
    }

    /// Notes that a key has no effect here. A template's then does not apply, as others may need
    /// it. The section's own is a fault, as the user may rely on it.
    pub(super) fn rule_out(&mut self, key: &'a str, place: &str, cure: &str, faults: &mut Faults) {
        self.idle.push(key);
        self.read(key, faults, |entry| {
            Err::<(), _>(entry.fault(format!("`{key}` has no effect {place}"), cure))
        });
    }

    /// The value of an optional key. None if it is absent, or at fault.
    pub(super) fn read<T>(
        &self,
        key: &'a str,
        faults: &mut Faults,
        read: impl FnOnce(Entry<'a>) -> Result<T, Faults>,
    ) -> Option<T> {
        faults.take(read(self.get(key)?))
    }

    /// `example` is a value for the cure to show.
    pub(super) fn require(&self, key: &'a str, example: &str) -> Result<Entry<'a>, Faults> {
        self.get(key).ok_or_else(|| {
            let cure = format!("add a line such as `{key} = \"{example}\"`");
            self.lacks(&format!("`{key}`"), &cure)
        })
    }

    /// Empty if the file has syntax errors, which may have hidden what is missing.
    pub(super) fn lacks(&self, what: &str, cure: &str) -> Faults {
        if !self.document.broken.is_empty() {
            return Faults::new();
        }
        self.fault(&format!("this section has no {what}"), cure)
    }

    /// One that is shown at its header.
    pub(super) fn fault(&self, message: &str, cure: &str) -> Faults {
        self.document.fault(self.header.clone(), message, cure)
    }
}

impl<'a> Entry<'a> {
    pub(super) fn fault(self, message: impl AsRef<str>, cure: impl AsRef<str>) -> Faults {
        self.document
            .fault(self.value.span(), message.as_ref(), cure.as_ref())
    }

    pub(super) fn key(self) -> &'a str {
        self.key
    }

    pub(super) fn line(self) -> usize {
        self.document.text.line_of(self.value.span().start)
    }

    pub(super) fn folder(self) -> &'a Path {
        self.document.folder()
    }

    pub(super) fn is_list(self) -> bool {
        self.value.get_ref().is_array()
    }

    pub(super) fn string(self) -> Result<&'a str, Faults> {
        let text = self.value.get_ref().as_str();
        let text = text.ok_or_else(|| self.wrong_type("a string", "put it in quotes"))?;
        if text.contains(char::is_control) {
            let cure = "put a Windows path in single quotes, where \\ means itself";
            return Err(self.fault("this string holds a control character", cure));
        }
        Ok(text)
    }

    pub(super) fn boolean(self) -> Result<bool, Faults> {
        let value = self.value.get_ref().as_bool();
        value.ok_or_else(|| self.wrong_type("true or false", "write it without quotes"))
    }

    pub(super) fn integer<T>(self, limits: RangeInclusive<T>) -> Result<T, Faults>
    where
        T: TryFrom<i64> + PartialOrd + Display,
    {
        let cure = format!(
            "write a whole number from {} to {}",
            limits.start(),
            limits.end()
        );
        let integer = self.value.get_ref().as_integer();
        let integer = integer.ok_or_else(|| self.wrong_type("a whole number", &cure))?;
        let number = i64::from_str_radix(integer.as_str(), integer.radix()).ok();
        let number = number.and_then(|number| T::try_from(number).ok());
        number
            .filter(|number| limits.contains(number))
            .ok_or_else(|| self.fault(format!("`{}` cannot be {integer}", self.key), cure))
    }

    /// A text, number or truth value.
    pub(super) fn scalar(self) -> Result<Variant, Faults> {
        let cure =
            "write a text in quotes, a number, true or false; put a path with dots in quotes";
        let wrong = || self.wrong_type("a single value", cure);
        match self.value.get_ref() {
            DeValue::String(text) => Ok((&**text).into()),
            DeValue::Boolean(is_set) => Ok((*is_set).into()),
            DeValue::Integer(_) => self.integer(i64::MIN..=i64::MAX).map(Variant::from),
            DeValue::Float(number) => number
                .as_str()
                .parse::<f64>()
                .map(Variant::from)
                .map_err(|_| wrong()),
            _ => Err(wrong()),
        }
    }

    pub(super) fn path(self) -> Result<PathBuf, Faults> {
        match self.string()? {
            "" => Err(self.fault("the path is empty", "name one, or remove the line")),
            path => Ok(self.folder().join(path)),
        }
    }

    pub(super) fn duration(self, limits: RangeInclusive<Duration>) -> Result<Duration, Faults> {
        let cure = format!("write it as in `{} = \"500ms\"`", self.key);
        if !self.value.get_ref().is_str() {
            return Err(self.wrong_type("a duration with a unit", &cure));
        }
        parse_duration(self.string()?, limits).map_err(|error| self.fault(error.to_string(), cure))
    }

    /// What one of these words stands for.
    pub(super) fn choice<T: Copy>(self, choices: &[(&str, T)]) -> Result<T, Faults> {
        let words = Vec::from_iter(choices.iter().map(|(word, _)| *word));
        if !self.value.get_ref().is_str() {
            return Err(self.wrong_type("a word in quotes", &one_of("", &words)));
        }
        let given = self.string()?;
        let found = choices.iter().find(|(word, _)| *word == given);
        found.map(|(_, meaning)| *meaning).ok_or_else(|| {
            let message = format!("`{given}` is not a value of `{}`", self.key);
            self.fault(message, one_of(given, &words))
        })
    }

    /// Reads each element of a list.
    pub(super) fn list<T>(
        self,
        read: impl Fn(Self) -> Result<T, Faults>,
    ) -> Result<Vec<T>, Faults> {
        let cure = format!("write it as in `{} = [\"...\"]`", self.key);
        let mut faults = Faults::new();
        let mut complete = true;
        let mut values = Vec::new();
        for element in self.elements("a list", &cure)? {
            let value = faults.take(read(element));
            complete &= value.is_some();
            values.extend(value);
        }
        if complete { Ok(values) } else { Err(faults) }
    }

    /// A section that is written `[key]`.
    pub(super) fn section(self) -> Result<Section<'a>, Faults> {
        self.table(
            "a section",
            &format!("write `[{}]` above its keys", self.key),
        )
    }

    /// The values of a table whose keys are the user's. `example` is one for the cure to show.
    pub(super) fn entries(self, example: &str) -> Result<Vec<Self>, Faults> {
        let cure = format!("write it as in `{} = {example}`", self.key);
        let entries = self.table("a table", &cure)?.table.iter();
        let entries = entries.map(|(key, value)| Self {
            key: key.get_ref(),
            value,
            ..self
        });
        Ok(entries.collect())
    }

    /// The sections that are written `[[key]]`.
    pub(super) fn sections(self) -> Result<Vec<Section<'a>>, Faults> {
        let wanted = "a list of sections";
        let cure = format!("write `[[{}]]`, with two brackets, above each", self.key);
        self.elements(wanted, &cure)?
            .map(|element| element.table(wanted, &cure))
            .collect()
    }

    fn table(self, wanted: &str, cure: &str) -> Result<Section<'a>, Faults> {
        let table = self.value.get_ref().as_table();
        Ok(Section {
            document: self.document,
            table: table.ok_or_else(|| self.wrong_type(wanted, cure))?,
            header: self.value.span(),
            idle: Vec::new(),
            template: None,
        })
    }

    fn elements(
        self,
        wanted: &str,
        cure: &str,
    ) -> Result<impl Iterator<Item = Self> + use<'a>, Faults> {
        let array = self.value.get_ref().as_array();
        let array = array.ok_or_else(|| self.wrong_type(wanted, cure))?;
        Ok(array.iter().map(move |value| Self { value, ..self }))
    }

    fn wrong_type(self, wanted: &str, cure: &str) -> Faults {
        let found = match self.value.get_ref() {
            DeValue::String(_) => "a string",
            DeValue::Integer(_) => "a number",
            DeValue::Float(_) => "a number with a point",
            DeValue::Boolean(_) => "true or false",
            DeValue::Datetime(_) => "a date or time",
            DeValue::Array(_) => "a list",
            DeValue::Table(_) => "a section",
        };
        self.fault(format!("`{}` takes {wanted}, not {found}", self.key), cure)
    }
}

fn key_cure(name: &str, keys: Keys) -> String {
    match name {
        "state_dir" => "move it to the top of the file, above every section".to_owned(),
        _ => one_of(name, keys),
    }
}

fn syntax_cure(line: &str) -> &'static str {
    if line.contains('\\') {
        "put a Windows path in single quotes, or write it with /"
    } else if line.contains(['“', '”', '„', '‘', '’']) {
        "use plain quotes, not a word processor's"
    } else if line.contains(is_invisible) {
        "this line holds a no-break space or another invisible character; type it again"
    } else {
        "each line is `[section]`, `[[section]]` or `key = \"value\"`, and a key comes once in its section"
    }
}

/// What web pages and word processors leave in text that is copied from them.
fn is_invisible(character: char) -> bool {
    let is_odd_space = character.is_whitespace() && !character.is_ascii();
    is_odd_space || matches!(character, '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}')
}

/// Faults are pasted into mails and logs, so a line that may hold a secret is not shown.
fn discreet_fault(text: &Text, span: Range<usize>, message: &str, cure: &str) -> Fault {
    let line = line_at(text, span.start).to_lowercase();
    let fault = text.fault(span, message, cure);
    let has_login = line.contains("://") && line.contains('@');
    if has_login
        || ["passw", "secret", "token"]
            .iter()
            .any(|word| line.contains(word))
    {
        return fault.without_excerpt();
    }
    fault
}

fn line_at(text: &Text, offset: usize) -> &str {
    &text.as_str()[text.line_span(text.line_of(offset))]
}
