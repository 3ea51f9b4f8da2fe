//! Applying rules: where each of an upstream's instances goes, and under which name.

use std::cell::LazyCell;

use hashbrown::HashMap;
use opcua::types::NodeId;
use uagraft_standard_nodes::Node as StandardNode;

use super::template::Blank;
use super::{Form, Matcher, Product, Rule, Rules};
use crate::pattern::matches;
use crate::upstream::model::{End, ROOT, Side, Tree};

/// What the blanks about the upstream itself stand for.
#[derive(Clone, Copy, Debug)]
pub(in crate::upstream) struct Whereabouts<'a> {
    pub(in crate::upstream) upstream: &'a str,
    pub(in crate::upstream) enterprise: &'a str,
    pub(in crate::upstream) site: &'a str,
}

/// What a node that a rule has made hangs under.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(in crate::upstream) enum Parent {
    /// Another of the upstream's nodes.
    Entry(usize),
    /// A folder that all upstreams share, by its names from Objects down.
    Folder(Vec<String>),
}

/// A node that a rule has made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::upstream) struct Made {
    pub(in crate::upstream) parent: Parent,
    pub(in crate::upstream) name: String,
    pub(in crate::upstream) is_folder: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Fate {
    /// It is not served, but what is below it may be.
    Passed,
    Skipped,
    Folder,
    /// It is served with all below it.
    Kept,
}

/// The outcome of the rules for one model.
#[derive(Debug)]
pub(in crate::upstream) struct Shape {
    fates: Vec<Fate>,
    made: HashMap<usize, Made>,
    /// For each rule, how many nodes it took.
    pub(in crate::upstream) hits: Vec<usize>,
    /// The nodes that got a number after their name, as another had it.
    pub(in crate::upstream) renamed: Vec<usize>,
}

impl Shape {
    /// Without rules, everything stays as it is.
    pub(in crate::upstream) fn new(
        tree: &Tree<'_>,
        rules: Option<&Rules>,
        whereabouts: Whereabouts<'_>,
    ) -> Self {
        let mut shape = Self {
            fates: vec![Fate::Kept; tree.model.entries.len()],
            made: HashMap::new(),
            hits: vec![0; rules.map_or(0, Rules::count)],
            renamed: Vec::new(),
        };
        if let Some(rules) = rules {
            shape.apply(tree, rules, whereabouts);
        }
        shape
    }

    pub(in crate::upstream) fn is_served(&self, at: usize) -> bool {
        matches!(self.fates[at], Fate::Folder | Fate::Kept)
    }

    /// None for a node that is served as it is, where it is.
    pub(in crate::upstream) fn made(&self, at: usize) -> Option<&Made> {
        self.made.get(&at)
    }

    /// Whether a node has the references that the upstream gives it.
    pub(in crate::upstream) fn keeps_links(&self, at: usize) -> bool {
        self.fates[at] == Fate::Kept
    }

    fn apply(&mut self, tree: &Tree<'_>, rules: &Rules, whereabouts: Whereabouts<'_>) {
        let namespaces = &tree.model.namespaces;
        let applies = |rule: &Rule| namespaces.iter().any(|uri| matches(&rule.namespace, uri));
        let rules: Vec<_> = rules
            .iter()
            .enumerate()
            .filter(|it| applies(it.1))
            .collect();
        let mut taken: HashMap<(Parent, String), usize> = HashMap::new();
        self.fates[ROOT] = Fate::Folder;
        for &at in tree
            .order
            .iter()
            .filter(|&&at| tree.side(at) == Some(Side::Instance))
        {
            let Some(above) = tree.parent(at).map(|parent| self.fates[parent]) else {
                continue;
            };
            let path = LazyCell::new(|| tree.path(at));
            // Below a node that is kept, a rule can only leave something out.
            let mut candidates = rules.iter().filter(|(_, rule)| match above {
                Fate::Skipped => false,
                Fate::Kept => rule.product.is_none(),
                Fate::Passed | Fate::Folder => true,
            });
            let found = candidates.find(|(_, rule)| rule.matches(tree, at, || &path));
            let Some(&(number, rule)) = found else {
                self.fates[at] = if above == Fate::Folder {
                    Fate::Passed
                } else {
                    above
                };
                continue;
            };
            self.hits[number] += 1;
            let Some(product) = &rule.product else {
                self.fates[at] = Fate::Skipped;
                continue;
            };
            let mut made = self.make(tree, at, (rule, product), whereabouts);
            if number_if_taken(&mut made, &mut taken) {
                self.renamed.push(at);
            }
            self.fates[at] = if made.is_folder {
                Fate::Folder
            } else {
                Fate::Kept
            };
            self.made.insert(at, made);
        }
    }

