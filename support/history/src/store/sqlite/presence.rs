//! What the next recorder must know if this one is killed.

use std::sync::Arc;

use chrono::TimeDelta;
use rusqlite::params;

use super::file::{Failure, File};
use crate::{Clock, Series, Time};

/// What a recorder notes with each batch.
#[derive(Clone, Debug)]
pub(crate) struct Presence {
    pub(crate) time: Time,
    pub(crate) clock: Clock,
    /// Series that have a value, with how far their times are ahead of ours, and those that have none.
    pub(crate) openings: Vec<(Arc<Series>, Option<TimeDelta>)>,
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
    pub(crate) open: Vec<(Series, TimeDelta)>,
}

impl File {
    pub(super) fn note(&mut self, now: &Presence) -> Result<(), Failure> {
        for (series, lead) in &now.openings {
            let (source, node) = (series.source(), series.node());
            match lead.map(|lead| lead.num_milliseconds()) {
                Some(lead) => self.run(
                    "REPLACE INTO open_series VALUES (?, ?, ?)",
                    params![source, node, lead],
                ),
                None => self.run(
                    "DELETE FROM open_series WHERE source = ? AND node = ?",
                    [source, node],
                ),
            }?;
        }
        if let Some(sequence) = now.misdated {
            self.distrust(sequence)?;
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

    /// The rows move to the end, so that a server which has them fetches them again.
    fn distrust(&mut self, sequence: i64) -> Result<(), Failure> {
        let end = self.begin_run()?;
        let start: i64 = self.value("SELECT start FROM runs WHERE boot = ?", [self.boot])?;
        let (wrong, unchecked) = (Clock::Wrong as u8, Clock::Unchecked as u8);
        self.run(
            "UPDATE samples SET clock = ?3, position = position - ?5 + ?6
             WHERE position > ?5 AND boot IN (SELECT id FROM boots WHERE number = ?1)
                 AND sequence <= ?2 AND clock = ?4",
            params![self.boot, sequence, wrong, unchecked, start, end],
        )?;
        self.run("UPDATE state SET last_position = ?", [end + (end - start)])?;
        Ok(())
    }

    pub(super) fn previous(&self) -> Result<Previous, Failure> {
        let alive: Option<i64> = self.value("SELECT alive FROM state", [])?;
        let clock: Option<i64> = self.value("SELECT alive_clock FROM state", [])?;
        let mut query = self.connection.prepare("SELECT * FROM open_series")?;
        let open = query.query_map([], |row| {
            let (source, node): (String, String) = (row.get(0)?, row.get(1)?);
            let lead = TimeDelta::try_milliseconds(row.get(2)?).unwrap_or_default();
            Ok((Series::new(&source, &node), lead))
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Boot, Cursor, Row, Sample, Sqlite, Status};

    #[tokio::test]
    async fn rows_whose_clock_has_proved_wrong_are_fetched_again() {
        let folder = tempfile::tempdir().unwrap();
        let store = Sqlite::new(&folder.path().join("history.sqlite"));
        let row = |sequence| Row {
            series: Arc::new(Series::new("s", "n")),
            boot: Arc::new(Boot {
                machine: "m".into(),
                number: store.boot(),
            }),
            sequence,
            sample: Sample {
                clock: Clock::Unchecked,
                ..Sample::mark(Time(sequence), Status::GOOD)
            },
        };
        let presence = |misdated| Presence {
            time: Time(9),
            clock: Clock::Unchecked,
            openings: Vec::new(),
            misdated,
        };
        store
            .record(Arc::new(vec![row(1), row(2)]), presence(None))
            .await
            .unwrap();
        let fetched = store.parcel(Cursor::default(), 1_000).await.unwrap();
        store
            .record(Arc::new(vec![row(3)]), presence(Some(2)))
            .await
            .unwrap();

        let again = store.parcel(fetched.next, 1_000).await.unwrap();
        let rows: Vec<_> = again
            .rows
            .iter()
            .map(|it| (it.sequence, it.sample.clock))
            .collect();
        assert_eq!(
            rows,
            [(3, Clock::Unchecked), (1, Clock::Wrong), (2, Clock::Wrong)]
        );
        assert_eq!(again.backlog, 0);
    }
}
