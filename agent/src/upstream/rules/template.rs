//! Names with blanks, such as `[{trail}.]{display_name}[, {unit}]`.

use uagraft_input::one_of;

const BLANKS: [(&str, Blank); 7] = [
    ("name", Blank::Name),
    ("display_name", Blank::DisplayName),
    ("unit", Blank::Unit),
    ("trail", Blank::Trail),
    ("upstream", Blank::Upstream),
    ("site", Blank::Site),
    ("enterprise", Blank::Enterprise),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Blank {
    Name,
    DisplayName,
    Unit,
    Trail,
    Upstream,
    Site,
    Enterprise,
}

/// A text with blanks in braces. A part in square brackets is left out if a blank in it is empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Template(Vec<Part>);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Part {
    is_optional: bool,
    pieces: Vec<Piece>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Piece {
    Text(char),
    Blank(Blank),
}

impl Template {
    /// The error is what is wrong, and its cure. A bracket or brace that is doubled means itself.
    pub(crate) fn parse(text: &str) -> Result<Self, (String, String)> {
        let unpaired = |sign| {
            let cure =
                format!("add the other of the pair, or write {sign}{sign} for the sign itself");
            (format!("a `{sign}` stands alone"), cure)
        };
        let (mut parts, mut part, mut rest) = (Vec::new(), Part::default(), text);
        while let Some(sign) = rest.chars().next() {
            rest = &rest[sign.len_utf8()..];
            match (sign, part.is_optional) {
                ('{' | '}' | '[' | ']', _) if rest.starts_with(sign) => {
                    rest = &rest[1..];
                    part.pieces.push(Piece::Text(sign));
                }
                ('{', _) => {
                    let (name, after) = rest.split_once('}').ok_or_else(|| unpaired(sign))?;
                    part.pieces.push(Piece::Blank(blank(name)?));
                    rest = after;
                }
                ('[', false) | (']', true) => {
                    parts.push(std::mem::take(&mut part));
                    part.is_optional = sign == '[';
                }
                ('}' | '[' | ']', _) => return Err(unpaired(sign)),
                _ => part.pieces.push(Piece::Text(sign)),
            }
        }
        if part.is_optional {
            return Err(unpaired('['));
        }
        parts.push(part);
        Ok(Self(parts))
    }

    /// What fills a blank stays text, whatever signs it has.
    pub(super) fn fill(&self, value: impl Fn(Blank) -> String) -> String {
        let mut whole = String::new();
        for part in &self.0 {
            let (start, mut has_gap) = (whole.len(), false);
            for piece in &part.pieces {
                match piece {
                    Piece::Text(sign) => whole.push(*sign),
                    Piece::Blank(blank) => {
                        let text = value(*blank);
                        has_gap |= text.is_empty();
                        whole += &text;
                    }
                }
            }
            if part.is_optional && has_gap {
                whole.truncate(start);
            }
        }
        whole
    }
}

fn blank(name: &str) -> Result<Blank, (String, String)> {
    let known = BLANKS.iter().find(|(known, _)| *known == name);
    known.map(|(_, blank)| *blank).ok_or_else(|| {
        let cure = one_of(name, &BLANKS.map(|(name, _)| name));
        (format!("there is no `{{{name}}}`"), cure)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_optional_part_goes_with_its_empty_blank_and_values_stay_text() {
        let fill = |text| {
            Template::parse(text).unwrap().fill(|blank| match blank {
                Blank::Name => "{unit} ä".to_owned(),
                _ => String::new(),
            })
        };
        assert_eq!(fill("[{trail}.]{name}[, {unit}]"), "{unit} ä");
        assert_eq!(fill("[<{name}>] [[{unit}]] {{}}"), "<{unit} ä> [] {}");
        for text in ["{", "}", "[a", "a]", "[a[b]]", "{nmae}"] {
            assert!(Template::parse(text).is_err(), "{text}");
        }
    }
}
