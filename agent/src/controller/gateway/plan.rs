//! Which requests read a controller's variables.

use uagraft_gateway_protocol::Span;
use uagraft_gateway_protocol::message::Refusal;

use crate::controller::variables::Variable;

/// The most items in one request, until the controller says that this is too many.
const MOST_ITEMS: u32 = 256;
/// A translated program's memory has no holes, so a short gap is cheaper to read than to skip.
/// Elsewhere an unlisted address may not exist, or may do something when read.
const LONGEST_GAP: u64 = 32;

/// The variables, grouped into blocks of neighbours.
#[derive(Debug)]
pub(crate) struct ReadPlan {
    blocks: Vec<Block>,
}

/// Neighbouring variables that one request reads, or one array that needs several.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Block {
    pub(crate) span: Span,
    /// Its variables, by rising address.
    pub(crate) cells: Vec<usize>,
    /// The most items in each of its requests: a whole number of scalars.
    piece: u32,
}

impl Block {
    pub(crate) fn pieces(&self) -> impl Iterator<Item = Span> + use<> {
        self.span.pieces(self.piece)
    }

    pub(crate) fn is_in_pieces(&self) -> bool {
        self.span.count > self.piece
    }

    fn of(cells: &[usize], variables: &[Variable], piece: u32) -> Self {
        let spans = || cells.iter().map(|&cell| variables[cell].value.span());
        let start = variables[cells[0]].value.address;
        let count = spans()
            .map(|span| span.start.index - start.index + span.count)
            .max();
        Self {
            span: start.span(count.unwrap_or(0)),
            cells: cells.to_vec(),
            piece,
        }
    }

    /// Takes the next variable in, if one request can read them all.
    fn absorb(&mut self, cell: usize, variables: &[Variable]) -> bool {
        let (ours, theirs) = (self.span.indexes(), variables[cell].value.span().indexes());
        let in_script = variables[cell].in_script && variables[self.cells[0]].in_script;
        let gap = if in_script { LONGEST_GAP } else { 0 };
        let count =
            u32::try_from(ours.end.max(theirs.end).wrapping_sub(ours.start)).unwrap_or(u32::MAX);
        let fits = self.span.start.memory == variables[cell].value.address.memory
            && theirs.start <= ours.end + gap
            && count <= self.piece;
        if fits {
            self.span.count = count;
            self.cells.push(cell);
        }
        fits
    }
}

impl ReadPlan {
    pub(crate) fn new(variables: &[Variable]) -> Self {
        let mut cells: Vec<usize> = (0..variables.len()).collect();
        cells.sort_by_key(|&cell| variables[cell].value.address);
        let mut blocks: Vec<Block> = Vec::new();
        for cell in cells {
            if !blocks
                .last_mut()
                .is_some_and(|block| block.absorb(cell, variables))
            {
                blocks.push(Block::of(&[cell], variables, MOST_ITEMS));
            }
        }
        Self { blocks }
    }

    pub(crate) fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// Makes a refused block smaller for good, so that only what is really at fault fails.
    /// Gives the blocks to try instead, or none if it cannot be made smaller.
    pub(super) fn split(
        &mut self,
        refused: &Block,
        why: Refusal,
        variables: &[Variable],
    ) -> Vec<Block> {
        let smaller = match refused.cells[..] {
            [cell] => {
                let scalar = variables[cell].value.kind.items();
                let piece = refused.piece.min(refused.span.count) / 2 / scalar * scalar;
                let helps = why == Refusal::TooManyItems && piece > 0;
                Vec::from_iter(helps.then(|| Block {
                    piece,
                    ..refused.clone()
                }))
            }
            _ => {
                let (low, high) = refused.cells.split_at(refused.cells.len() / 2);
                [low, high]
                    .map(|cells| Block::of(cells, variables, refused.piece))
                    .into()
            }
        };
        if !smaller.is_empty()
            && let Some(at) = self.blocks.iter().position(|block| block == refused)
        {
            self.blocks.splice(at..=at, smaller.iter().cloned());
        }
        smaller
    }
}
