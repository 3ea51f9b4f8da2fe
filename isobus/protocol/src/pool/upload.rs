//! Works out which pool a task controller holds for a client, from what the two say.

use std::mem;
use std::sync::Arc;

use super::{Finding, Pool};
use crate::listener::Notice;
use crate::process_data::Request;
use crate::transport::LONGEST_MESSAGE;

#[derive(Debug, Default)]
pub(crate) struct Upload {
    held: Held,
    /// The transfers since `held` was learnt, in a row.
    bytes: Vec<u8>,
    /// Where in `bytes` the transfer starts that has had no answer yet.
    unconfirmed: Option<usize>,
    has_gap: bool,
    deactivating: bool,
}

/// What the task controller had before the transfers.
#[derive(Debug, Default)]
enum Held {
    #[default]
    Unknown,
    Nothing,
    Pool(Arc<Pool>),
}

impl Upload {
    pub(crate) fn handle_request(&mut self, request: &Request<'_>) {
        match request {
            Request::StructureLabel(_) => self.start_with(None),
            Request::Transfer(objects) => {
                // A second device object begins a new try, and the first try's pieces are void.
                if objects.starts_with(b"DVC") && self.bytes.starts_with(b"DVC") {
                    self.bytes.clear();
                    self.has_gap = false;
                }
                self.unconfirmed = Some(self.bytes.len());
                if self.bytes.len() + objects.len() <= LONGEST_MESSAGE {
                    self.bytes.extend_from_slice(objects);
                } else {
                    self.has_gap = true;
                }
            }
            Request::Activate => self.deactivating = false,
            Request::Deactivate => self.deactivating = true,
            _ => {}
        }
    }

    pub(crate) fn start_empty(&mut self) {
        self.start(Held::Nothing);
    }

    /// The task controller holds a pool: this one, or one that we do not know.
    pub(crate) fn start_with(&mut self, pool: Option<Arc<Pool>>) {
        self.start(pool.map_or(Held::Unknown, Held::Pool));
    }

    pub(crate) fn confirm_transfer(&mut self, accepted: bool) {
        match (self.unconfirmed.take(), accepted) {
            (Some(start), false) => self.bytes.truncate(start),
            (None, true) => self.has_gap = true,
            _ => {}
        }
    }

    /// Activation and deactivation have the same reply.
    pub(crate) fn is_deactivating(&self) -> bool {
        self.deactivating
    }

    /// The pool that has just been activated. Later transfers add to it.
    pub(crate) fn finish(&mut self) -> Result<Arc<Pool>, Notice> {
        let pool = mem::take(self).into_pool();
        self.start_with(pool.clone().ok());
        pool
    }

    fn start(&mut self, held: Held) {
        *self = Self {
            held,
            ..Self::default()
        };
    }

    fn into_pool(self) -> Result<Arc<Pool>, Notice> {
        if self.has_gap {
            return Err(Notice::PoolMissed);
        }
        if self.bytes.is_empty() {
            return match self.held {
                Held::Pool(pool) => Ok(pool),
                Held::Unknown => Err(Notice::PoolNotSent),
                Held::Nothing => Err(Notice::PoolMissed),
            };
        }
        let sent = Pool::parse(&self.bytes);
        let pool = match self.held {
            // After a change of language, only the objects that differ are sent.
            Held::Pool(held) if is_update_of(&sent, &held) => held.merged(&self.bytes),
            Held::Unknown if sent.loss().is_none() && !stands_alone(&sent) => {
                return Err(Notice::PoolNotSent);
            }
            _ => sent,
        };
        match pool.loss() {
            Some(finding) => Err(Notice::PoolBroken(finding)),
            None => Ok(Arc::new(pool)),
        }
    }
}

fn is_update_of(sent: &Pool, held: &Pool) -> bool {
    sent.device().is_none() || sent.structure_label() == held.structure_label()
}

fn stands_alone(pool: &Pool) -> bool {
    let is_open_end = |finding: &Finding| matches!(finding, Finding::MissingValue(..));
    !pool.elements().is_empty() && !pool.findings().iter().any(is_open_end)
}
