//! What a folder of this machine holds.

use std::collections::BTreeMap;
use std::fs::{self, Metadata};
use std::io;
use std::path::Path;
use std::time::SystemTime;

use super::{DEEPEST, MOST_FILES};

/// By path, with `/` between the names. A folder has no stamp, and comes before what it holds.
pub(super) type Listing = BTreeMap<String, Option<Stamp>>;

/// What changes when a file does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stamp {
    pub(super) size: u64,
    pub(super) modified: SystemTime,
}

impl Stamp {
    pub(super) fn of(metadata: &Metadata) -> io::Result<Self> {
        Ok(Self {
            size: metadata.len(),
            modified: metadata.modified()?,
        })
    }
}

/// Plain files and folders. Links, which could lead outside, and hidden names are given apart.
pub(super) fn list(folder: &Path) -> io::Result<(Listing, Vec<String>)> {
    let (mut listing, mut others) = (Listing::new(), Vec::new());
    let mut open = vec![(String::new(), 0)];
    while let Some((prefix, depth)) = open.pop() {
        for entry in fs::read_dir(folder.join(&prefix))? {
            let entry = entry?;
            let (name, metadata) = (entry.file_name(), entry.metadata()?);
            let path = format!("{prefix}{}", name.to_string_lossy());
            let is_shown = name.to_str().is_some_and(|name| !name.starts_with('.'));
            if is_shown && metadata.is_dir() {
                open.push((format!("{path}/"), depth + 1));
                listing.insert(path, None);
            } else if is_shown && metadata.is_file() {
                listing.insert(path, Some(Stamp::of(&metadata)?));
            } else {
                others.push(path);
            }
            // A part of a task set is worse than none.
            if depth > DEEPEST || listing.len().max(others.len()) > MOST_FILES {
                let limits =
                    format!("it has more than {MOST_FILES} files, or {DEEPEST} levels of folders");
                return Err(io::Error::other(limits));
            }
        }
    }
    Ok((listing, others))
}
