//! The rows in the order in which they came, for another store to fetch.

use std::sync::Arc;

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use rusqlite::{OptionalExtension, params};

use super::file::{Failure, File};
use super::rows::{SAMPLE, sample};
use crate::{Boot, Cursor, Parcel, Row, Series, Time};

impl File {
    pub(super) fn parcel(&mut self, cursor: Cursor, most_bytes: usize) -> Result<Parcel, Failure> {
        let after = self.position_of(cursor)?;
        let (rows, reached) = self.rows_after(after, most_bytes)?;
        self.fetching = Some((after, reached));
        let next = Cursor {
            boot: self.value(
                "SELECT coalesce((SELECT boot FROM runs WHERE start < ? ORDER BY id DESC), 0)",
                [reached],
            )?,
            position: reached,
        };
        Ok(Parcel {
            rows,
            next,
            backlog: self.last_position()?.abs_diff(reached),
            boot: self.boot,
            sent: Time::now(),
        })
    }

    /// A fetch itself writes nothing, so that a full disk does not stop it.
    pub(super) fn note_fetching(&mut self) -> Result<(), Failure> {
        if let Some((fetched, sent)) = self.fetching.take() {
            let sql = "UPDATE state SET fetched = ?1, sent = ?2
                       WHERE fetched IS NOT ?1 OR sent IS NOT ?2";
            self.run(sql, [fetched, sent])?;
        }
        Ok(())
    }

    pub(super) fn forget(&mut self, cursor: Cursor) -> Result<(), Failure> {
        let position = self.position_of(cursor)?;
        self.run("DELETE FROM samples WHERE position <= ?", [position])?;
        Ok(())
    }

    pub(super) fn cursor(&self, machine: &str) -> Result<Cursor, Failure> {
        let sql = "SELECT boot, position FROM cursors WHERE machine = ?";
        let found = self.connection.query_row(sql, [machine], |row| {
            Ok(Cursor {
                boot: row.get(0)?,
                position: row.get(1)?,
            })
        });
        Ok(found.optional()?.unwrap_or_default())
    }

    pub(super) fn set_cursor(&self, machine: &str, cursor: Cursor) -> Result<(), Failure> {
        let row = params![machine, cursor.boot, cursor.position];
        self.run("INSERT OR REPLACE INTO cursors VALUES (?, ?, ?)", row)?;
        Ok(())
    }

    /// The start, for another file's cursor. A file that was restored from a backup may have less
    /// of the cursor's boot than was fetched, and has given the later positions to other rows.
    fn position_of(&self, cursor: Cursor) -> Result<i64, Failure> {
        const END_OF_RUN: &str = "
            SELECT max(coalesce(
                (SELECT start FROM runs WHERE id > run.id ORDER BY id),
                (SELECT last_position FROM state)))
            FROM runs AS run WHERE boot = ?";
        let end: Option<i64> = self.value(END_OF_RUN, [cursor.boot])?;
        Ok(cursor.position.clamp(0, end.unwrap_or(0)))
    }

    /// Also gives the position up to which there are no others.
    fn rows_after(&self, position: i64, most_bytes: usize) -> Result<(Vec<Row>, i64), Failure> {
        let sql = format!(
            "SELECT {SAMPLE}, position, sequence, series, source, node, boot, machine, boots.number
             FROM samples CROSS JOIN series ON series.id = series CROSS JOIN boots ON boots.id = boot
             WHERE position > ? ORDER BY position"
        );
        let mut query = self.connection.prepare_cached(&sql)?;
        let mut found = query.query([position])?;
        let (mut series, mut boots) = (HashMap::<i64, _>::new(), HashMap::<i64, _>::new());
        let (mut rows, mut bytes) = (Vec::new(), 0);
        while let Some(row) = found.next()? {
            let series = match series.entry(row.get(9)?) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    let (source, node): (String, String) = (row.get(10)?, row.get(11)?);
                    bytes += source.len() + node.len();
                    new.insert(Arc::new(Series::new(&source, &node)))
                }
            };
            let boot = match boots.entry(row.get(12)?) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(Arc::new(Boot {
                    machine: row.get(13)?,
                    number: row.get(14)?,
                })),
            };
            let sample = sample(row)?;
            bytes += sample.value.size();
            rows.push(Row {
                series: Arc::clone(series),
                boot: Arc::clone(boot),
                sequence: row.get(8)?,
                sample,
            });
            if bytes >= most_bytes {
                return Ok((rows, row.get(7)?));
            }
        }
        Ok((rows, self.last_position()?))
    }
}
