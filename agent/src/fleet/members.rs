//! The machines that have joined. A name is given once, since NodeIds and history hang on it.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use uagraft_input::Fault;

use super::as_name;
use crate::stored;
use crate::upstream::Way;

const FILE: &str = "members.json";
const VERSION: u32 = 1;
const LOSS: &str = "machines then join anew, and two that state one name may swap theirs";

#[derive(Debug)]
pub(super) struct Members {
    path: PathBuf,
    list: List,
}

#[derive(Debug, Default, Serialize, Deserialize)]
struct List {
    members: Vec<Member>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Member {
    pub(super) name: String,
    pub(super) uri: String,
    /// None if it dials in.
    url: Option<String>,
}

impl Members {
    pub(super) fn load(state_dir: &Path) -> Result<Self, Fault> {
        let path = state_dir.join(FILE);
        let list: List = stored::load(&path, VERSION, LOSS)?;
        for (at, member) in list.members.iter().enumerate() {
            let is_twin = |other: &Member| other.name == member.name || other.uri == member.uri;
            let is_allowed = |byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_' | b'-');
            let has_name = !member.name.is_empty() && member.name.bytes().all(is_allowed);
            let has_way = member.url.is_some() == member.way().url.is_some();
            if !has_name || !has_way || list.members[..at].iter().any(is_twin) {
                let message = format!(
                    "member {} has a wrong `name` or `url`, or is there twice",
                    at + 1
                );
                return Err(Fault::in_file(&path, message, "correct it, or remove it"));
            }
        }
        Ok(Self { path, list })
    }

    pub(super) fn all(&self) -> &[Member] {
        &self.list.members
    }

    /// Notes how a machine is reached. A new one gets the name that it wishes, with a number if that
    /// `is_taken` or another member's. If that cannot be stored, nothing changes.
    pub(super) fn note(
        &mut self,
        uri: &str,
        way: &Way,
        wish: &str,
        is_taken: impl Fn(&str) -> bool,
    ) -> Result<Member, String> {
        let mut members = self.list.members.clone();
        let known = members.iter().position(|member| member.uri == uri);
        let name = known.map(|at| members.remove(at).name).unwrap_or_else(|| {
            let wish = as_name(wish);
            let numbered = (2..).map(|number: u32| format!("{wish}-{number}"));
            let mut names = std::iter::once(wish.clone()).chain(numbered);
            let free =
                names.find(|name| !is_taken(name) && members.iter().all(|it| it.name != *name));
            free.expect("there are more numbers than names")
        });
        let member = Member {
            name,
            uri: uri.to_owned(),
            url: way.url.as_ref().map(ToString::to_string),
        };
        members.push(member.clone());
        let list = List { members };
        let saved = stored::save(&self.path, VERSION, &list);
        saved.map_err(|error| format!("cannot write {}: {error}", self.path.display()))?;
        self.list = list;
        Ok(member)
    }
}

impl Member {
    pub(super) fn way(&self) -> Way {
        Way {
            url: self.url.as_ref().and_then(|url| url.parse().ok()),
            uri: Some(self.uri.clone()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_given_once_and_outlasts_a_restart_and_another_wish() {
        let folder = tempfile::tempdir().unwrap();
        let way = Way {
            url: None,
            uri: None,
        };
        let note = |uri, wish| {
            let mut members = Members::load(folder.path()).unwrap();
            members
                .note(uri, &way, wish, |name| name == "press")
                .unwrap()
                .name
        };
        assert_eq!(note("urn:a", "Raspberry Pi/../1"), "raspberry-pi-1");
        assert_eq!(note("urn:b", "raspberry-pi-1"), "raspberry-pi-1-2");
        assert_eq!(note("urn:c", "press"), "press-2");
        assert_eq!(note("urn:d", "ÄÖ"), "machine");
        assert_eq!(note("urn:a", "other"), "raspberry-pi-1");
    }
}
