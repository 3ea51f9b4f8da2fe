//! The files of rules that a key `rules` names.

use opcua::types::NodeClass;
use uagraft_input::{Faults, Text, one_of};

use super::document::{Document, Entry, Keys, Section};
use super::peers::text;
use crate::upstream::rules::{BUILT_IN, Form, Matcher, Product, Rule, Rules, Template};

const LARGEST_FILE: u64 = 1 << 20;
const BUILT_IN_PREFIX: &str = "builtin:";
const FILE: Keys = &["group"];
const GROUP: Keys = &["namespace", "rule"];
const RULE: Keys = &[
    "name", "priority", "match", "folder", "variable", "mirror", "skip", "under", "trail",
];
const MATCH: Keys = &["class", "type", "within", "parent", "path", "name", "unit"];
const CLASSES: &[(&str, NodeClass)] = &[
    ("object", NodeClass::Object),
    ("variable", NodeClass::Variable),
    ("method", NodeClass::Method),
];
const ACTIONS: [&str; 4] = ["folder", "variable", "mirror", "skip"];

/// One file, or a list of them.
pub(super) fn read(entry: Entry<'_>) -> Result<Rules, Faults> {
    let files = match entry.is_list() {
        true => entry.list(file)?,
        false => vec![file(entry)?],
    };
    let rules = files.concat();
    match rules.is_empty() {
        true => Err(entry.fault(
            "there are no rules in this",
            "add a [[group.rule]], or remove the line",
        )),
        false => Ok(Rules::new(rules)),
    }
}

fn file(entry: Entry<'_>) -> Result<Vec<Rule>, Faults> {
    let given = entry.string()?;
    let text = match given.strip_prefix(BUILT_IN_PREFIX) {
        None => Text::read(&entry.path()?, LARGEST_FILE)?,
        Some(name) => {
            let found = BUILT_IN.iter().find(|(known, _)| *known == name);
            let cure = || one_of(name, &BUILT_IN.map(|(name, _)| name));
            Text::new(
                given,
                found
                    .ok_or_else(|| entry.fault("no such rules are built in", cure()))?
                    .1,
            )
        }
    };
    let (mut faults, mut rules) = (Faults::new(), Vec::new());
    let document = Document::parse(&text, &mut faults);
    let root = document.root();
    root.check_keys(FILE, &mut faults);
    for group in root
        .read("group", &mut faults, Entry::sections)
        .unwrap_or_default()
    {
        group.check_keys(GROUP, &mut faults);
        let namespace = faults.take(group.require("namespace", "urn:plant").and_then(self::text));
        for section in group
            .read("rule", &mut faults, Entry::sections)
            .unwrap_or_default()
        {
            rules.extend(rule(&section, (given, namespace.as_deref()), &mut faults));
        }
    }
    faults.or(rules)
}

fn rule(
    section: &Section<'_>,
    (file, namespace): (&str, Option<&str>),
    faults: &mut Faults,
) -> Option<Rule> {
    section.check_keys(RULE, faults);
    let name = section
        .read("name", faults, text)
        .map(|name| format!(" ({name})"));
    let priority = section.read("priority", faults, |it| it.integer(-1_000_000..=1_000_000));
    let wanted = section.get("match").ok_or_else(|| {
        section.lacks(
            "`match`",
            "add a line such as `match = { type = \"PumpType\" }`",
        )
    });
    let wanted = faults.take(wanted.and_then(Entry::section));
    let matcher = wanted.map(|wanted| matcher(&wanted, faults));
    let action = faults.take(action(section))?;
    let product = product(section, action, faults);
    let mut matcher = matcher?;
    if action.key() == "variable"
        && *matcher.class.get_or_insert(NodeClass::Variable) != NodeClass::Variable
    {
        faults.take::<()>(Err(
            action.fault("only a variable can become one", "write `mirror` instead")
        ));
    }
    Some(Rule {
        label: format!("{file}:{}{}", section.line(), name.unwrap_or_default()),
        namespace: namespace?.to_owned(),
        priority: priority.unwrap_or(0),
        matcher,
        product: product?,
    })
}

fn matcher(section: &Section<'_>, faults: &mut Faults) -> Matcher {
    section.check_keys(MATCH, faults);
    Matcher {
        class: section.read("class", faults, |entry| entry.choice(CLASSES)),
        of_type: section.read("type", faults, text),
        within: section.read("within", faults, text),
        parent: section.read("parent", faults, text),
        path: section.read("path", faults, text),
        name: section.read("name", faults, text),
        unit: section.read("unit", faults, text),
    }
}

fn action<'a>(section: &Section<'a>) -> Result<Entry<'a>, Faults> {
    let cure = "give it one of `folder`, `variable`, `mirror` and `skip`";
    match ACTIONS
        .iter()
        .filter_map(|key| section.get(key))
        .collect::<Vec<_>>()[..]
    {
        [action] => Ok(action),
        [] => Err(section.lacks("action", cure)),
        [_, second, ..] => Err(second.fault("this rule has two actions", cure)),
    }
}

/// The inner none is a rule that skips.
fn product(
    section: &Section<'_>,
    action: Entry<'_>,
    faults: &mut Faults,
) -> Option<Option<Product>> {
    if action.key() == "skip" {
        let mut section = section.clone();
        for key in ["under", "trail"] {
            section.rule_out(key, "in a rule that skips", "remove it", faults);
        }
        let is_set = action.boolean().and_then(|is_set| match is_set {
            true => Ok(None),
            false => Err(action.fault("`skip` can only be true", "remove the rule")),
        });
        return faults.take(is_set);
    }
    let template = |entry: Entry<'_>, text| {
        Template::parse(text).map_err(|(what, cure)| entry.fault(what, cure))
    };
    let under = section.read("under", faults, |entry| {
        entry
            .string()?
            .split('/')
            .map(|name| template(entry, name))
            .collect()
    });
    Some(Some(Product {
        form: if action.key() == "folder" {
            Form::Folder
        } else {
            Form::Itself
        },
        trail: section.read("trail", faults, text),
        name: faults.take(action.string().and_then(|text| template(action, text)))?,
        under: under.unwrap_or_default(),
    }))
}
