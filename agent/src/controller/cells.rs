//! How variables lie in the image: a cell for each, and in it a word for each scalar.

use uagraft_gateway_protocol::{Items, Memory};
use uagraft_plc_contract::{Elementary, Number};
use uagraft_process_image::{CellInfo, Format};

use super::variables::Variable;

pub(super) fn info(variable: &Variable) -> CellInfo {
    let value = &variable.value;
    let remark = match variable.scaling {
        Some(_) => ", unscaled",
        None if value.kind.is_string() => ", as its index",
        None => "",
    };
    CellInfo {
        name: variable.path.clone(),
        label: format!("{} at {}{remark}", value.kind, value.span()),
        format: format(value.kind),
        words: value.scalars(),
    }
}

/// Replaces `words` with a variable's words, from items that begin at the address `first`.
pub(super) fn from_items(variable: &Variable, first: u32, items: &Items, words: &mut Vec<u64>) {
    let (kind, span) = (variable.value.kind, variable.value.span());
    let start = (span.start.index - first) as usize;
    let own = start..start + span.count as usize;
    words.clear();
    match items {
        Items::Floats(items) => words.extend(items[own].iter().map(|item| item.to_bits())),
        Items::Integers(items) => {
            let scalars = items[own]
                .chunks(kind.items() as usize)
                .filter_map(|items| kind.integer(items));
            #[expect(
                clippy::cast_possible_truncation,
                clippy::cast_sign_loss,
                reason = "each has 64 bits"
            )]
            words.extend(scalars.map(|whole| whole as u64));
        }
    }
}

pub(super) fn number(kind: Elementary, word: u64) -> Number {
    match format(kind) {
        Format::Signed => Number::Integer(word.cast_signed().into()),
        Format::Unsigned => Number::Integer(word.into()),
        Format::Float => Number::Float(f64::from_bits(word)),
    }
}

/// Narrow unsigned types are kept signed, because the controller's item may hold a negative number.
fn format(kind: Elementary) -> Format {
    match kind {
        Elementary::Ulint | Elementary::Lword => Format::Unsigned,
        _ if kind.memory() == Memory::Float => Format::Float,
        _ => Format::Signed,
    }
}
