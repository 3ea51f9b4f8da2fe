//! What a program may use without declaring it: the standard blocks and the PLCopen types.

use std::rc::Rc;
use std::sync::LazyLock;

use uagraft_plc_contract::Elementary;
use uagraft_plc_contract::blocks::types as ua;
use uagraft_plc_contract::structure::Enumeration;

use super::Checker;
use super::program::{Array, Declared, Member, Role, Type};
use crate::report::Report;
use crate::syntax::tree::{Name, Project, Section};

/// The length of a list when nothing tells, as in B&R's library.
pub(super) const DEFAULT_LIST_LENGTH: i32 = 64;

/// Other vendors' names for the inputs of counters and latches.
pub(super) const INPUT_ALIASES: [(&str, &str); 5] = [
    ("RESET", "R"),
    ("LOAD", "LD"),
    ("SET1", "S1"),
    ("SET", "S"),
    ("RESET1", "R1"),
];

/// A file index that no user's file has.
const FILE: usize = usize::MAX;

/// The standard function blocks, which are written in Structured Text.
pub(super) static STANDARD: LazyLock<Project> = LazyLock::new(|| {
    use Elementary::{Dint, Int, Lint, Udint, Uint, Ulint};
    let typed =
        [Int, Dint, Lint, Uint, Udint, Ulint].map(|kind| counters(&format!("_{kind}"), kind));
    let text = [
        include_str!("standard.st"),
        &counters("", Int),
        &typed.concat(),
    ]
    .concat();
    let mut project = Project::default();
    let mut report = Report::new(&[]);
    crate::syntax::parse(FILE, &text, &mut project, &mut report);
    report.check().expect("the standard blocks are valid");
    project
});

fn counters(suffix: &str, kind: Elementary) -> String {
    let range = kind.range().expect("a count is an integer");
    include_str!("counters.st")
        .replace("<suffix>", suffix)
        .replace("<type>", kind.name())
        .replace("<least>", &range.start().to_string())
        .replace("<most>", &range.end().to_string())
}

impl Checker<'_, '_> {
    /// Declares the enumerations and structures of the UA blocks.
    pub(super) fn declare_plcopen_types(&mut self) {
        for known in ua::ENUMERATIONS {
            let id = self.program.enumerations.len();
            let mut values = Vec::new();
            for &(name, value) in known.values {
                let spelling = format!("{}{name}", known.prefix);
                self.add_enumerator(id, &spelling, value);
                self.add_enumerator(id, &format!("{}_{name}", known.name), value);
                self.enumerators_by_type
                    .insert((id, name.to_ascii_uppercase()), value);
                values.push((spelling, value));
            }
            self.program.enumerations.push(Enumeration {
                name: known.name.to_owned(),
                values,
            });
            self.enumeration_names
                .insert(known.name.to_ascii_uppercase());
            self.plcopen_types
                .insert(known.name.to_ascii_uppercase(), Type::Enumeration(id));
        }
        for known in ua::STRUCTURES {
            self.plcopen_type(ua::Type::Structure(known));
        }
        let node_ids = ua::Type::Array(
            0,
            DEFAULT_LIST_LENGTH - 1,
            &ua::Type::Structure(&ua::NODE_ID),
        );
        let node_ids = self.plcopen_type(node_ids);
        self.plcopen_types
            .insert("UANODEID_ARRAY".to_owned(), node_ids);
    }

    pub(super) fn plcopen_type(&mut self, known: ua::Type) -> Type {
        match known {
            ua::Type::Elementary(kind) => kind.into(),
            ua::Type::Enumeration(known) => {
                self.plcopen_types[&known.name.to_ascii_uppercase()].clone()
            }
            ua::Type::Structure(known) => self.plcopen_structure(known),
            ua::Type::Array(first, last, element) => Type::Array(Rc::new(Array {
                bounds: vec![first..=last],
                element: Declared::from(self.plcopen_type(*element)),
            })),
            ua::Type::Any => Type::Invalid,
        }
    }

    fn plcopen_structure(&mut self, known: &ua::Structure) -> Type {
        const PASSWORD: &str = "TokenParam2";
        let name = Name {
            text: known.name.to_owned(),
            ..Name::default()
        };
        if let Some(ty) = self.plcopen_types.get(&name.key()) {
            return ty.clone();
        }
        let record = self.add_record(name.clone(), Role::Structure);
        for &(name, ty) in known.members {
            let member = Member::new(name, Section::Local, self.plcopen_type(ty));
            self.add_member(
                record,
                Member {
                    hidden: name == PASSWORD,
                    ..member
                },
            );
        }
        self.plcopen_types.insert(name.key(), Type::Record(record));
        Type::Record(record)
    }
}
