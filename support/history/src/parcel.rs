//! Rows on their way from one machine's store to another's.

use std::sync::Arc;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use crate::{Boot, Error, Row, Sample, Series, Time};

const VERSION: u8 = 1;

/// How far a store has been fetched. The default is its start.
///
/// It names the boot that wrote that place, so a store that was replaced, or restored from a
/// backup, cannot be taken for the one that was read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cursor {
    /// The number of that boot.
    pub boot: i64,
    /// Rows count from 1, in the order in which the store got them.
    pub position: i64,
}

/// The rows of a store that follow a [`Cursor`].
#[derive(Clone, Debug, PartialEq)]
pub struct Parcel {
    /// In the order in which the store got them.
    pub rows: Vec<Row>,
    /// Where the next parcel begins.
    pub next: Cursor,
    /// How many rows the store has beyond that.
    pub backlog: u64,
    /// The number of the sender's present boot.
    pub boot: i64,
    /// What the sender's clock said.
    pub sent: Time,
}

/// Each series and each boot stands in it once.
#[derive(Serialize, Deserialize)]
struct Packed {
    next: Cursor,
    backlog: u64,
    boot: i64,
    sent: Time,
    series: Vec<Arc<Series>>,
    boots: Vec<Arc<Boot>>,
    rows: Vec<(usize, usize, i64, Sample)>,
}

impl Parcel {
    /// A version byte, and then the postcard encoding.
    pub fn encode(self) -> Vec<u8> {
        let (mut series, mut boots) = (Table::default(), Table::default());
        let pack = |row: Row| {
            let (series, boot) = (series.number(row.series), boots.number(row.boot));
            (series, boot, row.sequence, row.sample)
        };
        let rows = self.rows.into_iter().map(pack).collect();
        let packed = Packed {
            next: self.next,
            backlog: self.backlog,
            boot: self.boot,
            sent: self.sent,
            series: series.all,
            boots: boots.all,
            rows,
        };
        postcard::to_extend(&packed, vec![VERSION]).expect("a vector takes any number of bytes")
    }

    /// Reads what a peer has sent, and gives its series and boots the names that they have here.
    pub fn decode(
        bytes: &[u8],
        rename_series: impl Fn(&Series) -> Series,
        rename_machine: impl Fn(&str) -> String,
    ) -> Result<Self, Error> {
        let damaged = || Error::new("its samples cannot be decoded");
        let packed: Packed = match bytes.split_first() {
            Some((&VERSION, rest)) => postcard::from_bytes(rest).map_err(|_| damaged())?,
            _ => return Err(Error::new("it sends a newer format; upgrade this server")),
        };
        let series = packed.series.iter().map(|series| rename_series(series));
        let series: Vec<_> = series.map(Arc::new).collect();
        let boots = packed.boots.iter().map(|boot| Boot {
            machine: rename_machine(&boot.machine),
            number: boot.number,
        });
        let boots: Vec<_> = boots.map(Arc::new).collect();
        let unpack = |(of, by, sequence, sample): (usize, usize, i64, Sample)| {
            let has_nul = sample.value.text.iter().any(|text| text.contains('\0'));
            Some(Row {
                series: Arc::clone(series.get(of).filter(|_| !has_nul)?),
                boot: Arc::clone(boots.get(by)?),
                sequence,
                sample,
            })
        };
        let rows: Option<_> = packed.rows.into_iter().map(unpack).collect();
        Ok(Self {
            rows: rows.ok_or_else(damaged)?,
            next: packed.next,
            backlog: packed.backlog,
            boot: packed.boot,
            sent: packed.sent,
        })
    }
}

struct Table<T> {
    all: Vec<Arc<T>>,
    numbers: HashMap<Arc<T>, usize>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self {
            all: Vec::new(),
            numbers: HashMap::new(),
        }
    }
}

impl<T: Eq + std::hash::Hash> Table<T> {
    fn number(&mut self, item: Arc<T>) -> usize {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.all.push(Arc::clone(item));
            self.all.len() - 1
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Clock, Status, Value};

    /// Released agents send these very bytes.
    const FIRST_FORMAT: &[u8] = &[
        1, // the version
        14, 4, 5, 14, 18, // next, backlog, boot and sent
        1, 1, b'p', 1, b'v', // one series
        1, 1, b'm', 14, // one boot
        1, 0, 0, 4, 16, 0, 1, // one row: series, boot, sequence, time, status and clock
        11, 1, 0, 0, 0, 0, 0, 0, 0xF8, 0x3F, 0, 0, // the Double 1.5
    ];

    fn decode(bytes: &[u8]) -> Result<Parcel, Error> {
        Parcel::decode(bytes, Series::clone, str::to_owned)
    }

    #[test]
    fn the_first_format_is_read_and_written_to_the_byte() {
        let parcel = decode(FIRST_FORMAT).unwrap();
        let sample = Sample {
            time: Time(8),
            status: Status::GOOD,
            clock: Clock::Unchecked,
            value: Value::double(1.5),
        };
        let row = &parcel.rows[0];
        assert_eq!((row.sequence, &row.sample), (2, &sample));
        assert_eq!((row.series.node(), row.boot.number), ("v", 7));
        assert_eq!((parcel.next.position, parcel.backlog), (2, 5));
        assert_eq!(parcel.encode(), FIRST_FORMAT);
    }

    #[test]
    fn a_cut_or_changed_parcel_never_panics() {
        for at in 0..FIRST_FORMAT.len() {
            assert!(decode(&FIRST_FORMAT[..at]).is_err());
            for byte in [0, 1, 0x7F, 0xFF] {
                let mut bytes = FIRST_FORMAT.to_vec();
                bytes[at] = byte;
                assert!(decode(&bytes).map_or(true, |parcel| parcel.rows.len() <= 1));
            }
        }
    }
}
