//! Numbers with a decimal point or a decimal comma.

/// Why a cell gives no number.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum NumberError {
    Malformed,
    /// Its mark may as well divide thousands, as in `1,500`.
    Ambiguous,
}

/// Which decimal marks a file is known to use.
#[derive(Clone, Copy, Debug)]
pub(super) struct DecimalMarks {
    point: bool,
    comma: bool,
}

impl DecimalMarks {
    /// Learns from the numbers that leave no doubt. Where commas divide cells, a point is decimal.
    pub(super) fn of<'a>(numbers: impl Iterator<Item = &'a str>, delimiter: char) -> Self {
        let mut marks = Self {
            point: delimiter == ',',
            comma: false,
        };
        for number in numbers.filter(|text| value(text).is_some() && !may_be_grouped(text)) {
            marks.point |= number.contains('.');
            marks.comma |= number.contains(',');
        }
        marks
    }

    pub(super) fn read(self, text: &str) -> Result<f64, NumberError> {
        let is_the_only_mark = self.point != self.comma && text.contains('.') == self.point;
        if may_be_grouped(text) && !is_the_only_mark {
            return Err(NumberError::Ambiguous);
        }
        value(text).ok_or(NumberError::Malformed)
    }
}

fn value(text: &str) -> Option<f64> {
    let plain = text.replace(',', ".").replace('\u{2212}', "-");
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

fn may_be_grouped(text: &str) -> bool {
    let unsigned = text.trim_start_matches(['+', '-', '\u{2212}']);
    unsigned
        .split_once(['.', ','])
        .is_some_and(|(whole, rest)| {
            let all_digits = whole
                .bytes()
                .chain(rest.bytes())
                .all(|b| b.is_ascii_digit());
            all_digits
                && (1..=3).contains(&whole.len())
                && !whole.starts_with('0')
                && rest.len() == 3
        })
}
