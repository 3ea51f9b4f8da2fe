//! `uagraft tags`: writes tag lists in our own format.

use std::collections::BTreeSet;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use tempfile::Builder;
use uagraft_agent::config::Config;
use uagraft_agent::controller::{Place, Tag};
use uagraft_agent::tags::{self, Declarations, Dialect, Numbering, TABLES};
use uagraft_input::one_of;
use uagraft_modbus::{Order, Table};

use crate::failure::Failure;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Convert a Modbus list: a spreadsheet, or an export of Kepware, Ignition or Neuron
    Import(Import),
    /// Write the tags of a controller in a configuration
    Export(Export),
}

#[derive(Debug, clap::Args)]
struct Import {
    /// A CSV, xlsx or JSON file
    file: PathBuf,
    #[command(flatten)]
    output: Output,
    /// The device's byte order, such as ABCD or CDAB
    #[arg(long)]
    order: Option<Order>,
    #[command(flatten)]
    addresses: Addresses,
    /// Leave out the tags of another product that cannot be carried over, and name each
    #[arg(long)]
    skip_unsupported: bool,
    /// Leave out the unit that the rows name, so that each controller's link gives it
    #[arg(long)]
    drop_unit: bool,
}

/// What a list may leave unsaid about where its tags lie.
#[derive(Debug, clap::Args)]
pub(super) struct Addresses {
    /// What the numbers in the addresses mean
    #[arg(long, value_parser = one_word_of(&Numbering::WORDS))]
    numbering: Option<Numbering>,
    /// The table of the addresses that name none
    #[arg(long, value_parser = one_word_of(&TABLES))]
    table: Option<Table>,
    /// Which sheet of a workbook
    #[arg(long)]
    sheet: Option<String>,
    /// Which device of an Ignition export
    #[arg(long)]
    device: Option<String>,
}

#[derive(Debug, clap::Args)]
struct Export {
    /// The configuration file
    config: PathBuf,
    /// The controller's name
    controller: String,
    #[command(flatten)]
    output: Output,
}

#[derive(Debug, clap::Args)]
struct Output {
    /// The CSV file to write, in place of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace that file if it exists
    #[arg(long, requires = "output")]
    force: bool,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    match args.action {
        Action::Import(import) => import.run(),
        Action::Export(export) => export.run(),
    }
}

impl Addresses {
    pub(super) fn dialect(&self, order: Option<Order>) -> Dialect {
        Dialect::modbus().declaring(self.declarations(order))
    }

    fn declarations(&self, order: Option<Order>) -> Declarations {
        let mut declared = Declarations::default();
        declared.order = order;
        declared.numbering = self.numbering;
        declared.table = self.table;
        declared.sheet.clone_from(&self.sheet);
        declared.device.clone_from(&self.device);
        declared
    }
}

impl Import {
    fn run(self) -> Result<(), Failure> {
        let mut declared = self.addresses.declarations(self.order);
        declared.skip_unsupported = self.skip_unsupported;
        let mut tags = tags::read(&self.file, &Dialect::modbus().declaring(declared))?;
        if self.drop_unit {
            drop_unit(&mut tags)?;
        }
        self.output.write(&tags)
    }
}

fn drop_unit(tags: &mut [Tag]) -> Result<(), Failure> {
    let mut dropped = BTreeSet::new();
    for tag in tags {
        if let Place::Table { unit_id, .. } = &mut tag.place {
            dropped.insert(unit_id.take());
        }
    }
    match dropped.len() {
        ..=1 => Ok(()),
        _ => Err(Failure::usage(
            "the tags are in several units, which --drop-unit would make one; import each \
                unit's rows by themselves",
        )),
    }
}

impl Export {
    fn run(self) -> Result<(), Failure> {
        let (config, name) = (Config::load(&self.config)?, &self.controller);
        let mut controllers = config.controllers.iter();
        let Some(controller) = controllers.find(|controller| controller.name == *name) else {
            let names = Vec::from_iter(config.controllers.iter().map(|other| &*other.name));
            let (file, cure) = (self.config.display(), one_of(name, &names));
            return Err(Failure::usage(format!(
                "{file} has no controller `{name}`; {cure}"
            )));
        };
        match &*controller.tags {
            [] => Err(Failure::usage(format!(
                "the controller `{name}` has no tag list"
            ))),
            tags => self.output.write(tags),
        }
    }
}

impl Output {
    fn write(&self, tags: &[Tag]) -> Result<(), Failure> {
        let csv = tags::to_csv(tags);
        let Some(path) = &self.output else {
            return Ok(io::stdout().write_all(&csv)?);
        };
        let file = path.display();
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        if matches!(extension.to_str(), Some("xlsx" | "xls" | "ods" | "json")) {
            return Err(Failure::usage(format!(
                "{file} would hold CSV; end its name with .csv"
            )));
        }
        self.save(path, &csv).map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => {
                Failure::usage(format!("{file} exists; name another file, or add --force"))
            }
            _ => Failure::run(format!("cannot write {file}: {error}")),
        })?;
        Ok(writeln!(
            io::stdout(),
            "wrote {} tags to {file}",
            tags.len()
        )?)
    }

    /// Whole or not at all: a list that is cut short would still be a list.
    fn save(&self, path: &Path, content: &[u8]) -> io::Result<()> {
        let folder = path.parent().unwrap_or(Path::new(""));
        let mut draft = Builder::new().make_in(folder, |draft| std::fs::File::create_new(draft))?;
        draft.write_all(content)?;
        draft.as_file().sync_all()?;
        match self.force {
            true => draft.persist(path)?,
            false => draft.persist_noclobber(path)?,
        };
        Ok(())
    }
}

pub(super) fn one_word_of<T>(
    words: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T>
where
    T: Copy + Send + Sync + 'static,
{
    PossibleValuesParser::new(words.iter().map(|(word, _)| *word)).try_map(|given| {
        let found = words.iter().find(|(word, _)| *word == given);
        found.map(|(_, meaning)| *meaning).ok_or("unknown word")
    })
}
