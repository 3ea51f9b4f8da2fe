//! The rate of one layer that each place got last, on a coarse grid.

use hashbrown::HashMap;

use super::bytes::{Malformed, Reader, Writer};
use super::raster::Key;

const SIDE: i32 = 8;
const CELLS: usize = 64;

#[derive(Clone, Debug)]
struct Patch {
    /// Zero where nothing was applied.
    rates: [f32; CELLS],
    /// A bit for each cell.
    unsaved: u64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Applied {
    patches: HashMap<Key, Box<Patch>>,
    unsaved: Vec<Key>,
}

impl Applied {
    pub(super) fn rate(&self, cell: Key) -> Option<f32> {
        let (key, index) = split(cell);
        Some(self.patches.get(&key)?.rates[index]).filter(|&rate| rate != 0.0)
    }

    pub(super) fn set(&mut self, cell: Key, rate: f32) {
        let (key, index) = split(cell);
        let patch = patch(&mut self.patches, key);
        if patch.unsaved == 0 {
            self.unsaved.push(key);
        }
        patch.rates[index] = rate;
        patch.unsaved |= 1 << index;
    }

    pub(super) fn memory(&self) -> usize {
        self.patches.len() * size_of::<Patch>()
    }

    pub(super) fn write_all(&self, out: &mut Writer) {
        let mut patches: Vec<_> = self.patches.iter().collect();
        patches.sort_unstable_by_key(|&(&key, _)| key);
        out.size(patches.len());
        for (&key, patch) in patches {
            let used = (0..CELLS).filter(|&index| patch.rates[index] != 0.0);
            write(key, patch, used.map(|index| 1 << index).sum(), out);
        }
    }

    pub(super) fn write_unsaved(&mut self, out: &mut Writer) {
        out.size(self.unsaved.len());
        for key in self.unsaved.drain(..) {
            let patch = patch(&mut self.patches, key);
            let cells = std::mem::take(&mut patch.unsaved);
            write(key, patch, cells, out);
        }
    }

    /// Takes in what either of the two wrote. `room` is the memory that it may have.
    pub(super) fn read(&mut self, input: &mut Reader<'_>, room: usize) -> Result<(), Malformed> {
        for _ in 0..input.size()? {
            if self.memory() > room {
                return Err(Malformed);
            }
            let patch = patch(&mut self.patches, (input.i32()?, input.i32()?));
            for index in indices(input.u64()?) {
                patch.rates[index] = input.f32()?;
            }
        }
        Ok(())
    }
}

fn split((column, row): Key) -> (Key, usize) {
    let index = row.rem_euclid(SIDE) * SIDE + column.rem_euclid(SIDE);
    let key = (column.div_euclid(SIDE), row.div_euclid(SIDE));
    (key, index.cast_unsigned() as usize)
}

fn patch(patches: &mut HashMap<Key, Box<Patch>>, key: Key) -> &mut Patch {
    patches.entry(key).or_insert_with(|| {
        Box::new(Patch {
            rates: [0.0; CELLS],
            unsaved: 0,
        })
    })
}

fn indices(cells: u64) -> impl Iterator<Item = usize> {
    (0..CELLS).filter(move |index| (cells >> index) & 1 == 1)
}

fn write((column, row): Key, patch: &Patch, cells: u64, out: &mut Writer) {
    out.i32(column);
    out.i32(row);
    out.u64(cells);
    indices(cells).for_each(|index| out.f32(patch.rates[index]));
}
