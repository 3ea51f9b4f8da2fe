//! What each operator and function takes, and what it computes.

#![expect(
    clippy::cast_possible_truncation,
    clippy::cast_sign_loss,
    reason = "the script's conversions are defined as Rust's casts"
)]

use super::code::{self, AxisReading, Op};
use super::expression::Type;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Parameter {
    Integer,
    Float,
    /// If one such argument is a float, all of them become floats.
    Either,
    /// A plain number from 1 to 64.
    Width,
}

use Parameter::{Either, Float, Integer, Width};

pub(super) struct Function {
    pub(super) parameters: &'static [Parameter],
    /// The operation and its result if no [`Parameter::Either`] is a float.
    pub(super) on_integers: (Op, Type),
    pub(super) on_floats: (Op, Type),
}

/// The binary operators, except `AND` and `OR`, which are jumps.
pub(super) fn operator(text: &str) -> Option<Function> {
    Some(match text {
        "+" => arithmetic(Op::Binary(i64::wrapping_add), |x, y| x + y),
        "-" => arithmetic(Op::Binary(i64::wrapping_sub), |x, y| x - y),
        "*" => arithmetic(Op::Binary(i64::wrapping_mul), |x, y| x * y),
        "/" => arithmetic(Op::Divide(i64::wrapping_div), |x, y| x / y),
        "MOD" => arithmetic(Op::Divide(i64::wrapping_rem), |x, y| x % y),
        "=" => comparison(|a, b| (a == b).into(), |x, y| x == y),
        "<>" => comparison(|a, b| (a != b).into(), |x, y| x != y),
        "<" => comparison(|a, b| (a < b).into(), |x, y| x < y),
        "<=" => comparison(|a, b| (a <= b).into(), |x, y| x <= y),
        ">" => comparison(|a, b| (a > b).into(), |x, y| x > y),
        ">=" => comparison(|a, b| (a >= b).into(), |x, y| x >= y),
        "XOR" => of_two_integers(Op::Binary(|a, b| ((a != 0) != (b != 0)).into())),
        _ => return None,
    })
}

pub(super) fn prefix(text: &str) -> Option<Function> {
    match text {
        "-" => Some(signed(i64::wrapping_neg, |x| -x)),
        "NOT" => Some(integer(&[Integer], Op::Unary(|a| (a == 0).into()))),
        _ => None,
    }
}

pub(super) fn named(name: &str) -> Option<Function> {
    on_bits(name)
        .or_else(|| conversion(name))
        .or_else(|| mathematics(name))
        .or_else(|| motion(name))
}

fn on_bits(name: &str) -> Option<Function> {
    const ROTATION: &[Parameter] = &[Integer, Integer, Width];
    Some(match name {
        "BAND" => of_two_integers(Op::Binary(|a, b| a & b)),
        "BOR" => of_two_integers(Op::Binary(|a, b| a | b)),
        "BXOR" => of_two_integers(Op::Binary(|a, b| a ^ b)),
        "BNOT" => integer(&[Integer], Op::Unary(|a| !a)),
        "SHL" => of_two_integers(Op::Binary(shift_left)),
        "SHR" => of_two_integers(Op::Binary(shift_right)),
        "ROL" => integer(ROTATION, Op::Ternary(rotate_left)),
        "ROR" => integer(ROTATION, Op::Ternary(|a, n, w| rotate_left(a, -(n % w), w))),
        "WRAP" => integer(&[Integer, Width], Op::Binary(wrap)),
        "UWRAP" => integer(&[Integer, Width], Op::Binary(low_bits)),
        "UDIV" => of_two_integers(Op::Divide(|a, b| (a as u64 / b as u64).cast_signed())),
        "UMOD" => of_two_integers(Op::Divide(|a, b| (a as u64 % b as u64).cast_signed())),
        "ULT" => of_two_integers(Op::Binary(|a, b| ((a as u64) < b as u64).into())),
        _ => return None,
    })
}

fn conversion(name: &str) -> Option<Function> {
    let from_float = |convert| integer(&[Float], Op::FloatToInteger(convert));
    Some(match name {
        "FLOAT" => float(&[Integer], Op::ToFloat(0)),
        "UFLOAT" => float(&[Integer], Op::Unary(|a| code::word(a as u64 as f64))),
        "ROUND" => from_float(|x| x.round_ties_even() as i64),
        "TRUNC" => from_float(|x| x as i64),
        "UROUND" => from_float(|x| (x.round_ties_even() as u64).cast_signed()),
        "UTRUNC" => from_float(|x| (x as u64).cast_signed()),
        "FINITE" => from_float(|x| x.is_finite().into()),
        "REAL32" => of_one_float(|x| f64::from(x as f32)),
        _ => return None,
    })
}

