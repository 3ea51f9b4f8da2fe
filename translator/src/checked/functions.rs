//! The standard functions.

use uagraft_plc_contract::Elementary;

use super::Checker;
use super::conversions::{Common, common, convert, is_widthless, loses_sign, recast};
use super::operators::{on_bits, promoted};
use super::program::{Builtin, Class, Expression, ExpressionKind, Type};
use crate::report::{Code, Span};
use crate::syntax::tree::{Argument, Binding, Name, Operator};

const OF_REALS: [&str; 10] = [
    "SQRT", "LN", "LOG", "EXP", "SIN", "COS", "TAN", "ASIN", "ACOS", "ATAN",
];
const OF_STRINGS: [&str; 8] = [
    "CONCAT", "LEFT", "RIGHT", "MID", "INSERT", "DELETE", "REPLACE", "FIND",
];
const OF_ADDRESSES: [&str; 3] = ["ADR", "REF", "SIZEOF"];

#[derive(Clone, Copy)]
enum Function {
    Builtin(Builtin),
    Operator(Operator),
    /// From the first type, or from any.
    Conversion(Option<Elementary>, Elementary),
    Truncate(Option<Elementary>),
    Limit,
    Sel,
    Move,
    Len,
}

/// The names of a function's inputs, and the number in the name of a further one, if it takes more.
type Inputs = (&'static [&'static str], Option<usize>);

fn standard_function(name: &str) -> Option<(Function, Inputs)> {
    const ONE: Inputs = (&["IN"], None);
    const TWO: Inputs = (&["IN1", "IN2"], None);
    const MANY: Inputs = (&["IN1", "IN2"], Some(3));
    const SHIFT: Inputs = (&["IN", "N"], None);
    let builtin = |builtin, inputs| (Function::Builtin(builtin), inputs);
    let operator = |operator, inputs| (Function::Operator(operator), inputs);
    Some(match name {
        "ABS" => builtin(Builtin::Abs, ONE),
        "MIN" => builtin(Builtin::Min, MANY),
        "MAX" => builtin(Builtin::Max, MANY),
        "MUX" => builtin(Builtin::Select, (&["K", "IN0", "IN1"], Some(2))),
        "SHL" => builtin(Builtin::ShiftLeft, SHIFT),
        "SHR" => builtin(Builtin::ShiftRight, SHIFT),
        "ROL" => builtin(Builtin::RotateLeft, SHIFT),
        "ROR" => builtin(Builtin::RotateRight, SHIFT),
        "ATAN2" => builtin(Builtin::Real("ATAN2"), (&["Y", "X"], None)),
        "TIME" => builtin(Builtin::Clock, (&[], None)),
        "ADD" => operator(Operator::Add, MANY),
        "MUL" => operator(Operator::Multiply, MANY),
        "AND" => operator(Operator::And, MANY),
        "OR" => operator(Operator::Or, MANY),
        "XOR" => operator(Operator::Xor, MANY),
        "SUB" => operator(Operator::Subtract, TWO),
        "DIV" => operator(Operator::Divide, TWO),
        "MOD" => operator(Operator::Modulo, TWO),
        "EXPT" => operator(Operator::Power, TWO),
        "LT" => operator(Operator::Less, TWO),
        "LE" => operator(Operator::AtMost, TWO),
        "GT" => operator(Operator::Greater, TWO),
        "GE" => operator(Operator::AtLeast, TWO),
        "EQ" => operator(Operator::Equal, TWO),
        "NE" => operator(Operator::Unequal, TWO),
        "LIMIT" => (Function::Limit, (&["MN", "IN", "MX"], None)),
        "SEL" => (Function::Sel, (&["G", "IN0", "IN1"], None)),
        "MOVE" => (Function::Move, ONE),
        "LEN" => (Function::Len, ONE),
        "TRUNC" => (Function::Truncate(None), ONE),
        _ => match OF_REALS.iter().find(|known| **known == name) {
            Some(known) => builtin(Builtin::Real(known), ONE),
            None => (conversion(name)?, ONE),
        },
    })
}

