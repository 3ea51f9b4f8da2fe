//! One value in a message: where its bits are, and what they mean.

use std::time::SystemTime;

use super::calendar;

/// One value in a message.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    /// Fields of two messages have the same name only if they mean the same.
    pub name: &'static str,
    /// What it is decoded to.
    pub form: Form,
    bits: Bits,
    markers: Markers,
    /// The raw number that stands for zero.
    zero: i64,
    /// So many units are so many counts. Dividing last keeps decimal fractions exact.
    step: (f64, f64),
    /// No quantity can be further from zero.
    limit: f64,
    /// It is available only if these bits hold this number.
    condition: Option<(Bits, u64)>,
}

/// What a field is decoded to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// A quantity in this unit, which is empty for a ratio.
    Quantity(&'static str),
    /// A count, or a state whose numbers this text explains.
    Number(&'static str),
    /// On or off.
    Flag,
    /// A moment.
    Time,
}

/// What a message says of a field.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    /// Its value.
    Known(Datum),
    /// The sender does not have it, or the message is too short for it.
    NotAvailable,
    /// The sender marks it as faulty, or it cannot be true.
    Error,
}

/// A value in the [`Form`] of the same name.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs, reason = "the forms say it")]
pub enum Datum {
    Quantity(f64),
    Number(u32),
    Flag(bool),
    Time(SystemTime),
}

#[derive(Clone, Copy, Debug)]
struct Bits {
    byte: usize,
    lowest: u32,
    count: u32,
}

/// Which raw numbers are no value.
#[derive(Clone, Copy, Debug)]
enum Markers {
    /// J1939: those whose top byte is above FA. FE is an error.
    TopByte,
    /// The largest, and below it an error.
    TwoLargest,
    /// The same of a signed number.
    TwoLargestSigned,
    Largest,
    None,
}

impl Field {
    /// What the message `data` says of it.
    pub fn decode(&self, data: &[u8]) -> Reading {
        let is_meant = |(bits, wanted): (Bits, u64)| bits.read(data) == Some(wanted);
        if !self.condition.is_none_or(is_meant) {
            return Reading::NotAvailable;
        }
        let datum = self.raw(data).and_then(|raw| self.datum(raw, data));
        datum.map_or_else(|absence| absence, Reading::Known)
    }

    fn raw(&self, data: &[u8]) -> Result<i64, Reading> {
        let bits = self.bits.read(data).ok_or(Reading::NotAvailable)?;
        let (spare, largest) = (64 - self.bits.count, self.bits.mask());
        let (is_absent, is_error) = match self.markers {
            Markers::TopByte => {
                let top = bits >> (self.bits.count - 8);
                (top > 0xFA, top == 0xFE)
            }
            Markers::TwoLargest => (bits == largest, bits == largest - 1),
            Markers::TwoLargestSigned => (bits == largest / 2, bits == largest / 2 - 1),
            Markers::Largest => (bits == largest, false),
            Markers::None => (false, false),
        };
        match self.markers {
            _ if is_error => Err(Reading::Error),
            _ if is_absent => Err(Reading::NotAvailable),
            Markers::TwoLargestSigned => Ok((bits << spare).cast_signed() >> spare),
            _ => Ok(bits.cast_signed()),
        }
    }

    fn datum(&self, raw: i64, data: &[u8]) -> Result<Datum, Reading> {
        let datum = match (self.form, self.markers) {
            (Form::Quantity(_), _) => {
                let quantity = (raw - self.zero) as f64 * self.step.0 / self.step.1;
                (quantity.abs() <= self.limit).then_some(Datum::Quantity(quantity))
            }
            (Form::Number(_), _) => u32::try_from(raw).ok().map(Datum::Number),
            (Form::Flag, _) => Some(Datum::Flag(raw == 1)),
            (Form::Time, Markers::TopByte) => Some(Datum::Time(calendar::j1939(data)?)),
            (Form::Time, _) => Some(Datum::Time(calendar::nmea(data)?)),
        };
        datum.ok_or(Reading::Error)
    }

    /// An unsigned number of whole bytes, with the markers of J1939.
    pub(super) const fn j1939(name: &'static str, byte: usize, bytes: u32) -> Self {
        Self::new(name, (byte, 0, 8 * bytes), Markers::TopByte)
    }

    /// An unsigned number of whole bytes, with the markers of NMEA 2000.
    pub(super) const fn nmea(name: &'static str, byte: usize, bytes: u32) -> Self {
        Self::new(name, (byte, 0, 8 * bytes), Markers::TwoLargest)
    }

    pub(super) const fn nmea_signed(name: &'static str, byte: usize, bytes: u32) -> Self {
        Self::new(name, (byte, 0, 8 * bytes), Markers::TwoLargestSigned)
    }

    /// Two bits: off, on, error, not available.
    pub(super) const fn flag(name: &'static str, byte: usize, lowest: u32) -> Self {
        Self::new(name, (byte, lowest, 2), Markers::TwoLargest).form(Form::Flag)
    }

    /// Some bits of a byte, from the lowest to the highest.
    pub(super) const fn state(
        name: &'static str,
        byte: usize,
        (lowest, highest): (u32, u32),
        meanings: &'static str,
    ) -> Self {
        Self::new(name, (byte, lowest, highest - lowest + 1), Markers::Largest)
            .form(Form::Number(meanings))
    }

    /// Makes it a quantity of which `units` are `counts`.
    pub(super) const fn scaled(mut self, units: f64, unit: &'static str, counts: f64) -> Self {
        self.step = (units, counts);
        self.form(Form::Quantity(unit))
    }

    /// Makes every number a value.
    pub(super) const fn unmarked(mut self) -> Self {
        self.markers = Markers::None;
        self
    }

    pub(super) const fn zero_at(mut self, raw: i64) -> Self {
        self.zero = raw;
        self
    }

    pub(super) const fn within(mut self, limit: f64) -> Self {
        self.limit = limit;
        self
    }

    /// Makes it depend on the lowest two bits of a byte.
    pub(super) const fn only_if(mut self, byte: usize, number: u64) -> Self {
        let (lowest, count) = (0, 2);
        let bits = Bits {
            byte,
            lowest,
            count,
        };
        self.condition = Some((bits, number));
        self
    }

    pub(super) const fn form(mut self, form: Form) -> Self {
        self.form = form;
        self
    }

    const fn new(name: &'static str, place: (usize, u32, u32), markers: Markers) -> Self {
        let (byte, lowest, count) = place;
        Self {
            name,
            form: Form::Number(""),
            bits: Bits {
                byte,
                lowest,
                count,
            },
            markers,
            zero: 0,
            step: (1.0, 1.0),
            limit: f64::INFINITY,
            condition: None,
        }
    }
}

impl Bits {
    /// None if the message ends before they do.
    fn read(self, data: &[u8]) -> Option<u64> {
        let length = (self.lowest + self.count).div_ceil(8) as usize;
        let bytes = data.get(self.byte..self.byte + length)?.iter();
        let number = bytes.rfold(0, |high, &byte| high << 8 | u64::from(byte));
        Some(number >> self.lowest & self.mask())
    }

    fn mask(self) -> u64 {
        u64::MAX >> (64 - self.count)
    }
}
