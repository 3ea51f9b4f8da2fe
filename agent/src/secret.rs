//! A password that stays out of a program or a configuration, which only says where it is kept.

use std::env::{self, VarError};
use std::fmt;
use std::path::{Path, PathBuf};

use uagraft_input::Text;
use uagraft_ua::printable;

const VARIABLE: &str = "env:";
const FILE: &str = "file:";
/// What lets a password begin with one of the others.
const VERBATIM: &str = "text:";
/// Bytes in a password's file.
const LONGEST_FILE: u64 = 4_096;

/// Where a password is. Its `Debug` shows nothing, so that it cannot be logged.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Secret {
    Given(String),
    InVariable(String),
    InFile(PathBuf),
}

impl Secret {
    /// What a literal stands for. A path may be relative to `folder`.
    pub(crate) fn of_literal(literal: &str, folder: &Path) -> Self {
        if let Some(name) = literal.strip_prefix(VARIABLE) {
            Self::InVariable(name.to_owned())
        } else if let Some(path) = literal.strip_prefix(FILE) {
            Self::InFile(folder.join(path))
        } else {
            Self::Given(literal.strip_prefix(VERBATIM).unwrap_or(literal).to_owned())
        }
    }

    /// Whether a literal, as a password, would stand for one that is kept outside the program.
    pub(crate) fn is_reference(literal: &str) -> bool {
        literal.starts_with(VARIABLE) || literal.starts_with(FILE)
    }

    /// The password, or why there is none. It may wait for a disk.
    pub(crate) fn fetch(self) -> Result<String, String> {
        match self {
            Self::Given(password) => Ok(password),
            Self::InVariable(name) => from_variable(&name).map_err(|why| {
                format!(
                    "the agent's environment variable {} {why}",
                    printable(&name)
                )
            }),
            Self::InFile(path) => from_file(&path)
                .map_err(|why| format!("{}: {why}", printable(&path.display().to_string()))),
        }
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Secret")
    }
}

fn from_variable(name: &str) -> Result<String, &'static str> {
    match env::var(name) {
        Ok(password) if password.is_empty() => Err("is empty"),
        Ok(password) => Ok(password),
        Err(VarError::NotPresent) => Err("is not set"),
        Err(VarError::NotUnicode(_)) => Err("is not UTF-8"),
    }
}

/// The file has one line. Blanks count.
fn from_file(path: &Path) -> Result<String, String> {
    // A pipe could keep a thread waiting for ever.
    if path.metadata().is_ok_and(|found| !found.is_file()) {
        return Err("this is not a plain file".to_owned());
    }
    let text = Text::read(path, LONGEST_FILE).map_err(|fault| fault.message().to_owned())?;
    match text.as_str().trim_end_matches('\n') {
        "" => Err("the file is empty".to_owned()),
        lines if lines.contains('\n') => Err("the file has more than one line".to_owned()),
        password => Ok(password.to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn a_file_is_read_as_people_save_it() {
        let folder = tempfile::tempdir().unwrap();
        let fetch = |literal| Secret::of_literal(literal, folder.path()).fetch();
        let cases: [(&[u8], _); 7] = [
            (b" p\xC3\xA4ss ", Some(" päss ")),
            (b"\xEF\xBB\xBFp\xC3\xA4ss\r\n\r\n", Some("päss")),
            (b"\xFF\xFEp\0\xE4\0s\0s\0\r\0\n\0", Some("päss")),
            (b"p\xE4ss\n", Some("päss")),
            (b"\n", None),
            (b"ada\nsecret\n", None),
            (&[b'x'; 5_000], None),
        ];
        for (bytes, expected) in cases {
            fs::write(folder.path().join("pw"), bytes).unwrap();
            assert_eq!(fetch("file:pw").ok().as_deref(), expected);
        }
        assert!(fetch("file:absent").unwrap_err().contains("absent"));
        assert!(fetch("file:").unwrap_err().contains("not a plain file"));
        assert!(fetch("env:").unwrap_err().contains("is not set"));
        assert_eq!(fetch("text:env:HOME").as_deref(), Ok("env:HOME"));
        assert_eq!(fetch("secret").as_deref(), Ok("secret"));
    }
}
