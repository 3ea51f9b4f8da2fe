//! A fingerprint of each part of a configuration, by which a reload tells what has changed.

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use toml::de::{DeTable, DeValue};

/// The keys that name files or folders whose content counts.
const FILE_KEYS: [&str; 11] = [
    "program",
    "structure",
    "tags",
    "pools",
    "supplements",
    "rules",
    "nodeset",
    "trust",
    "ca",
    "certificate",
    "key",
];
/// The keys of `[history]` that need no new recorder.
const PATTERN_KEYS: [&str; 3] = ["include", "exclude", "stepped"];
const MODEL_SECTIONS: [&str; 4] = ["model", "instance", "interface", "interfaces"];
const LARGEST_FILE: u64 = 256 << 20;
/// Of folders in a folder.
const DEEPEST: usize = 2;

type Print = [u8; 32];
type Named = fn(String) -> Part;
type Nameless = fn(Print, usize) -> Part;
/// Whether a key counts.
type Counts = fn(&str) -> bool;

/// What is started and stopped as one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Part {
    Controller(String),
    Bus(String),
    Upstream(String),
    /// These have no name, so they go by their content, and by how many alike come before.
    Transfer(Print, usize),
    Download(Print, usize),
    Models,
    History,
    Patterns,
    Fleet,
    Machine,
    Files,
    Web,
}

/// In the order of the file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Prints(Vec<(Part, Print)>);

struct Printer<'a> {
    folder: &'a Path,
    files: HashMap<(PathBuf, Option<&'static str>), Print>,
}

impl Prints {
    /// Take them before the files are read. One that changes in between is then read again next time.
    pub(super) fn of(root: &DeTable<'_>, folder: &Path) -> Self {
        let (mut printer, mut all) = (
            Printer {
                folder,
                files: HashMap::new(),
            },
            Vec::new(),
        );
        let text = |table: &DeTable<'_>, key| Some(table.get(key)?.get_ref().as_str()?.to_owned());
        let named: [(_, Named); 3] = [
            ("controller", Part::Controller),
            ("bus", Part::Bus),
            ("upstream", Part::Upstream),
        ];
        for (key, part) in named {
            for section in sections(root, key) {
                let wanted = text(section, "template");
                let template = sections(root, "template").filter(|it| text(it, "name") == wanted);
                let print = printer.print(template.chain([section]), |_| true);
                all.push((part(text(section, "name").unwrap_or_default()), print));
            }
        }
        let nameless: [(_, Nameless); 2] =
            [("transfer", Part::Transfer), ("download", Part::Download)];
        for (key, part) in nameless {
            let mut counts = HashMap::new();
            for section in sections(root, key) {
                let print = printer.print([section], |_| true);
                let count = counts.entry(print).and_modify(|it| *it += 1).or_insert(0);
                all.push((part(print, *count), print));
            }
        }
        let single: [(Part, &[&str], Counts); 7] = [
            (Part::Models, &MODEL_SECTIONS, |_| true),
            (Part::History, &["history"], |key| {
                !PATTERN_KEYS.contains(&key)
            }),
            (Part::Patterns, &["history"], |key| {
                PATTERN_KEYS.contains(&key)
            }),
            (Part::Fleet, &["fleet"], |_| true),
            (Part::Machine, &["machine"], |_| true),
            (Part::Files, &["files"], |_| true),
            (Part::Web, &["web"], |_| true),
        ];
        for (part, keys, counts) in single {
            let found = Vec::from_iter(keys.iter().flat_map(|key| sections(root, key)));
            all.extend((!found.is_empty()).then(|| (part, printer.print(found, counts))));
        }
        Self(all)
    }

    pub(crate) fn parts(&self) -> impl Iterator<Item = &Part> {
        self.0.iter().map(|(part, _)| part)
    }

    /// The parts that only one of the two has, or that differ.
    pub(crate) fn changes(&self, new: &Self) -> BTreeSet<Part> {
        let [old, new] = [self, new].map(|it| BTreeSet::from_iter(&it.0));
        old.symmetric_difference(&new)
            .map(|(part, _)| part.clone())
            .collect()
    }

    /// Has a part count as changed next time.
    pub(crate) fn forget(&mut self, part: &Part) {
        self.amend(part, "failed");
    }

    /// Has something count for a part that its own section does not say.
    pub(super) fn amend(&mut self, part: &Part, fact: &str) {
        for (_, print) in self.0.iter_mut().filter(|it| it.0 == *part) {
            *print = Sha256::new()
                .chain_update(*print)
                .chain_update(fact)
                .finalize()
                .into();
        }
    }
}

fn sections<'a>(
    root: &'a DeTable<'a>,
    key: &str,
) -> impl Iterator<Item = &'a DeTable<'a>> + use<'a> {
    let value = root.get(key).map(toml::Spanned::get_ref);
    let several = value
        .and_then(DeValue::as_array)
        .into_iter()
        .flat_map(|it| it.iter());
    let all = several.map(toml::Spanned::get_ref).chain(value);
    all.filter_map(DeValue::as_table)
}

