//! Index ranges: a block of an array's elements.

use std::ops::RangeInclusive;

use opcua::types::{NumericRange, StatusCode};
use smallvec::{SmallVec, smallvec};

/// A block of elements that lies within an array, with one range of indexes for each dimension.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Slice {
    axes: SmallVec<[Axis; 1]>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct Axis {
    indexes: RangeInclusive<u32>,
    length: u32,
}

impl Slice {
    /// All that `range` selects in an array of `dimensions`, as a Write needs it.
    ///
    /// # Errors
    /// BadIndexRangeNoData if any of it lies outside, BadIndexRangeInvalid if it is malformed.
    pub fn exact(range: &NumericRange, dimensions: &[u32]) -> Result<Self, StatusCode> {
        let slice = Self::clipped(range, dimensions)?;
        if slice.ranges().eq(&bounds(range)?) {
            Ok(slice)
        } else {
            Err(StatusCode::BadIndexRangeNoData)
        }
    }

    /// As much of `range` as lies in an array of `dimensions`, as a Read needs it.
    ///
    /// # Errors
    /// BadIndexRangeNoData if none of it does, BadIndexRangeInvalid if it is malformed.
    pub fn clipped(range: &NumericRange, dimensions: &[u32]) -> Result<Self, StatusCode> {
        let bounds = bounds(range)?;
        if bounds.len() != dimensions.len() {
            return Err(StatusCode::BadIndexRangeNoData);
        }
        let mut axes = SmallVec::new();
        for (wanted, &length) in bounds.iter().zip(dimensions) {
            if *wanted.start() >= length {
                return Err(StatusCode::BadIndexRangeNoData);
            }
            let indexes = *wanted.start()..=(length - 1).min(*wanted.end());
            axes.push(Axis { indexes, length });
        }
        Ok(Self { axes })
    }

    /// The indexes in each dimension.
    pub fn ranges(&self) -> impl Iterator<Item = &RangeInclusive<u32>> {
        self.axes.iter().map(|axis| &axis.indexes)
    }

    /// The block's own length in each dimension.
    pub fn dimensions(&self) -> SmallVec<[u32; 4]> {
        self.ranges()
            .map(|range| range.end() - range.start() + 1)
            .collect()
    }

    /// Where each element of the block lies in the flat array, in rising order.
    pub fn offsets(&self) -> Vec<usize> {
        let mut offsets = vec![0];
        for axis in &self.axes {
            let row = |outer: usize| {
                let first = outer * axis.length as usize;
                axis.indexes.clone().map(move |at| first + at as usize)
            };
            offsets = offsets.into_iter().flat_map(row).collect();
        }
        offsets
    }
}

fn bounds(range: &NumericRange) -> Result<SmallVec<[RangeInclusive<u32>; 2]>, StatusCode> {
    let one = |range: &NumericRange| match *range {
        NumericRange::Index(at) => Ok(at..=at),
        NumericRange::Range(first, last) if first < last => Ok(first..=last),
        _ => Err(StatusCode::BadIndexRangeInvalid),
    };
    match range {
        NumericRange::MultipleRanges(ranges) => ranges.iter().map(one).collect(),
        range => Ok(smallvec![one(range)?]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn range(text: &str) -> NumericRange {
        text.parse().unwrap()
    }

    #[test]
    fn a_block_of_a_matrix_counts_the_last_index_fastest() {
        let slice = Slice::exact(&range("1:2,2:3"), &[3, 4]).unwrap();
        assert_eq!(slice.offsets(), [6, 7, 10, 11]);
        assert_eq!(slice.dimensions()[..], [2, 2]);
    }

    #[test]
    fn a_range_past_the_end_is_clipped_for_reading_and_refused_for_writing() {
        let clipped = Slice::clipped(&range("2:9"), &[4]).unwrap();
        assert_eq!(clipped.offsets(), [2, 3]);
        let no_data = Err(StatusCode::BadIndexRangeNoData);
        assert_eq!(Slice::exact(&range("2:9"), &[4]), no_data);
        assert_eq!(Slice::clipped(&range("4"), &[4]), no_data);
        assert_eq!(Slice::clipped(&range("0"), &[2, 2]), no_data);
    }
}
