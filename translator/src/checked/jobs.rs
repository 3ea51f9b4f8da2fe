//! The UA and MC blocks, whose records are made to fit their use.

use std::collections::HashSet;
use std::rc::Rc;

use uagraft_plc_contract::Elementary;
use uagraft_plc_contract::blocks::{Block, Flow, types as ua};

use super::Checker;
use super::lists::Evidence;
use super::program::{
    Call, Engine, Expression, Job, JobId, Member, Place, RecordId, Role, Root, Step, Type, job,
};
use crate::report::{Code, Span};
use crate::syntax::tree::{self, Name, Section};

pub(super) const MOTION_BLOCK: &str = "MC_MoveAbsolute";

const COMMON: [(&str, Section, Elementary); 6] = [
    (job::EXECUTE, Section::Input, Elementary::Bool),
    (job::DONE, Section::Output, Elementary::Bool),
    (job::BUSY, Section::Output, Elementary::Bool),
    (job::ERROR, Section::Output, Elementary::Bool),
    (job::ERROR_ID, Section::Output, Elementary::Dword),
    (job::VARIANT, Section::Input, Elementary::Dint),
];

const MOTION: [(&str, Section, Elementary); 8] = [
    (job::AXIS, Section::Input, Elementary::Dint),
    (job::POSITION, Section::Input, Elementary::Lreal),
    (job::VELOCITY, Section::Input, Elementary::Lreal),
    ("Acceleration", Section::Input, Elementary::Lreal),
    ("Deceleration", Section::Input, Elementary::Lreal),
    ("Jerk", Section::Input, Elementary::Lreal),
    (job::ACTIVE, Section::Output, Elementary::Bool),
    (job::ABORTED, Section::Output, Elementary::Bool),
];

pub(super) fn engine_named(name: &Name) -> Option<Engine> {
    let motion = name.is(MOTION_BLOCK).then_some(Engine::Motion);
    motion.or_else(|| Block::from_name(&name.text).map(Engine::Ua))
}

/// Whether the name is that of a UA or MC block, supported or not.
pub(super) fn looks_like_job(name: &Name) -> bool {
    let key = name.key();
    key.starts_with("UA_") || key.starts_with("MC_")
}

impl Checker<'_, '_> {
    pub(super) fn add_job(&mut self, engine: Engine, repeats: bool, span: Span) -> RecordId {
        let id = self.program.jobs.len();
        let (name, own) = match engine {
            Engine::Ua(block) => (block.name(), [].as_slice()),
            Engine::Motion => (MOTION_BLOCK, MOTION.as_slice()),
        };
        let record = self.add_record(
            Name {
                text: name.to_owned(),
                span,
            },
            Role::Job(id),
        );
        self.evidence.push(Evidence::default());
        self.program.jobs.push(Job {
            engine,
            record,
            repeats,
            called: None,
            bounds: 0..=0,
            mentioned: HashSet::new(),
            variants: Vec::new(),
            published: Vec::new(),
            on_start: Vec::new(),
            on_end: Vec::new(),
        });
        for &(name, section, kind) in COMMON.iter().chain(own) {
            self.add_member(record, Member::new(name, section, kind));
        }
        if let Engine::Ua(block) = engine {
            self.add_parameters(id, record, block);
        }
        record
    }

    fn add_parameters(&mut self, id: JobId, record: RecordId, block: Block) {
        for parameter in block.parameters() {
            let section = match parameter.flow {
                Flow::Input => Section::Input,
                Flow::Output => Section::Output,
                Flow::Sent | Flow::Filled { .. } => Section::InOut,
            };
            let ty = match (parameter.kind, self.plcopen_type(parameter.kind)) {
                // This member only lends its name. Each type that is passed gets one of its own.
                (ua::Type::Any, _) => Elementary::Bool.into(),
                (_, element) if parameter.is_list => Type::List(id, Rc::new(element.into())),
                (_, ty) => ty,
            };
            let index = self.add_member(record, Member::new(parameter.name, section, ty));
            let aliases = parameter
                .aliases
                .iter()
                .map(|alias| (alias.to_ascii_uppercase(), index));
            self.program.records[record].by_name.extend(aliases);
            if parameter.is_list && section == Section::Input {
                self.add_member(
                    record,
                    Member::new(&job::given(parameter.name), section, Elementary::Dint),
                );
            }
        }
    }

    /// The instance for a call by type name.
    pub(super) fn hidden_instance(
        &mut self,
        engine: Engine,
        span: Span,
    ) -> Option<(RecordId, Place)> {
        let unit = self.scope.record;
        if self.role(unit) == Role::Function {
            let message = "a FUNCTION has no memory for a block that runs over several scans";
            self.fault(
                Code::Misplaced,
                span,
                message,
                "call it from a PROGRAM or FUNCTION_BLOCK",
            );
            return None;
        }
        let record = self.add_job(engine, true, span);
        let block = &self.program.records[record].name.text;
        let earlier = self.calls_by_name.entry((unit, block.clone())).or_default();
        *earlier += 1;
        let member = Member::new(
            &format!("{block}#{earlier}"),
            Section::Local,
            Type::Record(record),
        );
        let index = self.add_member(
            unit,
            Member {
                hidden: true,
                ..member
            },
        );
        Some((record, self.member_place(Root::Own, unit, index, span)))
    }

