//! Inputs that are declared R_EDGE or F_EDGE. The unit's own code sees the edge, and others the level.

use uagraft_plc_contract::Elementary;

use super::Checker;
use super::operators::operation;
use super::program::{Member, RecordId, Role, Root, Statement, StatementKind};
use crate::report::Code;
use crate::syntax::tree::{Edge, Operator, Section};

/// The member that stands for an input within its unit, if that input is an edge.
pub(super) fn edge_of(input: &str) -> String {
    format!("#edge {input}")
}

impl Checker<'_, '_> {
    /// Gives the statements with which the unit's body begins.
    pub(super) fn detect_edges(&mut self, record: RecordId) -> Vec<Statement> {
        let mut statements = Vec::new();
        for index in 0..self.program.records[record].members.len() {
            let member = self.member(record, index);
            let Some(edge) = member.qualifiers.edge else {
                continue;
            };
            let (name, span) = (member.name.text.clone(), member.name.span);
            if !member.declared.ty.is_same(&Elementary::Bool.into())
                || self.role(record) == Role::Function
            {
                let message = "only a BOOL input of a block or program can be an edge";
                self.fault(Code::Misplaced, span, message, "delete R_EDGE or F_EDGE");
                continue;
            }
            let [pulse, before] = [edge_of(&name), format!("#before {name}")].map(|name| {
                let added =
                    self.add_member(record, Member::new(&name, Section::Local, Elementary::Bool));
                self.member_place(Root::Own, record, added, span)
            });
            let level = self.member_place(Root::Own, record, index, span).load();
            let change = match edge {
                Edge::Rising => Operator::Greater,
                Edge::Falling => Operator::Less,
            };
            let has_changed = operation(
                change,
                level.clone(),
                before.clone().load(),
                Elementary::Bool,
            );
            let kinds = [
                StatementKind::Assign(pulse, has_changed),
                StatementKind::Assign(before, level),
            ];
            statements.extend(kinds.map(|kind| Statement { kind, span }));
        }
        statements
    }
}
