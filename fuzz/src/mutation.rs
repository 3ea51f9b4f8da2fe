//! Changes to an input that mostly keep its words and lines whole. The same seed gives the same.

use std::ops::Range;

use crate::{Target, seeds};

/// Where ranges and conversions end.
const NUMBERS: &str = "0 1 -1 2 7 8 15 16 31 32 63 64 127 128 255 256 4095 4096 32767 32768 -32768 \
    65535 65536 1000000 2147483647 2147483648 -2147483648 4294967295 4294967296 \
    9223372036854775807 -9223372036854775808 18446744073709551615 \
    170141183460469231731687303715884105727 0.0 -0.0 1.0e308 1.0e-320 1.0e999 NaN inf";
/// Letters of several bytes, of which some change their length with their case.
const LETTERS: &str = "é ß İ ’ \u{a0} \u{212a} \u{1f69c}";
const LONGEST_WORD: usize = 32;

/// Makes new inputs for one target.
#[derive(Debug)]
pub struct Mutator {
    seeds: Vec<Vec<u8>>,
    words: Vec<String>,
    numbers: Vec<&'static str>,
}

impl Mutator {
    /// Gathers the target's seeds and words.
    pub fn new(target: &Target) -> Self {
        let mut words: Vec<String> = LETTERS.split(' ').map(String::from).collect();
        words.extend(target.parsers.iter().flat_map(|it| seeds::literals(it)));
        words.retain(|word| (1..=LONGEST_WORD).contains(&word.len()) && !word.contains(' '));
        words.sort();
        words.dedup();
        Self {
            seeds: (target.seeds)(),
            words,
            numbers: NUMBERS.split(' ').collect(),
        }
    }

    /// The inputs to start from.
    pub fn seeds(&self) -> &[Vec<u8>] {
        &self.seeds
    }

    /// One of the seeds, with up to three changes.
    pub fn input(&self, seed: u64) -> Vec<u8> {
        let mut random = Random(seed);
        let start = random.pick(&self.seeds).clone();
        (0..=random.below(3)).fold(start, |input, _| self.mutate(&input, 500, random.next()))
    }

    /// The input with one change. What is repeated takes at most so many bytes.
    pub fn mutate(&self, input: &[u8], room: usize, seed: u64) -> Vec<u8> {
        let random = &mut Random(seed);
        let other = random.pick(&self.seeds);
        let source = *random.pick(&[input, other]);
        let at = random.below(input.len() + 1);
        let noise = random.next().to_le_bytes();
        let (word, line) = (word_at(input, at), line_at(input, at));
        let from = random.below(source.len() + 1);
        let repeated;
        let (place, new) = match random.below(13) {
            0 => (at..input.len().min(at + 1), &noise[..1]),
            1 => (at..input.len().min(at + random.below(16)), &[][..]),
            2 => (at..at, &source[from..source.len().min(from + 24)]),
            3 => (at..at, random.pick(&self.words).as_bytes()),
            4 => (word, random.pick(&self.words).as_bytes()),
            5 | 6 => (word, &source[word_at(source, from)]),
            7 | 8 => {
                let digit = input[at..].iter().position(u8::is_ascii_digit);
                let number = digit.map_or(word, |digit| word_at(input, at + digit));
                (number, random.pick(&self.numbers).as_bytes())
            }
            9 => (line, &[][..]),
            // For depths and counts that have a limit, or should have one.
            10 => {
                let few = at..input.len().min(at + 1 + random.below(13));
                let part = random.pick(&[few, line]).clone();
                let times = random.below(1 + room / part.len().max(1));
                repeated = input[part.clone()].repeat(times);
                (part.start..part.start, &repeated[..])
            }
            _ => (line.start..line.start, &source[line_at(source, from)]),
        };
        [&input[..place.start], new, &input[place.end..]].concat()
    }
}

/// The first word that ends after a place.
fn word_at(input: &[u8], at: usize) -> Range<usize> {
    let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    let gap = input[at..].iter().position(is_letter).unwrap_or(0);
    around(input, at + gap, is_letter)
}

fn line_at(input: &[u8], at: usize) -> Range<usize> {
    let line = around(input, at, |byte| *byte != b'\n');
    line.start..input.len().min(line.end + 1)
}

fn around(input: &[u8], at: usize, belongs: impl Fn(&u8) -> bool) -> Range<usize> {
    let before = input[..at].iter().rev().take_while(|it| belongs(it));
    let after = input[at..].iter().take_while(|it| belongs(it));
    at - before.count()..at + after.count()
}

/// SplitMix64.
pub(crate) struct Random(pub(crate) u64);

impl Random {
    pub(crate) fn bytes(&mut self, length: usize) -> Vec<u8> {
        (0..length).map(|_| self.next().to_le_bytes()[0]).collect()
    }

    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ (mixed >> 31)
    }

    fn below(&mut self, end: usize) -> usize {
        usize::try_from(self.next() >> 32).unwrap_or_default() % end
    }

    fn pick<'a, T>(&mut self, choices: &'a [T]) -> &'a T {
        &choices[self.below(choices.len())]
    }
}
