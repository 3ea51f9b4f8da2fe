//! Finding the implement on a server, and waiting until it has told what it is like.

use std::time::Duration;

use opcua::types::StatusCode;
use tokio::time::{Instant, sleep};
use uagraft_ua::client::{Error, Session};

use super::gaps::Gaps;
use super::nodes::Nodes;
use super::survey::{Candidate, candidates, survey};
use super::vocabulary::Vocabulary;
use super::{Access, Description, Wanted, describe, request};

const PAUSE: Duration = Duration::from_millis(500);
/// A value that a task can do without is given up when none has come for so long.
const QUIET: Duration = Duration::from_secs(4);
/// More than a bus has addresses.
const MOST_IMPLEMENTS: usize = 256;

/// An implement, as one session has found it.
#[derive(Debug)]
pub struct Implement {
    description: Description,
    pub(super) nodes: Nodes,
    pub(super) words: Vocabulary,
    pub(super) session: Session,
}

/// Why there is no implement to work with.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FindError {
    /// The server failed.
    #[error("the server could not be asked for its implements: {0}")]
    Server(#[from] Error),
    /// The server is of another kind.
    #[error(
        "this server has no ISOBUS implements; give the address of an implement, or of an agent with a [[bus]]"
    )]
    NoBus,
    /// None can work. These are the devices that there are.
    #[error("no implement with sections or a rate has come{}; is it switched on and plugged in?", only(.0))]
    Absent(Vec<String>),
    /// None is called so. These are the devices that there are.
    #[error("no implement is called {told:?}{}", only(.there))]
    NotCalled {
        /// What the user gave.
        told: String,
        /// Their titles.
        there: Vec<String>,
    },
    /// All of these may be meant.
    #[error("there are several implements: {}; choose one with --device and its designator or NAME", .0.join(", "))]
    Several(Vec<String>),
}

impl FindError {
    /// Whether the user has to ask for something else.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self, Self::Server(_) | Self::Absent(_))
    }
}

fn only(titles: &[String]) -> String {
    match titles {
        [] => String::new(),
        _ => format!("; the server has {}", titles.join(", ")),
    }
}

impl Implement {
    /// Waits for the implement and its measures, and tells `on_wait` each new thing that it waits
    /// for. What has not been reported when patience ends is missing from the description.
    pub async fn find(
        session: &Session,
        wanted: &Wanted,
        mut on_wait: impl FnMut(&str),
    ) -> Result<Self, FindError> {
        let words = Vocabulary::learn(session).await?.ok_or(FindError::NoBus)?;
        let began = Instant::now();
        let (mut told, mut last_news) = (String::new(), (0, began));
        loop {
            let is_late = began.elapsed() >= wanted.patience;
            let awaited = match look(session, &words, wanted).await {
                Err(FindError::Absent(_)) if !is_late => "an implement to connect".to_owned(),
                Err(FindError::NotCalled { told, there }) if !is_late => {
                    format!("an implement called {told:?} to connect{}", only(&there))
                }
                Err(error) => return Err(error),
                Ok((implement, gaps)) => {
                    if gaps.count() != last_news.0 {
                        last_news = (gaps.count(), Instant::now());
                    }
                    match implement.awaited(&gaps, last_news.1.elapsed() >= QUIET) {
                        Some(awaited) if !is_late => awaited,
                        _ => return Ok(implement),
                    }
                }
            };
            if awaited != told {
                on_wait(&format!("waiting for {awaited}"));
                told = awaited;
            }
            sleep(PAUSE).await;
        }
    }

    /// What it is like.
    pub fn description(&self) -> &Description {
        &self.description
    }

    fn awaited(&self, gaps: &Gaps, is_quiet: bool) -> Option<String> {
        let what = match self.description.access {
            Access::NotConnected => "connect",
            // An agent that only listens may never hear them.
            Access::Disabled | Access::Denied if is_quiet => return None,
            _ if gaps.of_geometry > 0 => "report its widths and offsets",
            _ if gaps.others > 0 && !is_quiet => "report its limits and delays",
            _ => return None,
        };
        Some(format!("{} to {what}", self.description.title()))
    }
}

async fn look(
    session: &Session,
    words: &Vocabulary,
    wanted: &Wanted,
) -> Result<(Implement, Gaps), FindError> {
    let mut all = Vec::new();
    for candidate in candidates(session, words)
        .await?
        .iter()
        .take(MOST_IMPLEMENTS)
    {
        match examine(session, words, candidate).await {
            // It is sending a new pool.
            Err(Error::Status(StatusCode::BadNodeIdUnknown)) => {
                return Err(FindError::Absent(Vec::new()));
            }
            found => all.extend(found?),
        }
    }
    // One that was unplugged keeps its nodes, and must not stand in the way of the next.
    let descriptions: Vec<&Description> = all.iter().map(|(it, _)| &it.description).collect();
    let mut meant = wanted.among(&descriptions);
    let is_there = |at: &usize| descriptions[*at].access != Access::NotConnected;
    if meant.iter().any(is_there) {
        meant.retain(is_there);
    }
    let titles = || descriptions.iter().map(|it| it.title()).collect();
    match (&meant[..], wanted.told.clone()) {
        (&[only], _) => Ok(all.swap_remove(only)),
        ([], None) => Err(FindError::Absent(titles())),
        ([], Some(told)) => Err(FindError::NotCalled {
            told,
            there: titles(),
        }),
        _ => {
            let titles = meant.iter().map(|&at| descriptions[at].title());
            Err(FindError::Several(titles.collect()))
        }
    }
}

async fn examine(
    session: &Session,
    words: &Vocabulary,
    candidate: &Candidate,
) -> Result<Option<(Implement, Gaps)>, Error> {
    let tree = survey(session, words, candidate).await?;
    let Some(lease) = describe::lease_methods(tree.root()) else {
        return Ok(None);
    };
    // Without a lease KeepControl does nothing, and its refusal tells what TakeControl would meet.
    let keep = request::method(&tree.root().id(), &lease.keep, Vec::new());
    let access = match session.call(keep).await?.status_code {
        StatusCode::BadNotExecutable => Access::Disabled,
        StatusCode::BadUserAccessDenied => Access::Denied,
        StatusCode::BadLocked => Access::Taken,
        StatusCode::BadNoCommunication => Access::NotConnected,
        _ => Access::Open,
    };
    let (description, nodes, gaps) = describe::describe(candidate.name, tree.root(), lease, access);
    let implement = Implement {
        description,
        nodes,
        words: words.clone(),
        session: session.clone(),
    };
    Ok(Some((implement, gaps)))
}