    /// Binds the in-out whose type is the program's choice.
    pub(super) fn bind_variables(&mut self, id: JobId, call: &mut Call, value: &tree::Expression) {
        let is_sent = matches!(self.program.jobs[id].engine, Engine::Ua(block)
            if block.parameters().iter().any(|parameter| parameter.flow == Flow::Sent));
        let Some(variable) = (if is_sent {
            self.place(value)
        } else {
            self.target(value)
        }) else {
            return;
        };
        let span = variable.span;
        let is_empty = self.program.nodes_in(&variable.ty) == 0;
        if is_empty
            || self.program.holds_blocks(&variable.ty)
            || matches!(variable.ty, Type::List(..))
        {
            let message = format!(
                "{} cannot hold the values of nodes",
                self.program.describe(&variable.ty)
            );
            let cure = "pass a scalar, an array with an element for each node, or a structure with a member for each";
            self.fault(Code::Mismatch, span, message, cure);
            return;
        }
        if !is_sent && let Some((message, cure)) = self.why_not_filled(&variable) {
            self.fault(Code::Unsupported, span, message, cure);
            return;
        }
        let variants = &self.program.jobs[id].variants;
        let known = variants.iter().position(|member| {
            self.member(call.record, *member)
                .declared
                .ty
                .is_same(&variable.ty)
        });
        let variant = known.unwrap_or_else(|| {
            let name = format!("#variant {}", self.program.jobs[id].variants.len());
            let member = self.add_member(
                call.record,
                Member::new(&name, Section::InOut, variable.ty.clone()),
            );
            self.program.jobs[id].variants.push(member);
            self.program.jobs[id].variants.len() - 1
        });
        let pointer = self.member_place(
            Root::Callee,
            call.record,
            self.program.jobs[id].variants[variant],
            span,
        );
        let chooser = self.program.records[call.record]
            .find(job::VARIANT)
            .expect("every job has it");
        let chooser = self.member_place(Root::Callee, call.record, chooser, span);
        call.inputs.push((pointer, variable.load()));
        call.inputs.push((
            chooser,
            Expression::integer(variant as i128 + 1, Elementary::Dint, span),
        ));
    }

    /// Why a variable cannot take what a server answers, and the cure.
    fn why_not_filled(&self, variable: &Place) -> Option<(&'static str, &'static str)> {
        let is_temporary = matches!(variable.steps.first(), Some(&Step::Member(record, index))
            if self.member(record, index).section() == Section::Temporary);
        if is_temporary {
            let message = "a value may arrive between two runs, and VAR_TEMP would lose it";
            Some((message, "declare the variable under VAR"))
        } else if self.program.holds_subranges(&variable.ty) {
            let message = "a node's value may lie outside a subrange";
            Some((
                message,
                "read it into a variable without one, and check it there",
            ))
        } else {
            None
        }
    }

    /// Binds an output of a call by type name. It is set when the job starts or ends, which need
    /// not be during the call, so the instance keeps the variable's address.
    pub(super) fn publish(
        &mut self,
        id: JobId,
        call: &mut Call,
        output: usize,
        target: Place,
        negated: bool,
    ) {
        let (record, span) = (call.record, target.span);
        let source = self.member(record, output);
        let is_status =
            source.name.is(job::ERROR_ID) || source.declared.ty.scalar() == Some(Elementary::Bool);
        let name = format!("#published {}", self.program.jobs[id].published.len());
        let pointer = self.add_member(
            record,
            Member::new(&name, Section::InOut, target.ty.clone()),
        );
        call.inputs.push((
            self.member_place(Root::Callee, record, pointer, span),
            target.load(),
        ));

        let [target, output] =
            [pointer, output].map(|member| self.member_place(Root::Own, record, member, span));
        let statements = self.output(target, output, negated);
        let job = &mut self.program.jobs[id];
        job.published.push(pointer);
        if is_status {
            job.on_start.extend(statements.clone());
        }
        job.on_end.extend(statements);
    }

    /// Ends the checking: fixes the bounds of lists, and drops the parameters that nobody uses.
    pub(super) fn settle_jobs(&mut self) {
        const OPTIONAL_OUTPUTS: [&str; 1] = ["TimeStamps"];
        const RAMPS: [&str; 3] = ["Acceleration", "Deceleration", "Jerk"];
        self.infer_bounds();
        for job in &self.program.jobs {
            let record = &mut self.program.records[job.record];
            let Engine::Ua(block) = job.engine else {
                let is_mentioned = |name| {
                    record
                        .find(name)
                        .is_some_and(|index| job.mentioned.contains(&index))
                };
                if let Some(call) = job.called.filter(|_| RAMPS.into_iter().any(is_mentioned)) {
                    let warning = "Acceleration, Deceleration and Jerk have no effect";
                    self.report.warn(call, warning);
                }
                continue;
            };
            for parameter in block.parameters() {
                let index = record
                    .find(parameter.name)
                    .expect("every parameter is a member");
                let is_mentioned = job.mentioned.contains(&index);
                let is_optional = match parameter.flow {
                    Flow::Input => {
                        parameter.is_list || matches!(parameter.kind, ua::Type::Structure(_))
                    }
                    _ => OPTIONAL_OUTPUTS.contains(&parameter.name),
                };
                record.members[index].unused = is_optional && !is_mentioned;
                if let Some(call) = job
                    .called
                    .filter(|_| parameter.kind == ua::Type::Any && !is_mentioned)
                {
                    let message = format!("no call of this instance passes `{}`", parameter.name);
                    self.report.add(
                        Code::Argument,
                        call,
                        message,
                        format!("add `{} := variable`", parameter.name),
                    );
                }
            }
        }
    }
}
