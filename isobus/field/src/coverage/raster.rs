//! A bit for each cell of an endless plane, stored only where some are set.
//!
//! Cells form tiles, and tiles form blocks. A look-up is one hash and two indices, however much is set.

use hashbrown::HashMap;

use super::bytes::{Malformed, Reader, Writer};

/// Cells along a tile's side, and tiles along a block's.
pub(super) const SIDE: i32 = 32;
const SHIFT: u32 = SIDE.ilog2();
const LENGTH: usize = 1 << SHIFT;

/// A column and a row: of cells, tiles or blocks.
pub(super) type Key = (i32, i32);
/// Rows from the south. The lowest bit is the westmost cell.
type Tile = [u32; LENGTH];
/// Each is the index of a tile in the pool, and perhaps `UNSAVED`.
type Block = [u32; LENGTH * LENGTH];

/// All empty tiles share the first of the pool, and all full ones the second.
const EMPTY: u32 = 0;
const FULL: u32 = 1;
const UNSAVED: u32 = 1 << 31;

#[derive(Clone, Debug)]
pub(super) struct Raster {
    blocks: HashMap<Key, Box<Block>>,
    pool: Vec<Tile>,
    /// Places in the pool that tiles left when they became full.
    free: Vec<u32>,
    unsaved: Vec<Key>,
}

impl Default for Raster {
    fn default() -> Self {
        Self {
            blocks: HashMap::new(),
            pool: vec![[0; LENGTH], [u32::MAX; LENGTH]],
            free: Vec::new(),
            unsaved: Vec::new(),
        }
    }
}

impl Raster {
    pub(super) fn is_set(&self, (column, row): Key) -> bool {
        (self.word(column >> SHIFT, row) >> within(column)) & 1 == 1
    }

    /// The cells of one `row` in one column of tiles.
    pub(super) fn word(&self, tile_column: i32, row: i32) -> u32 {
        self.pool[self.index((tile_column, row >> SHIFT)) as usize][within(row)]
    }

    /// Sets `bits` in that word, and returns it as it was.
    pub(super) fn set(&mut self, tile_column: i32, row: i32, bits: u32) -> u32 {
        let key = (tile_column, row >> SHIFT);
        let slot = slot(&mut self.blocks, key);
        let mut index = *slot & !UNSAVED;
        let before = self.pool[index as usize][within(row)];
        if bits & !before == 0 {
            return before;
        }
        if *slot & UNSAVED == 0 {
            self.unsaved.push(key);
        }
        if index == EMPTY {
            index = allot(&mut self.pool, &mut self.free, [0; LENGTH]);
        }
        let tile = &mut self.pool[index as usize];
        tile[within(row)] |= bits;
        // A sweep goes from south to north, so the last row mostly settles it.
        if before | bits == u32::MAX && tile.iter().rev().all(|&word| word == u32::MAX) {
            self.free.push(index);
            index = FULL;
        }
        *slot = index | UNSAVED;
        before
    }

    /// The blocks in which something is set, in any order.
    pub(super) fn blocks(&self) -> impl Iterator<Item = Key> {
        self.blocks.keys().copied()
    }

    pub(super) fn memory(&self) -> usize {
        self.blocks.len() * size_of::<Block>() + self.pool.len() * size_of::<Tile>()
    }

    pub(super) fn write_all(&self, out: &mut Writer) {
        let mut blocks: Vec<Key> = self.blocks().collect();
        blocks.sort_unstable();
        let tiles = blocks.into_iter().flat_map(|(east, north)| {
            let row = move |row| (0..SIDE).map(move |column| (east * SIDE + column, row));
            (north * SIDE..(north + 1) * SIDE).flat_map(row)
        });
        self.write(tiles, out);
    }

    pub(super) fn write_unsaved(&mut self, out: &mut Writer) {
        let mut tiles = std::mem::take(&mut self.unsaved);
        tiles.sort_unstable_by_key(|&(column, row)| (row, column));
        for &key in &tiles {
            *slot(&mut self.blocks, key) &= !UNSAVED;
        }
        self.write(tiles.into_iter(), out);
    }