    fn make(
        &self,
        tree: &Tree<'_>,
        at: usize,
        (rule, product): (&Rule, &Product),
        whereabouts: Whereabouts<'_>,
    ) -> Made {
        let entry = &tree.model.entries[at];
        let is_folder = |at: &usize| self.fates[*at] == Fate::Folder;
        let trail = || {
            let between = tree.ancestors(at).take_while(|at| !is_folder(at));
            let counts = |at: &usize| product.trail.iter().all(|it| rule.is_a(tree, *at, it));
            let names = between
                .filter(counts)
                .map(|at| tree.model.entries[at].display_name());
            let mut names: Vec<_> = names.collect();
            names.reverse();
            names.join(".")
        };
        let value = |blank| match blank {
            Blank::Name => entry.name().to_owned(),
            Blank::DisplayName => entry.display_name().to_owned(),
            Blank::Unit => tree.unit(at).to_owned(),
            Blank::Trail => trail(),
            Blank::Upstream => whereabouts.upstream.to_owned(),
            Blank::Site => whereabouts.site.to_owned(),
            Blank::Enterprise => whereabouts.enterprise.to_owned(),
        };
        let folders = product.under.iter().map(|template| template.fill(value));
        let folders: Vec<_> = folders.filter(|name| !name.is_empty()).collect();
        let name = Some(product.name.fill(value)).filter(|name| !name.is_empty());
        Made {
            parent: match folders.is_empty() {
                true => Parent::Entry(tree.ancestors(at).find(is_folder).unwrap_or(ROOT)),
                false => Parent::Folder(folders),
            },
            name: name.unwrap_or_else(|| entry.name().to_owned()),
            is_folder: product.form == Form::Folder,
        }
    }
}

/// `taken` has the last number that was tried for each name.
fn number_if_taken(made: &mut Made, taken: &mut HashMap<(Parent, String), usize>) -> bool {
    let plain = (made.parent.clone(), made.name.clone());
    while taken.contains_key(&(made.parent.clone(), made.name.clone())) {
        let number = taken
            .entry(plain.clone())
            .and_modify(|it| *it += 1)
            .or_default();
        made.name = format!("{} ({number})", plain.1);
    }
    taken.insert((made.parent.clone(), made.name.clone()), 1);
    made.name != plain.1
}

impl Rule {
    fn matches<'p>(&self, tree: &Tree<'_>, at: usize, path: impl Fn() -> &'p String) -> bool {
        let (entries, wanted): (_, &Matcher) = (&tree.model.entries, &self.matcher);
        let entry = &entries[at];
        let meets = |pattern: &Option<String>, test: &dyn Fn(&str) -> bool| {
            pattern.as_deref().is_none_or(test)
        };
        let parent = tree.parent(at).map_or("", |parent| entries[parent].name());
        wanted.class.is_none_or(|class| class == entry.class)
            && meets(&wanted.name, &|it| {
                matches(it, entry.name()) || matches(it, entry.display_name())
            })
            && meets(&wanted.parent, &|it| matches(it, parent))
            && meets(&wanted.of_type, &|it| self.is_a(tree, at, it))
            && meets(&wanted.unit, &|it| {
                !tree.unit(at).is_empty() && matches(it, tree.unit(at))
            })
            && meets(&wanted.within, &|it| {
                tree.ancestors(at).any(|above| self.is_a(tree, above, it))
            })
            && meets(&wanted.path, &|it| matches(it, path()))
    }

    /// A type counts if it is the standard's, or in the rule's namespace.
    fn is_a(&self, tree: &Tree<'_>, at: usize, pattern: &str) -> bool {
        let model = tree.model;
        tree.ancestry(&model.entries[at].type_definition)
            .any(|end| match end {
                End::Entry(at) => {
                    let kind = &model.entries[at];
                    matches(pattern, kind.name())
                        && matches(&self.namespace, model.uri(kind.id.namespace))
                }
                End::Standard(number) => StandardNode::find(&NodeId::new(0, number))
                    .is_some_and(|kind| matches(pattern, kind.display_name())),
            })
    }
}
