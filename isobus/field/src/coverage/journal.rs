//! Coverage as bytes: one frame with everything, and then frames with what has changed.
//!
//! Both kinds have the same layout. A frame replaces what it names, so it does no harm if it repeats the one before.

use std::time::Duration;

use super::bytes::{Malformed, Reader, Writer};
use super::frames::{self, JournalError};
use super::{CELL, Coverage, MAX_MEMORY, RATE_CELL};
use crate::{Machine, Map, Plane, Position, Totals};

/// Far more than the sets of products that the implements of one task can have.
const MAX_SHEETS: usize = 4096;
/// A coverage stops growing at its limit, but only after it has passed it.
const MAX_RESTORED: usize = MAX_MEMORY + MAX_MEMORY / 8;

impl Coverage {
    /// A whole journal, as short as it can be. What [`take_unsaved`](crate::Controller::take_unsaved) gives later is appended to it.
    ///
    /// It may take the place of the journal so far at any time, and must after a [`restore`](Self::restore), since that may end
    /// in a torn frame.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = self.heading();
        self.rasters().for_each(|raster| raster.write_all(&mut out));
        self.applied
            .iter()
            .for_each(|layer| layer.write_all(&mut out));
        self.track.write_all(&mut out);
        [frames::beginning(), frames::frame(self.frames, &out.0)].concat()
    }

    /// The coverage in `journal`, which was begun for `map`. A tail that a power cut tore is left out.
    pub fn restore(map: &Map, journal: &[u8]) -> Result<Self, JournalError> {
        let mut coverage = Self::new(map, &Machine::default());
        for frame in frames::split(journal)? {
            let damaged = |Malformed| JournalError::Damaged(frame.offset);
            let mut input = Reader(frame.body);
            coverage.read_heading(&mut input).map_err(damaged)?;
            if !coverage.suits(map) {
                return Err(JournalError::OtherTask);
            }
            coverage.read_ground(&mut input).map_err(damaged)?;
            coverage.frames = frame.number;
        }
        Ok(coverage)
    }

    pub(crate) fn take_unsaved(&mut self) -> Vec<u8> {
        let mut out = self.heading();
        for sheet in &mut self.sheets {
            sheet.ground.write_unsaved(&mut out);
        }
        self.twice.write_unsaved(&mut out);
        for layer in &mut self.applied {
            layer.write_unsaved(&mut out);
        }
        self.track.write_unsaved(&mut out);
        self.frames = self.frames.wrapping_add(1);
        frames::frame(self.frames, &out.0)
    }

    pub(crate) fn suits(&self, map: &Map) -> bool {
        // Another build may find the middle of the same field a last digit away.
        let is_near = |own: Plane, other: Plane| own.point(other.origin()).length() < 1e-3;
        let is_there = |plane| self.plane.is_some_and(|own| is_near(own, plane));
        map.plane().is_none_or(is_there) && self.totals.products.len() == map.layers().len()
    }

    /// What every frame has in full.
    fn heading(&self) -> Writer {
        let mut out = Writer::default();
        out.u8(self.plane.is_some().into());
        if let Some(plane) = self.plane {
            out.f64(plane.origin().latitude);
            out.f64(plane.origin().longitude);
        }
        out.f64(self.scale);
        out.f64(self.rate_scale);
        write_totals(&self.totals, &mut out);
        out.size(self.sheets.len());
        for sheet in &self.sheets {
            out.size(sheet.layers.len());
            sheet.layers.iter().for_each(|&layer| out.size(layer));
        }
        out
    }

    fn read_heading(&mut self, input: &mut Reader<'_>) -> Result<(), Malformed> {
        self.plane = match input.u8()? {
            0 => None,
            _ => Some(Plane::at(Position {
                latitude: input.f64()?,
                longitude: input.f64()?,
            })),
        };
        self.scale = read_scale(input, CELL)?;
        self.rate_scale = read_scale(input, RATE_CELL)?;
        self.totals = read_totals(input)?;
        let sheets = input.list(|input| input.list(Reader::size))?;
        for (index, layers) in sheets.iter().enumerate() {
            let is_known = layers.iter().all(|&at| at < self.totals.products.len());
            if !is_known || index >= MAX_SHEETS || self.sheet(layers) != index {
                return Err(Malformed);
            }
        }
        Ok(())
    }

    fn read_ground(&mut self, input: &mut Reader<'_>) -> Result<(), Malformed> {
        let mut room = MAX_RESTORED;
        let sheets = self.sheets.iter_mut().map(|sheet| &mut sheet.ground);
        for raster in sheets.chain([&mut self.twice]) {
            raster.read(input, room)?;
            room = room.saturating_sub(raster.memory());
        }
        for layer in &mut self.applied {
            layer.read(input, room)?;
            room = room.saturating_sub(layer.memory());
        }
        self.track.read(input)?;
        if input.0.is_empty() {
            Ok(())
        } else {
            Err(Malformed)
        }
    }
}

fn read_scale(input: &mut Reader<'_>, (least, most): (f64, f64)) -> Result<f64, Malformed> {
    let scale = input.f64()?;
    let is_allowed = (1.0 / most..=1.0 / least).contains(&scale);
    is_allowed.then_some(scale).ok_or(Malformed)
}

fn write_totals(totals: &Totals, out: &mut Writer) {
    out.f64(totals.treated_area);
    out.f64(totals.overlap_area);
    out.size(totals.products.len());
    totals.products.iter().for_each(|&amount| out.f64(amount));
    out.f64(totals.distance);
    out.f64(totals.working_distance);
    for time in [totals.time, totals.working_time] {
        out.u64(u64::try_from(time.as_nanos()).unwrap_or(u64::MAX));
    }
}

fn read_totals(input: &mut Reader<'_>) -> Result<Totals, Malformed> {
    Ok(Totals {
        treated_area: input.f64()?,
        overlap_area: input.f64()?,
        products: input.list(Reader::f64)?,
        distance: input.f64()?,
        working_distance: input.f64()?,
        time: Duration::from_nanos(input.u64()?),
        working_time: Duration::from_nanos(input.u64()?),
    })
}
