//! Time logs: an XML template, and a binary file of records that is read as a stream.

mod records;
mod template;
mod writer;

use std::io::BufReader;
use std::path::{Path, PathBuf};

use uagraft_input::Fault;
use uagraft_isobus_protocol::Ddi;

use crate::TimeLog;
use crate::files::{Files, file_name, unreadable};
use crate::set::Set;
pub use records::Record;
use template::Template;
pub(crate) use writer::{MOST_COLUMNS, Writer, cut_torn_tail};

/// The time logs of a set.
#[derive(Debug)]
pub struct Logs {
    set: Set,
}

/// What a time log turned out to hold.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LogContent {
    /// The DDI of each column, with the id of its device element.
    pub columns: Vec<(Ddi, String)>,
    /// How many records are whole.
    pub records: u64,
    /// The bytes of those.
    pub whole_bytes: u64,
    /// The bytes from the first record that is torn or makes no sense.
    pub leftover_bytes: u64,
}

impl Logs {
    /// Opens a set by any path that [`TaskSet::read`](crate::TaskSet::read) takes.
    pub fn open(path: &Path) -> Result<Self, Fault> {
        Set::open(path).map(|set| Self { set })
    }

    /// Gives `visit` each whole record of a log. A broken tail is no fault: it is counted.
    pub fn read(&mut self, log: &TimeLog, visit: impl FnMut(&Record)) -> Result<LogContent, Fault> {
        let (xml, binary) = paths(&self.set.files, log)?;
        let template = Template::read(&self.set.text(&xml)?)?;
        let stream = BufReader::new(self.set.files.stream(&binary)?);
        records::read(template, stream, visit).map_err(|error| unreadable(&binary, error))
    }
}

/// Of the template, and of the records.
pub(crate) fn paths(files: &Files, log: &TimeLog) -> Result<(PathBuf, PathBuf), Fault> {
    let require = |extension| files.require(&file_name(&log.name, extension), "a time log");
    Ok((require("XML")?, require("BIN")?))
}
