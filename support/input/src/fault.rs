//! What is wrong with a file, where, and how to cure it.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use annotate_snippets::{Annotation, AnnotationKind, Level, Origin, Renderer, Snippet};

/// One thing wrong with a user's file. It prints in the manner of a compiler error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    path: PathBuf,
    place: Option<Place>,
    code: Option<&'static str>,
    is_warning: bool,
    message: String,
    cure: String,
    /// A second place that explains the first.
    related: Option<Label>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Label {
    path: PathBuf,
    line: usize,
    excerpt: Excerpt,
    text: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Place {
    line: usize,
    /// The line's text. Left out when it is too long to be of help, or holds a secret.
    excerpt: Option<Excerpt>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Excerpt {
    text: String,
    marked: Range<usize>,
}

impl Fault {
    const LONGEST_EXCERPT: usize = 2_000;

    /// A fault of the file as a whole.
    pub fn in_file(path: &Path, message: impl Into<String>, cure: impl Into<String>) -> Self {
        Self(Box::new(Details {
            path: path.to_owned(),
            place: None,
            code: None,
            is_warning: false,
            message: abridged(message.into()),
            cure: abridged(cure.into()),
            related: None,
        }))
    }

    /// A fault in the bytes `marked` of `text`, which is line number `line` of the file.
    /// Readers that hold a [`Text`](crate::Text) use its `fault` method instead.
    pub fn on_line(
        path: &Path,
        line: usize,
        text: &str,
        marked: Range<usize>,
        message: impl Into<String>,
        cure: impl Into<String>,
    ) -> Self {
        let printable = text.len() <= Self::LONGEST_EXCERPT && text.get(marked.clone()).is_some();
        let excerpt = printable.then(|| Excerpt {
            text: text.to_owned(),
            marked,
        });
        let mut fault = Self::in_file(path, message, cure);
        fault.0.place = Some(Place { line, excerpt });
        fault
    }

    /// Adds a stable code, by which the manual lists this kind of fault.
    #[must_use]
    pub fn with_code(mut self, code: &'static str) -> Self {
        self.0.code = Some(code);
        self
    }

    /// Also shows the place of `other`, labelled with its message, such as "first declared here".
    #[must_use]
    pub fn with_related(mut self, other: Self) -> Self {
        let Details {
            path,
            place,
            message,
            ..
        } = *other.0;
        self.0.related = place.and_then(|place| {
            Some(Label {
                path,
                line: place.line,
                excerpt: place.excerpt?,
                text: message,
            })
        });
        self
    }

    /// Makes it a warning: the file is used all the same.
    #[must_use]
    pub fn into_warning(mut self) -> Self {
        self.0.is_warning = true;
        self
    }

    /// Keeps the line's number but not its text, which may hold a secret.
    #[must_use]
    pub fn without_excerpt(mut self) -> Self {
        if let Some(place) = &mut self.0.place {
            place.excerpt = None;
        }
        self.0.related = None;
        self
    }

    /// The file at fault.
    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.place.as_ref().map(|place| place.line)
    }

    /// The code by which the manual lists it.
    pub fn code(&self) -> Option<&'static str> {
        self.0.code
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to do about it.
    pub fn cure(&self) -> &str {
        &self.0.cure
    }
}

/// A message may quote a name, and a file can make that as long as it likes.
fn abridged(words: String) -> String {
    const KEPT_AT_EACH_END: usize = 750;
    if words.len() <= 2 * KEPT_AT_EACH_END {
        return words;
    }
    let start = &words[..words.floor_char_boundary(KEPT_AT_EACH_END)];
    let end = &words[words.ceil_char_boundary(words.len() - KEPT_AT_EACH_END)..];
    format!("{start}…{end}")
}

impl Excerpt {
    fn snippet<'a>(&'a self, path: &Path, line: usize) -> Snippet<'a, Annotation<'a>> {
        Snippet::source(&self.text)
            .path(path.display().to_string())
            .line_start(line)
    }
}

impl Label {
    fn annotation(&self) -> Annotation<'_> {
        let marked = self.excerpt.marked.clone();
        AnnotationKind::Context.span(marked).label(&self.text)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { path, related, .. } = &*self.0;
        let level = match self.0.is_warning {
            true => Level::WARNING,
            false => Level::ERROR,
        };
        let mut title = level.primary_title(self.message());
        if let Some(code) = self.0.code {
            title = title.id(code);
        }
        let shares_line = |label: &&Label| label.path == *path && Some(label.line) == self.line();
        let origin = Origin::path(path.display().to_string());
        let located = match &self.0.place {
            Some(Place {
                line,
                excerpt: Some(excerpt),
            }) => title.element(
                excerpt
                    .snippet(path, *line)
                    .annotation(AnnotationKind::Primary.span(excerpt.marked.clone()))
                    .annotations(related.iter().filter(shares_line).map(Label::annotation)),
            ),
            Some(place) => title.element(origin.line(place.line)),
            None => title.element(origin),
        };
        let elsewhere = related.iter().filter(|label| !shares_line(label));
        let elsewhere = elsewhere.map(|label| {
            let snippet = label.excerpt.snippet(&label.path, label.line);
            snippet.annotation(label.annotation())
        });
        let help = Level::HELP.message(self.cure());
        out.write_str(&Renderer::plain().render(&[located.elements(elsewhere).element(help)]))
    }
}

