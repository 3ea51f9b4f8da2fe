//! What the next recorder must know if this one is killed.

use std::sync::Arc;

use rusqlite::params;

use super::file::{Failure, File};
use crate::{Clock, Series, Time};

/// What a recorder notes with each batch.
#[derive(Clone, Debug)]
pub(crate) struct Presence {
    pub(crate) time: Time,
    pub(crate) clock: Clock,
    /// Series that have got a value, or lost it, in this order.
    pub(crate) openings: Vec<(Arc<Series>, bool)>,
    /// This boot's samples up to this sequence number were dated by a clock that proved wrong.
    pub(crate) misdated: Option<i64>,
}

/// What the last recorder left.
#[derive(Clone, Debug, Default)]
pub(crate) struct Previous {
    /// When it last ran.
    pub(crate) alive: Option<(Time, Clock)>,
    /// The latest time that a trusted clock has shown.
    pub(crate) trusted: Option<Time>,
    /// The series that had a value then.
    pub(crate) open: Vec<Series>,
}

impl File {
    pub(super) fn note(&mut self, now: &Presence) -> Result<(), Failure> {
        for (series, is_open) in &now.openings {
            let sql = match is_open {
                true => "INSERT OR IGNORE INTO open_series VALUES (?, ?)",
                false => "DELETE FROM open_series WHERE source = ? AND node = ?",
            };
            self.run(sql, [series.source(), series.node()])?;
        }
        if let Some(sequence) = now.misdated {
            self.run(
                "UPDATE samples SET clock = ?3
                 WHERE position > (SELECT start FROM runs WHERE boot = ?1)
                     AND boot IN (SELECT id FROM boots WHERE number = ?1)
                     AND sequence <= ?2 AND clock = ?4",
                params![
                    self.boot,
                    sequence,
                    Clock::Wrong as u8,
                    Clock::Unchecked as u8
                ],
            )?;
        }
        let trusted = (now.clock == Clock::Trusted).then_some(now.time);
        self.note_fetching()?;
        self.grow_older(trusted)?;
        self.run(
            "UPDATE state SET alive = ?, alive_clock = ?, trusted = coalesce(?, trusted)",
            params![now.time.0, now.clock as u8, trusted.map(|time| time.0)],
        )?;
        Ok(())
    }

    pub(super) fn previous(&self) -> Result<Previous, Failure> {
        let alive: Option<i64> = self.value("SELECT alive FROM state", [])?;
        let clock: Option<i64> = self.value("SELECT alive_clock FROM state", [])?;
        let mut query = self.connection.prepare("SELECT * FROM open_series")?;
        let open = query.query_map([], |row| {
            let (source, node): (String, String) = (row.get(0)?, row.get(1)?);
            Ok(Series::new(&source, &node))
        });
        Ok(Previous {
            alive: alive.map(Time).zip(clock.map(Clock::from_code)),
            trusted: self.latest_trusted()?,
            open: open?.collect::<Result<_, _>>()?,
        })
    }

    pub(super) fn latest_trusted(&self) -> Result<Option<Time>, Failure> {
        let ticks: Option<i64> = self.value("SELECT trusted FROM state", [])?;
        Ok(ticks.map(Time))
    }
}