    /// Takes in what either of the two wrote. `room` is the memory that it may have.
    pub(super) fn read(&mut self, input: &mut Reader<'_>, room: usize) -> Result<(), Malformed> {
        while let count @ 1.. = input.u8()? {
            let (first, row) = (input.i32()?, input.i32()?);
            let tile = read_tile(input)?;
            let end = first.checked_add(count.into()).ok_or(Malformed)?;
            let limit = (i32::MAX >> SHIFT).unsigned_abs();
            let is_in_range = [first, end, row].iter().all(|at| at.unsigned_abs() < limit);
            if !is_in_range || self.memory() > room {
                return Err(Malformed);
            }
            (first..end).for_each(|column| self.replace((column, row), tile));
        }
        Ok(())
    }

    fn index(&self, (column, row): Key) -> u32 {
        let block = self.blocks.get(&(column >> SHIFT, row >> SHIFT));
        block.map_or(EMPTY, |block| {
            block[within(row) * LENGTH + within(column)] & !UNSAVED
        })
    }

    fn replace(&mut self, key: Key, tile: Tile) {
        let slot = slot(&mut self.blocks, key);
        if *slot > FULL {
            self.free.push(*slot);
        }
        *slot = if tile == [u32::MAX; LENGTH] {
            FULL
        } else {
            allot(&mut self.pool, &mut self.free, tile)
        };
    }

    /// Writes runs of like tiles from west to east, and then a run of none.
    fn write(&self, tiles: impl Iterator<Item = Key>, out: &mut Writer) {
        let tiles = tiles.map(|key| (key, self.index(key)));
        let mut tiles = tiles.filter(|&(_, index)| index != EMPTY).peekable();
        while let Some(((column, row), index)) = tiles.next() {
            let mut count = 1;
            let next = |count| ((column + i32::from(count), row), index);
            while count < u8::MAX && tiles.next_if_eq(&next(count)).is_some() {
                count += 1;
            }
            out.u8(count);
            out.i32(column);
            out.i32(row);
            write_tile(&self.pool[index as usize], out);
        }
        out.u8(0);
    }
}

fn within(coordinate: i32) -> usize {
    (coordinate & (SIDE - 1)).cast_unsigned() as usize
}

fn slot(blocks: &mut HashMap<Key, Box<Block>>, (column, row): Key) -> &mut u32 {
    let block = blocks.entry((column >> SHIFT, row >> SHIFT));
    let block = block.or_insert_with(|| Box::new([EMPTY; _]));
    &mut block[within(row) * LENGTH + within(column)]
}

fn allot(pool: &mut Vec<Tile>, free: &mut Vec<u32>, tile: Tile) -> u32 {
    if let Some(index) = free.pop() {
        pool[index as usize] = tile;
        return index;
    }
    pool.push(tile);
    u32::try_from(pool.len() - 1).expect("the limit of memory allows far fewer tiles")
}

/// A bit for each row that differs from the one before, and those rows. A full row comes before the first.
fn write_tile(tile: &Tile, out: &mut Writer) {
    let before = |row: usize| row.checked_sub(1).map_or(u32::MAX, |row| tile[row]);
    let changed = (0..LENGTH).filter(|&row| tile[row] != before(row));
    out.u32(changed.clone().map(|row| 1 << row).sum());
    changed.for_each(|row| out.u32(tile[row]));
}

fn read_tile(input: &mut Reader<'_>) -> Result<Tile, Malformed> {
    let changed = input.u32()?;
    let mut tile = [0; LENGTH];
    let mut word = u32::MAX;
    for (row, place) in tile.iter_mut().enumerate() {
        if (changed >> row) & 1 == 1 {
            word = input.u32()?;
        }
        *place = word;
    }
    Ok(tile)
}