fn mathematics(name: &str) -> Option<Function> {
    let select = Op::Ternary(|a, p, q| if a == 0 { p } else { q });
    Some(match name {
        "ABS" => signed(i64::wrapping_abs, f64::abs),
        "MIN" => arithmetic(Op::Binary(i64::min), f64::min),
        "MAX" => arithmetic(Op::Binary(i64::max), f64::max),
        "SEL" => Function {
            parameters: &[Integer, Either, Either],
            on_integers: (select, Type::Integer),
            on_floats: (select, Type::Float),
        },
        "SQRT" => of_one_float(f64::sqrt),
        "LN" => of_one_float(f64::ln),
        "LOG" => of_one_float(f64::log10),
        "EXP" => of_one_float(f64::exp),
        "SIN" => of_one_float(f64::sin),
        "COS" => of_one_float(f64::cos),
        "TAN" => of_one_float(f64::tan),
        "ASIN" => of_one_float(f64::asin),
        "ACOS" => of_one_float(f64::acos),
        "ATAN" => of_one_float(f64::atan),
        "POW" => float(&[Float, Float], Op::FloatBinary(f64::powf)),
        "ATAN2" => float(&[Float, Float], Op::FloatBinary(f64::atan2)),
        _ => return None,
    })
}

fn motion(name: &str) -> Option<Function> {
    Some(match name {
        "AXIS_POSITION" => float(&[Integer], Op::Axis(AxisReading::Position)),
        "AXIS_BUSY" => integer(&[Integer], Op::Axis(AxisReading::Busy)),
        "AXIS_ERROR" => integer(&[Integer], Op::Axis(AxisReading::Error)),
        "AXIS_MOVES" => integer(&[Integer], Op::Axis(AxisReading::Moves)),
        _ => return None,
    })
}

/// A function that always gives an integer.
fn integer(parameters: &'static [Parameter], op: Op) -> Function {
    Function {
        parameters,
        on_integers: (op, Type::Integer),
        on_floats: (op, Type::Integer),
    }
}

/// A function that always gives a float.
fn float(parameters: &'static [Parameter], op: Op) -> Function {
    Function {
        parameters,
        on_integers: (op, Type::Float),
        on_floats: (op, Type::Float),
    }
}

fn of_two_integers(op: Op) -> Function {
    integer(&[Integer, Integer], op)
}

fn of_one_float(compute: fn(f64) -> f64) -> Function {
    float(&[Float], Op::FloatUnary(compute))
}

fn signed(on_integer: fn(i64) -> i64, on_float: fn(f64) -> f64) -> Function {
    Function {
        parameters: &[Either],
        on_integers: (Op::Unary(on_integer), Type::Integer),
        on_floats: (Op::FloatUnary(on_float), Type::Float),
    }
}

fn arithmetic(on_integers: Op, on_floats: fn(f64, f64) -> f64) -> Function {
    Function {
        parameters: &[Either, Either],
        on_integers: (on_integers, Type::Integer),
        on_floats: (Op::FloatBinary(on_floats), Type::Float),
    }
}

fn comparison(on_integers: fn(i64, i64) -> i64, on_floats: fn(f64, f64) -> bool) -> Function {
    Function {
        parameters: &[Either, Either],
        on_integers: (Op::Binary(on_integers), Type::Integer),
        on_floats: (Op::FloatCompare(on_floats), Type::Integer),
    }
}

fn shift_left(a: i64, n: i64) -> i64 {
    match n {
        0..64 => a << n,
        _ => 0,
    }
}

fn shift_right(a: i64, n: i64) -> i64 {
    match n {
        0..64 => (a.cast_unsigned() >> n).cast_signed(),
        _ => 0,
    }
}

fn wrap(a: i64, width: i64) -> i64 {
    (a << (64 - width)) >> (64 - width)
}

fn low_bits(a: i64, width: i64) -> i64 {
    a & shift_right(-1, 64 - width)
}

fn rotate_left(a: i64, n: i64, width: i64) -> i64 {
    let (a, n) = (low_bits(a, width), n.rem_euclid(width));
    low_bits(shift_left(a, n) | shift_right(a, width - n), width)
}
