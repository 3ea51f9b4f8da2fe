//! Adding, finding and changing rows.

use std::sync::Arc;

use rusqlite::params;
use rusqlite::types::Value as Sql;

use super::file::{Failure, File};
use crate::store::{Edit, MOST_CACHED, Place, Scan, Selection, Stored};
use crate::{Boot, Clock, Row, Sample, Series, Status, Time, Value};

/// The columns that [`sample`] reads.
pub(super) const SAMPLE: &str = "time, status, clock, type, samples.number, text, data";

impl File {
    pub(super) fn append(&mut self, rows: &[Row]) -> Result<(), Failure> {
        // A row comes again when its clock has proved wrong, and is then passed on again too.
        const INSERT: &str = "
            INSERT INTO samples VALUES (?,?,?,?,?,?,?,?,?,?,?)
            ON CONFLICT DO UPDATE SET clock = 2, position = excluded.position
            WHERE excluded.clock = 2 AND clock = 1";
        if rows.is_empty() {
            return Ok(());
        }
        let mut position = self.begin_run()?;
        let mut keyed = Vec::with_capacity(rows.len());
        for row in rows {
            position += 1;
            let ids = (self.series_id(&row.series)?, self.boot_id(&row.boot)?);
            keyed.push((ids, position, row));
        }
        let mut insert = self.connection.prepare_cached(INSERT)?;
        for ((series, boot), position, row) in keyed {
            let (sample, value) = (&row.sample, &row.sample.value);
            insert.execute(params![
                series,
                sample.time.0,
                boot,
                row.sequence,
                position,
                sample.status.0,
                sample.clock as u8,
                value.kind,
                value.number,
                value.text,
                value.data,
            ])?;
        }
        self.run("UPDATE state SET last_position = ?", [position])?;
        Ok(())
    }

    /// Says that this boot gives out the next positions, and gives the last one so far.
    pub(super) fn begin_run(&self) -> Result<i64, Failure> {
        let position = self.last_position()?;
        let sql = "INSERT OR IGNORE INTO runs (boot, start) VALUES (?, ?)";
        self.run(sql, [self.boot, position])?;
        Ok(position)
    }

    pub(super) fn last_position(&self) -> Result<i64, Failure> {
        self.value("SELECT last_position FROM state", [])
    }

    pub(super) fn scan(&self, selection: &Selection, scan: Scan) -> Result<Vec<Stored>, Failure> {
        let (of, key) = match selection {
            Selection::One(series) => ("series = $1", Sql::from(self.find_series(series)?)),
            Selection::AllEvents => (
                "series IN (SELECT id FROM series WHERE node = $1)",
                Sql::from(Series::EVENTS.to_owned()),
            ),
        };
        let clauses = scan.clauses().replace('$', "?");
        let of = of.replace('$', "?");
        let sql = format!("SELECT {SAMPLE}, boot, sequence FROM samples WHERE {of} AND {clauses}");
        let mut query = self.connection.prepare_cached(&sql)?;
        let Scan { from, to, .. } = scan;
        let mut rows = query.query(params![
            key,
            from.time.0,
            from.boot,
            from.sequence,
            to.time.0,
            to.boot,
            to.sequence,
            scan.limit(),
        ])?;

        let (mut found, mut bytes) = (Vec::new(), 0);
        while bytes < Scan::MOST_BYTES
            && let Some(row) = rows.next()?
        {
            let sample = sample(row)?;
            let place = Place {
                time: sample.time,
                boot: row.get(7)?,
                sequence: row.get(8)?,
            };
            bytes += sample.value.size();
            found.push(Stored { place, sample });
        }
        Ok(found)
    }

    pub(super) fn edit(&mut self, series: &Arc<Series>, edit: &Edit) -> Result<bool, Failure> {
        const WITHIN: &str = "FROM samples WHERE series = ? AND time BETWEEN ? AND ?";
        let (first, last) = edit.span();
        let span = [self.series_id(series)?, first.0, last.0];
        let had_samples = match edit.removes() {
            true => self.run(&format!("DELETE {WITHIN}"), span)? > 0,
            false => self.value(&format!("SELECT EXISTS (SELECT 1 {WITHIN})"), span)?,
        };
        if let Some(row) = edit.addition(had_samples) {
            self.append(std::slice::from_ref(row))?;
        }
        Ok(had_samples)
    }

    pub(super) fn find_series(&self, series: &Series) -> Result<Option<i64>, Failure> {
        let sql = "SELECT max(id) FROM series WHERE source = ? AND node = ?";
        self.value(sql, [series.source(), series.node()])
    }

    fn series_id(&mut self, series: &Arc<Series>) -> Result<i64, Failure> {
        if let Some(id) = self.series.get(series) {
            return Ok(*id);
        }
        let sql = "INSERT INTO series (source, node) VALUES (?, ?) RETURNING id";
        let id = match self.find_series(series)? {
            Some(id) => id,
            None => self.value(sql, [series.source(), series.node()])?,
        };
        if self.series.len() >= MOST_CACHED {
            self.series.clear();
        }
        self.series.insert(Arc::clone(series), id);
        Ok(id)
    }

    fn boot_id(&mut self, boot: &Arc<Boot>) -> Result<i64, Failure> {
        if let Some(id) = self.boots.get(boot) {
            return Ok(*id);
        }
        let key = params![boot.machine, boot.number];
        self.run(
            "INSERT OR IGNORE INTO boots (machine, number) VALUES (?, ?)",
            key,
        )?;
        let id = self.value("SELECT id FROM boots WHERE number = ?", [boot.number])?;
        self.boots.insert(Arc::clone(boot), id);
        Ok(id)
    }
}

/// From the first columns of a row, which are [`SAMPLE`].
pub(super) fn sample(row: &rusqlite::Row<'_>) -> rusqlite::Result<Sample> {
    Ok(Sample {
        time: Time(row.get(0)?),
        status: Status(row.get(1)?),
        clock: Clock::from_code(row.get(2)?),
        value: Value {
            kind: row.get(3)?,
            number: row.get(4)?,
            text: row.get(5)?,
            data: row.get(6)?,
        },
    })
}