impl std::error::Error for Fault {}

/// All the faults found in one run. The first hundred are kept and the rest counted.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Faults {
    kept: Vec<Fault>,
    dropped: usize,
}

impl Faults {
    const MOST_KEPT: usize = 100;

    /// No faults yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Records a fault, unless it is recorded already.
    pub fn push(&mut self, fault: Fault) {
        if self.kept.contains(&fault) {
            return;
        }
        if self.kept.len() < Self::MOST_KEPT {
            self.kept.push(fault);
        } else {
            self.dropped += 1;
        }
    }

    /// Records the faults of `result`, or gives its value, so that checking can go on.
    pub fn take<T>(&mut self, result: Result<T, impl Into<Self>>) -> Option<T> {
        let more = match result {
            Ok(value) => return Some(value),
            Err(faults) => faults.into(),
        };
        self.dropped += more.dropped;
        more.kept.into_iter().for_each(|fault| self.push(fault));
        None
    }

    /// `value` if nothing is wrong. Otherwise the faults, by file and then by line.
    pub fn or<T>(mut self, value: T) -> Result<T, Self> {
        if self.is_empty() {
            return Ok(value);
        }
        let files: Vec<PathBuf> = self.iter().map(|fault| fault.path().to_owned()).collect();
        self.kept.sort_by_key(|fault| {
            let file = files.iter().position(|file| file == fault.path());
            (file, fault.line())
        });
        Err(self)
    }

    /// Gives this code to the faults that have none.
    #[must_use]
    pub fn or_with_code(mut self, code: &'static str) -> Self {
        for fault in &mut self.kept {
            fault.0.code.get_or_insert(code);
        }
        self
    }

    /// Whether nothing is wrong.
    pub fn is_empty(&self) -> bool {
        self.kept.is_empty()
    }

    /// How many faults were found.
    pub fn len(&self) -> usize {
        self.kept.len() + self.dropped
    }

    /// The faults that were kept.
    pub fn iter(&self) -> impl Iterator<Item = &Fault> {
        self.kept.iter()
    }
}

impl From<Fault> for Faults {
    fn from(fault: Fault) -> Self {
        Self {
            kept: vec![fault],
            dropped: 0,
        }
    }
}

impl fmt::Display for Faults {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown: Vec<String> = self.iter().map(Fault::to_string).collect();
        out.write_str(&shown.join("\n\n"))?;
        if self.dropped > 0 {
            write!(out, "\n\n{} more faults are not shown", self.dropped)?;
        }
        Ok(())
    }
}

impl std::error::Error for Faults {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Text;

    #[test]
    fn a_fault_shows_the_file_the_line_and_the_cure() {
        let text = Text::new("plant.toml", "[server]\r\nlisetn = 1\r\n");
        let fault = text.fault(9..15, "unknown key", "did you mean `listen`?");
        let expected = [
            "error: unknown key",
            " --> plant.toml:2:1",
            "  |",
            "2 | lisetn = 1",
            "  | ^^^^^^",
            "  |",
            "  = help: did you mean `listen`?",
        ];
        assert_eq!(fault.to_string(), expected.join("\n"));
        let hidden = fault.without_excerpt().to_string();
        assert!(hidden.contains("plant.toml:2") && !hidden.contains("lisetn"));
    }

    #[test]
    fn a_name_without_end_is_cut_in_its_middle() {
        let words = format!("the name `{}` is unknown", "é".repeat(10_000));
        let fault = Fault::in_file(Path::new("a"), &words, &words);
        let kept = format!(
            "the name `{}…{}` is unknown",
            "é".repeat(370),
            "é".repeat(369)
        );
        assert_eq!((fault.message(), fault.cure()), (&*kept, &*kept));
    }

    #[test]
    fn faults_are_sorted_and_bounded() {
        let text = Text::new("a", &"x\n".repeat(150));
        let mut faults = Faults::new();
        for line in (1..=150).rev() {
            faults.push(text.fault(text.line_span(line), "wrong", "mend it"));
        }
        let faults = faults.or(()).unwrap_err();
        assert_eq!(faults.len(), 150);
        assert_eq!(faults.iter().next().unwrap().line(), Some(51));
        assert!(faults.to_string().ends_with("50 more faults are not shown"));
    }
}