impl Printer<'_> {
    fn print<'a>(
        &mut self,
        tables: impl IntoIterator<Item = &'a DeTable<'a>>,
        counts: Counts,
    ) -> Print {
        let mut digest = Sha256::new();
        tables
            .into_iter()
            .for_each(|it| self.add_table(&mut digest, it, counts));
        digest.finalize().into()
    }

    fn add_table(&mut self, digest: &mut Sha256, table: &DeTable<'_>, counts: Counts) {
        let mut entries = Vec::from_iter(table.iter().filter(|it| counts(it.0.get_ref())));
        entries.sort_by_key(|it| it.0.get_ref());
        for (key, value) in entries {
            digest.update(format!("{:?}=", key.get_ref()));
            self.add(digest, key.get_ref(), value.get_ref());
        }
        digest.update(";");
    }

    fn add(&mut self, digest: &mut Sha256, key: &str, value: &DeValue<'_>) {
        match value {
            DeValue::Table(table) => self.add_table(digest, table, |_| true),
            DeValue::Array(all) => all
                .iter()
                .for_each(|it| self.add(digest, key, it.get_ref())),
            other => digest.update(format!("{other:?}")),
        }
        let text = value.as_str().unwrap_or_default();
        let named = Some(text).filter(|it| FILE_KEYS.contains(&key) && !it.is_empty());
        let recording = text
            .strip_prefix("replay:")
            .and_then(|it| it.split('?').next());
        let Some(path) = named.or(recording).or(text.strip_prefix("file:")) else {
            return;
        };
        let mut path = self.folder.join(path);
        // A set's devices may be in files beside its first.
        if key == "pools" && has_extension(&path, "xml") {
            path.pop();
        }
        // Whatever else lies in these folders must not end a lease.
        let only = match key {
            "pools" => Some("xml"),
            "supplements" => Some("toml"),
            _ => None,
        };
        let known = self.files.entry((path, only));
        digest.update(known.or_insert_with_key(|(path, only)| content(path, *only, 0)));
    }
}

/// What cannot be read is a fault of the configuration, or of no concern to it. In a folder, `only`
/// files with this extension count.
fn content(path: &Path, only: Option<&str>, depth: usize) -> Print {
    let mut digest = Sha256::new();
    let folder = if path.as_os_str().is_empty() {
        Path::new(".")
    } else {
        path
    };
    if path.is_file() {
        digest.update(uagraft_input::read_bytes(path, LARGEST_FILE).unwrap_or_default());
    } else if let Ok(entries) = fs::read_dir(folder)
        && depth < DEEPEST
    {
        let counts = |path: &PathBuf| {
            let is_hidden = path
                .file_name()
                .is_some_and(|it| it.as_encoded_bytes().starts_with(b"."));
            let is_set = only == Some("xml")
                && path
                    .file_name()
                    .is_some_and(|it| it.eq_ignore_ascii_case("taskdata"));
            !is_hidden && (is_set || only.is_none_or(|it| has_extension(path, it)))
        };
        for path in BTreeSet::from_iter(entries.flatten().map(|it| it.path()).filter(counts)) {
            digest.update(path.as_os_str().as_encoded_bytes());
            digest.update(content(&path, only, depth + 1));
        }
    }
    digest.finalize().into()
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|it| it.eq_ignore_ascii_case(extension))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_a_part_goes_by_changes_it() {
        let folder = tempfile::tempdir().unwrap();
        let prints =
            |text: &str| Prints::of(DeTable::parse(text).unwrap().get_ref(), folder.path());
        let text = "[[template]]\nname = 't'\ncycle = '1s'\n\
            [[controller]]\nname = 'a'\ntemplate = 't'\n\
            [[controller]]\nname = 'b'\ntags = 'b.csv'\n\
            [history]\ninclude = ['a/*']\n[[upstream]]\nname = 'u'\npassword = 'file:secret'";
        let (before, controller) = (prints(text), |name: &str| {
            vec![Part::Controller(name.into())]
        });
        let changes = |text: &str| Vec::from_iter(before.changes(&prints(text)));
        assert_eq!(
            changes(&text.replace("name = 'b'\ntags = 'b.csv'", "tags=\"b.csv\" # B\nname='b'")),
            []
        );
        assert_eq!(changes(&text.replace("1s", "2s")), controller("a"));
        assert_eq!(changes(&text.replace("a/*", "*")), [Part::Patterns]);
        fs::write(folder.path().join("b.csv"), "name").unwrap();
        assert_eq!(changes(text), controller("b"));
        fs::write(folder.path().join("secret"), "new").unwrap();
        assert_eq!(changes(text)[1], Part::Upstream("u".into()));
    }

    #[test]
    fn a_bus_goes_by_the_files_that_it_reads() {
        let folder = tempfile::tempdir().unwrap();
        let text = "[[bus]]\nname = 'b'\nlink = 'replay:a.log?speed=2'\npools = ['TASKDATA.XML']\nsupplements = ['.']";
        let prints = || Prints::of(DeTable::parse(text).unwrap().get_ref(), folder.path());
        let counts = |file| {
            let before = prints();
            fs::write(folder.path().join(file), "new").unwrap();
            !before.changes(&prints()).is_empty()
        };
        assert_eq!(["a.log", "DVC00001.XML", "s.toml"].map(counts), [true; 3]);
        assert_eq!(
            [".s.toml.swp", "s.toml~", "TLG00001.BIN"].map(counts),
            [false; 3]
        );
    }

    #[test]
    fn a_part_that_has_failed_changes_whether_it_stays_or_goes() {
        let prints = |text| Prints::of(DeTable::parse(text).unwrap().get_ref(), Path::new(""));
        let mut running = prints("[fleet]");
        running.forget(&Part::Fleet);
        for text in ["[fleet]", ""] {
            assert_eq!(running.changes(&prints(text)), [Part::Fleet].into());
        }
    }
}