fn conversion(name: &str) -> Option<Function> {
    let named = Elementary::from_name;
    if let Some((from, to)) = name.split_once("TRUNC_") {
        let to = named(to).filter(|to| {
            Class::of(*to) == Class::Integer && ["", "REAL_", "LREAL_"].contains(&from)
        })?;
        return Some(Function::Truncate(Some(to)));
    }
    if let Some(to) = name.strip_prefix("TO_").or(name.strip_prefix("ANY_TO_")) {
        return Some(Function::Conversion(None, named(to)?));
    }
    let (from, to) = name.split_once("_TO_")?;
    Some(Function::Conversion(Some(named(from)?), named(to)?))
}

impl Checker<'_, '_> {
    /// None if there is no standard function of this name.
    pub(super) fn standard_call(
        &mut self,
        name: &Name,
        arguments: &[Argument],
        expected: Option<&Type>,
        span: Span,
    ) -> Option<Expression> {
        let key = name.key();
        let instead = match key.as_str() {
            key if OF_STRINGS.contains(&key) => {
                Some("a numeric controller holds only fixed strings; write each one out")
            }
            key if OF_ADDRESSES.contains(&key) => {
                Some("a numeric controller has no pointers; pass the variable itself")
            }
            _ => None,
        };
        if let Some(cure) = instead {
            return Some(self.fault(
                Code::Unsupported,
                name.span,
                format!("{key} is not supported"),
                cure,
            ));
        }
        let (function, inputs) = standard_function(&key)?;
        let value = self
            .ordered(name, inputs, arguments, expected)
            .filter(|values| !values.iter().any(Expression::is_invalid))
            .map(|values| self.apply(function, &key, values, span));
        Some(Expression {
            span,
            ..value.unwrap_or(Expression::invalid(span))
        })
    }

    /// The values of the arguments, in the order of the inputs.
    fn ordered(
        &mut self,
        name: &Name,
        (names, further): Inputs,
        arguments: &[Argument],
        expected: Option<&Type>,
    ) -> Option<Vec<Expression>> {
        const MOST_ARGUMENTS: usize = 64;
        let mut values: Vec<Option<Expression>> = vec![None; arguments.len()];
        for (position, argument) in arguments.iter().enumerate() {
            let position = match &argument.binding {
                Binding::Positional => Some(position),
                Binding::Input(input) => {
                    names.iter().position(|known| input.is(known)).or_else(|| {
                        let number: usize = input.key().strip_prefix("IN")?.parse().ok()?;
                        number.checked_sub(further?)?.checked_add(names.len())
                    })
                }
                Binding::Output { .. } => None,
            };
            let value = self.expression(&argument.value, expected);
            if let Some(slot) = position.and_then(|position| values.get_mut(position)) {
                *slot = Some(value);
            }
        }
        let most = if further.is_some() {
            MOST_ARGUMENTS
        } else {
            names.len()
        };
        let values = values.into_iter().collect::<Option<Vec<_>>>();
        let values = values.filter(|values| (names.len()..=most).contains(&values.len()));
        if values.is_none() {
            let more = if further.is_some() {
                format!(", and up to {most} in all")
            } else {
                String::new()
            };
            let cure = format!("write {}({}){more}", name.key(), names.join(", "));
            self.fault(
                Code::Argument,
                name.span,
                format!("{} does not take these arguments", name.key()),
                cure,
            );
        }
        values
    }

