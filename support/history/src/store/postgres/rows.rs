//! Adding, finding and changing rows.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::connection::{Connection, Failure, Parameters};
use crate::store::{Edit, MOST_CACHED, Place, Scan, Selection, Stored};
use crate::{Clock, Cursor, Row, Sample, Series, Status, Time, Value};

/// Rows in one statement.
const ROWS_AT_ONCE: usize = 20_000;

impl Connection {
    pub(super) async fn append(
        &mut self,
        rows: &[Row],
        fetched: Option<(&str, Cursor)>,
    ) -> Result<(), Failure> {
        const NOTE: &str = "INSERT INTO uagraft.cursors VALUES ($1, $2, $3)
                            ON CONFLICT (machine) DO UPDATE SET boot = $2, position = $3";
        self.make_room(rows).await?;
        self.script("BEGIN").await?;
        for part in rows.chunks(ROWS_AT_ONCE) {
            self.insert(part).await?;
            self.distrust(part).await?;
        }
        if let Some((machine, Cursor { boot, position })) = fetched {
            self.query(NOTE, &[&machine, &boot, &position]).await?;
        }
        self.script("COMMIT").await
    }

    pub(super) async fn cursor(&mut self, machine: &str) -> Result<Cursor, Failure> {
        let sql = "SELECT boot, position FROM uagraft.cursors WHERE machine = $1";
        Ok(match self.query(sql, &[&machine]).await?.first() {
            Some(row) => Cursor {
                boot: row.try_get(0)?,
                position: row.try_get(1)?,
            },
            None => Cursor::default(),
        })
    }

    pub(super) async fn find_series(&mut self, series: &Series) -> Result<Option<i32>, Failure> {
        let sql = "SELECT id FROM uagraft.series WHERE source = $1 AND node = $2";
        let found = self.query(sql, &[&series.source(), &series.node()]).await?;
        Ok(found.first().map(|row| row.try_get(0)).transpose()?)
    }

