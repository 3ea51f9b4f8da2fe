//! What holds for every refusal of a text.

use uagraft_input::{Fault, Text};

/// It can be printed, says what is wrong and what to do, and names one of the files and no line
/// that the file lacks.
pub(crate) fn assert_helpful<'a>(faults: impl IntoIterator<Item = &'a Fault>, texts: &[Text]) {
    for fault in faults {
        let printed = fault.to_string();
        let is_whole = !fault.message().is_empty() && !fault.cure().is_empty();
        assert!(is_whole, "no message or no cure: {printed}");
        let has_place = |text: &Text| {
            let lines = 1..=text.line_of(text.as_str().len());
            text.path() == fault.path() && fault.line().is_none_or(|line| lines.contains(&line))
        };
        assert!(texts.iter().any(has_place), "no such place: {printed}");
    }
}

/// The value of what must not fail.
#[track_caller]
pub(crate) fn sound<T>(result: Result<T, impl std::fmt::Display>, what: &str) -> T {
    match result {
        Ok(value) => value,
        Err(error) => panic!("{what}: {error}"),
    }
}