    fn apply(
        &mut self,
        function: Function,
        name: &str,
        mut values: Vec<Expression>,
        span: Span,
    ) -> Expression {
        match function {
            Function::Builtin(builtin) => self.builtin(builtin, name, values, span),
            Function::Operator(operator) => {
                let first = values.remove(0);
                values.into_iter().fold(first, |left, right| {
                    self.binary(operator, left, right, span)
                })
            }
            Function::Conversion(from, to) => {
                let value = values.remove(0);
                let value = match from {
                    Some(from) => self.coerce(value, &from.into()),
                    None => value,
                };
                self.explicit_conversion(value, to)
            }
            Function::Truncate(to) => {
                let value = self.coerce(values.remove(0), &Elementary::Lreal.into());
                let whole = if to == Some(Elementary::Ulint) {
                    Elementary::Ulint
                } else {
                    Elementary::Lint
                };
                let value = Expression::new(
                    ExpressionKind::Builtin(Builtin::Truncate, vec![value]),
                    whole,
                    span,
                );
                match to {
                    Some(to) => recast(value, to),
                    // Plain TRUNC gives whichever integer type is wanted.
                    None => Expression {
                        nominal: Some(Elementary::Sint),
                        is_widthless: true,
                        ..value
                    },
                }
            }
            Function::Limit => {
                let most = values.remove(2);
                let raised = self.builtin(Builtin::Max, name, values, span);
                self.builtin(Builtin::Min, name, vec![raised, most], span)
            }
            Function::Sel => {
                let choice = self.coerce(values.remove(0), &Elementary::Bool.into());
                self.select(choice, name, values, span)
            }
            Function::Move => values.remove(0),
            Function::Len => match self.constant_text(&values[0]) {
                Some(text) => {
                    Expression::integer(text.chars().count() as i128, Type::AnyInteger, span)
                }
                None => self.fault(
                    Code::Unsupported,
                    span,
                    "LEN is supported only for a constant string",
                    "compare the string with '' instead",
                ),
            },
        }
    }

    fn builtin(
        &mut self,
        builtin: Builtin,
        name: &str,
        mut values: Vec<Expression>,
        span: Span,
    ) -> Expression {
        let operands: Vec<&Expression> = values.iter().collect();
        let met = common(&operands);
        let class = met.map(|met| Class::of(met.kind));
        let result = match (builtin, met) {
            (Builtin::Clock, _) => Common::plain(Elementary::Time),
            (Builtin::Select, _) => {
                let choice = values.remove(0);
                self.expect_class(&choice, Class::Integer);
                return self.select(choice, name, values, span);
            }
            (
                Builtin::ShiftLeft
                | Builtin::ShiftRight
                | Builtin::RotateLeft
                | Builtin::RotateRight,
                _,
            ) if class == Some(Class::Integer) => {
                return self.shift(builtin, values, span);
            }
            (Builtin::Real(_), Some(met)) if met.kind == Elementary::Real => {
                Common::plain(met.kind)
            }
            (Builtin::Real(_), _) if class.is_some_and(Class::is_number) => {
                Common::plain(Elementary::Lreal)
            }
            (Builtin::Abs, Some(met)) if class == Some(Class::Integer) => Common {
                kind: promoted(met.kind),
                ..met
            },
            (Builtin::Abs | Builtin::Min | Builtin::Max, Some(met))
                if class != Some(Class::String) && !loses_sign(met.kind, &operands) =>
            {
                met
            }
            _ => return self.unfit(name, &operands, span),
        };
        let values = values
            .into_iter()
            .map(|value| convert(value, result.kind))
            .collect();
        let kind = ExpressionKind::Builtin(builtin, values);
        result.result(Expression::new(kind, result.kind, span))
    }

    fn shift(&mut self, builtin: Builtin, mut values: Vec<Expression>, span: Span) -> Expression {
        if matches!(builtin, Builtin::RotateLeft | Builtin::RotateRight) && is_widthless(&values[0])
        {
            let cure = "give it a type, like BYTE#16#81";
            return self.fault(
                Code::Mismatch,
                values[0].span,
                "a bare number has no width to rotate in",
                cure,
            );
        }
        let distance = recast(values.remove(1), Elementary::Lint);
        on_bits(values.remove(0), span, |value| {
            ExpressionKind::Builtin(builtin, vec![value, distance])
        })
    }

    fn select(
        &mut self,
        choice: Expression,
        name: &str,
        options: Vec<Expression>,
        span: Span,
    ) -> Expression {
        let operands: Vec<&Expression> = options.iter().collect();
        let Some(met) = common(&operands) else {
            return self.unfit(name, &operands, span);
        };
        let first = options[0].ty.clone();
        let is_enumeration = matches!(first, Type::Enumeration(_))
            && options.iter().all(|option| option.ty.is_same(&first));
        let ty = if is_enumeration {
            first
        } else {
            met.kind.into()
        };
        let values = std::iter::once(choice)
            .chain(options.into_iter().map(|option| convert(option, met.kind)));
        let kind = ExpressionKind::Builtin(Builtin::Select, values.collect());
        met.result(Expression::new(kind, ty, span))
    }
}