    pub(super) async fn scan(
        &mut self,
        selection: &Selection,
        scan: Scan,
    ) -> Result<Vec<Stored>, Failure> {
        let id;
        let (of, key): (_, Parameters<'_>) = match selection {
            Selection::One(series) => {
                id = self.find_series(series).await?;
                ("series = $1", &[&id])
            }
            Selection::AllEvents => (
                "series IN (SELECT id FROM uagraft.series WHERE node = $1)",
                &[&Series::EVENTS],
            ),
        };
        let (clauses, most_bytes) = (scan.clauses(), Scan::MOST_BYTES);
        let direction = if scan.is_backward() { "DESC" } else { "" };
        // Not prepared, so that each plan leaves out the partitions that it does not need.
        let sql = format!(
            "SELECT time, status, clock, type, number, text, data, boot, sequence FROM (
                 SELECT *, sum(coalesce(octet_length(text), 0) + coalesce(octet_length(data), 0))
                     OVER (ORDER BY time {direction}, boot {direction}, sequence {direction}
                           ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS earlier_bytes
                 FROM (SELECT * FROM uagraft.samples WHERE {of} AND {clauses}) AS page
             ) AS page WHERE coalesce(earlier_bytes, 0) < {most_bytes}
             ORDER BY time {direction}, boot {direction}, sequence {direction}"
        );
        let (Scan { from, to, .. }, limit) = (scan, scan.limit());
        let parameters: Parameters<'_> = &[
            key[0],
            &from.time.0,
            &from.boot,
            &from.sequence,
            &to.time.0,
            &to.boot,
            &to.sequence,
            &limit,
        ];
        let rows = self.client.query(&sql, parameters).await?;
        Ok(rows.iter().map(stored).collect::<Result<_, _>>()?)
    }

    pub(super) async fn edit(
        &mut self,
        series: &Series,
        edits: &[Edit],
    ) -> Result<Vec<bool>, Failure> {
        const FIND: &str = "SELECT FROM uagraft.samples
                            WHERE series = $1 AND time BETWEEN $2 AND $3 LIMIT 1";
        const REMOVE: &str = "WITH removed AS (
                                  DELETE FROM uagraft.samples
                                  WHERE series = $1 AND time BETWEEN $2 AND $3 RETURNING 1)
                              SELECT FROM removed LIMIT 1";
        let rows: Vec<Row> = edits.iter().filter_map(Edit::row).cloned().collect();
        self.make_room(&rows).await?;
        let id = self.find_series(series).await?;
        self.script("BEGIN").await?;
        // Two clients that insert at one time must not both find it free.
        let lock = "SELECT FROM uagraft.series WHERE id = $1 FOR UPDATE";
        self.query(lock, &[&id]).await?;
        let mut outcomes = Vec::new();
        for edit in edits {
            let (first, last) = edit.span();
            let sql = if edit.removes() { REMOVE } else { FIND };
            let had_samples = !self.query(sql, &[&id, &first.0, &last.0]).await?.is_empty();
            if let Some(row) = edit.addition(had_samples) {
                self.insert(std::slice::from_ref(row)).await?;
            }
            outcomes.push(had_samples);
        }
        self.script("COMMIT").await?;
        Ok(outcomes)
    }

    /// Makes the series, boots and partitions that rows need. Each is committed by itself, so that
    /// no other server waits for our rows.
    async fn make_room(&mut self, rows: &[Row]) -> Result<(), Failure> {
        self.learn_series(rows).await?;
        for Row { boot, .. } in rows {
            if !self.boots.contains_key(boot) {
                const ADD: &str = "INSERT INTO uagraft.boots (machine, number) VALUES ($1, $2)
                                   ON CONFLICT DO NOTHING";
                const FIND: &str = "SELECT id FROM uagraft.boots WHERE number = $1";
                let key: Parameters<'_> = &[&boot.machine, &boot.number];
                self.query(ADD, key).await?;
                let id = self.client.query_one(FIND, &key[1..]).await?.try_get(0)?;
                self.boots.insert(Arc::clone(boot), id);
            }
        }
        self.make_weeks(rows).await
    }

    async fn learn_series(&mut self, rows: &[Row]) -> Result<(), Failure> {
        // Asking first spares the ids that a conflict would use up.
        const ADD: &str = "
            INSERT INTO uagraft.series (source, node)
            SELECT * FROM unnest($1::text[], $2::text[]) AS new (source, node)
            WHERE NOT EXISTS (SELECT FROM uagraft.series AS old
                              WHERE (old.source, old.node) = (new.source, new.node))
            ORDER BY 1, 2 ON CONFLICT DO NOTHING";
        const FIND: &str = "
            SELECT id, source, node FROM uagraft.series
            JOIN unnest($1::text[], $2::text[]) AS new (source, node) USING (source, node)";
        if self.series.len() >= MOST_CACHED {
            self.series.clear();
        }
        let all = rows.iter().map(|row| &row.series);
        let new: BTreeSet<_> = all.filter(|it| !self.series.contains_key(*it)).collect();
        if new.is_empty() {
            return Ok(());
        }
        let names = new.iter().map(|series| (series.source(), series.node()));
        let (sources, nodes): (Vec<_>, Vec<_>) = names.unzip();
        self.query(ADD, &[&sources, &nodes]).await?;
        for row in self.query(FIND, &[&sources, &nodes]).await? {
            let series = Series::new(row.try_get(1)?, row.try_get(2)?);
            self.series.insert(Arc::new(series), row.try_get(0)?);
        }
        Ok(())
    }

    /// A row comes again when its clock has proved wrong.
    async fn distrust(&mut self, rows: &[Row]) -> Result<(), Failure> {
        const UPDATE: &str = "
            UPDATE uagraft.samples AS old SET clock = 2
            FROM unnest($1::int4[], $2::int8[], $3::int4[], $4::int8[]) AS new (series, time, boot, sequence)
            WHERE (old.series, old.time, old.boot, old.sequence) = (new.series, new.time, new.boot, new.sequence)
                AND old.clock = 1";
        let wrong = rows.iter().filter(|row| row.sample.clock == Clock::Wrong);
        let key = |row: &Row| {
            let (series, boot) = (self.series.get(&row.series)?, self.boots.get(&row.boot)?);
            Some((*series, row.sample.time.0, *boot, row.sequence))
        };
        let (series, times, boots, sequences): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
            wrong.filter_map(key).collect();
        if !series.is_empty() {
            self.query(UPDATE, &[&series, &times, &boots, &sequences])
                .await?;
        }
        Ok(())
    }

    async fn insert(&mut self, rows: &[Row]) -> Result<(), Failure> {
        const INSERT: &str = "
            INSERT INTO uagraft.samples
                (series, boot, time, sequence, status, clock, type, number, text, data)
            SELECT * FROM unnest($1::int4[], $2::int4[], $3::int8[], $4::int8[], $5::int4[],
                                 $6::int2[], $7::int2[], $8::float8[], $9::text[], $10::bytea[])
            ON CONFLICT DO NOTHING";
        fn column<'a, T>(rows: &'a [Row], cell: impl Fn(&'a Row) -> T) -> Vec<T> {
            rows.iter().map(cell).collect()
        }
        let series = column(rows, |row| self.series.get(&row.series).copied());
        let boots = column(rows, |row| self.boots.get(&row.boot).copied());
        let columns: Parameters<'_> = &[
            &series,
            &boots,
            &column(rows, |row| row.sample.time.0),
            &column(rows, |row| row.sequence),
            &column(rows, |row| row.sample.status.0.cast_signed()),
            &column(rows, |row| row.sample.clock as i16),
            &column(rows, |row| i16::from(row.sample.value.kind)),
            &column(rows, |row| row.sample.value.number),
            &column(rows, |row| row.sample.value.text.as_deref()),
            &column(rows, |row| row.sample.value.data.as_deref()),
        ];
        self.query(INSERT, columns).await.map(drop)
    }
}

fn stored(row: &tokio_postgres::Row) -> Result<Stored, tokio_postgres::Error> {
    let sample = Sample {
        time: Time(row.try_get(0)?),
        status: Status(row.try_get::<_, i32>(1)?.cast_unsigned()),
        clock: Clock::from_code(row.try_get::<_, i16>(2)?.into()),
        value: Value {
            kind: u8::try_from(row.try_get::<_, i16>(3)?).unwrap_or(u8::MAX),
            number: row.try_get(4)?,
            text: row.try_get(5)?,
            data: row.try_get(6)?,
        },
    };
    let place = Place {
        time: sample.time,
        boot: row.try_get(7)?,
        sequence: row.try_get(8)?,
    };
    Ok(Stored { place, sample })
}
