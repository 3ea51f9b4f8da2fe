//! The first stage: text to syntax tree. No pest type leaves this module.

mod comments;
mod declarations;
mod expressions;
mod literal;
mod recovery;
mod statements;
pub(crate) mod tree;

use pest::Parser;

use self::grammar::{Grammar, Rule};
use self::tree::{Foreign, Name, Project};
use crate::report::{Code, Report, Span};

/// How deep statements, brackets and types may nest.
pub(crate) const DEEPEST_NESTING: usize = 64;

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "syntax/grammar.pest"]
    pub(super) struct Grammar;
}

type Pair<'t> = pest::iterators::Pair<'t, Rule>;

/// Adds the declarations of one file to `project`.
pub(crate) fn parse(file: usize, text: &str, project: &mut Project, report: &mut Report<'_>) {
    let Some(text) = comments::blank(file, text, report) else {
        return;
    };
    let mut builder = Builder {
        file,
        text: &text,
        project,
        report,
        depth: 0,
    };
    match Grammar::parse(Rule::file, &text) {
        Ok(mut pairs) => {
            if let Some(pair) = pairs.next() {
                builder.file(pair);
            }
        }
        Err(error) => {
            builder.explain(0, &error);
        }
    }
}

/// Turns pest's pairs into the tree.
struct Builder<'b, 'r> {
    file: usize,
    text: &'b str,
    project: &'b mut Project,
    report: &'b mut Report<'r>,
    /// How many operators and selectors the current expression has so far.
    depth: usize,
}

impl Builder<'_, '_> {
    fn span(&self, pair: &Pair<'_>) -> Span {
        let start = pair.as_span().start();
        Span::new(self.file, start..start + pair.as_str().trim_end().len())
    }

    fn name(&self, pair: &Pair<'_>) -> Name {
        Name {
            text: pair.as_str().to_owned(),
            span: self.span(pair),
        }
    }

    /// The children that carry meaning. Faults among the others are reported.
    fn parts<'t>(&mut self, pair: Pair<'t>) -> Parts<'t> {
        let mut parts = Vec::new();
        let mut opener = None;
        for part in pair.into_inner() {
            let opener = opener.get_or_insert_with(|| part.clone());
            match part.as_rule() {
                Rule::semicolon | Rule::colon | Rule::comma | Rule::assign | Rule::dots => {}
                Rule::close | Rule::close_bracket => {}
                Rule::foreign => self.refuse_construct(&part),
                _ if self.report_if_bad(&part, opener) => {}
                _ => parts.push(part),
            }
        }
        parts.reverse();
        Parts(parts)
    }

    fn refuse(&mut self, pair: &Pair<'_>, what: impl Into<String>, instead: &'static str) {
        let span = self.span(pair);
        self.project.foreign.push(Foreign {
            span,
            what: what.into(),
            instead,
        });
    }

    fn refuse_construct(&mut self, pair: &Pair<'_>) {
        let mut parts = pair.clone().into_inner();
        if let Some((opener, end)) = parts.next().zip(parts.next_back()) {
            self.report_if_bad(&end, &opener);
        }
        let keyword = pair.as_str().split_whitespace().next().unwrap_or_default();
        let instead = "use plain programs, function blocks, functions and structures";
        self.refuse(pair, keyword.to_ascii_uppercase(), instead);
    }

    fn too_large(&mut self, span: Span, message: String) {
        self.report
            .add(Code::Limit, span, message, "split it into simpler parts");
    }
}

/// The children of a pair, to be taken in order.
struct Parts<'t>(Vec<Pair<'t>>);

impl<'t> Parts<'t> {
    /// The next child of this rule. The children before it are dropped, if there is one.
    fn seek(&mut self, rule: Rule) -> Option<Pair<'t>> {
        let at = self.0.iter().rposition(|part| part.as_rule() == rule)?;
        self.0.truncate(at + 1);
        self.0.pop()
    }

    /// The next child, if it is of this rule.
    fn accept(&mut self, rule: Rule) -> Option<Pair<'t>> {
        self.0.pop_if(|part| part.as_rule() == rule)
    }
}

impl<'t> Iterator for Parts<'t> {
    type Item = Pair<'t>;

    fn next(&mut self) -> Option<Pair<'t>> {
        self.0.pop()
    }
}
