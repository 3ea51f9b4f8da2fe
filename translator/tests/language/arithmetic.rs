//! Operators, conversions and standard functions.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::plc::{Plc, check, main};

/// Compares every integer operator with Rust's own wrapping arithmetic.
macro_rules! agrees_with_rust {
    ($($test:ident: $iec:literal $rust:ty,)*) => {
        proptest! {
            #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]
            $(#[test]
            fn $test(a in prop_oneof![any::<$rust>(), Just(<$rust>::MIN), Just(<$rust>::MAX)], b in prop_oneof![any::<$rust>(), Just(!0)], n in 0..<$rust>::BITS) {
                prop_assume!(b != 0);
                let results: [(&str, $rust); 14] = [
                    ("a + b", a.wrapping_add(b)),
                    ("a - b", a.wrapping_sub(b)),
                    ("a * b + a", a.wrapping_mul(b).wrapping_add(a)),
                    ("a / b", a.wrapping_div(b)),
                    ("a MOD b", a.wrapping_rem(b)),
                    ("-a", a.wrapping_neg()),
                    ("NOT a AND b XOR a", !a & b ^ a),
                    ("MIN(a, b)", a.min(b)),
                    ("MAX(a, b)", a.max(b)),
                    ("SEL(a < b, a, b)", a.max(b)),
                    ("SEL(a >= b, a, b)", a.min(b)),
                    ("SHL(a, n)", a << n),
                    ("ROL(a, n)", a.rotate_left(n)),
                    ("ROR(a, n)", a.rotate_right(n)),
                ];
                let variables = format!("a : {0} := {a}; b : {0} := {b}; n : INT := {n}; r : ARRAY[0..13] OF {0}; x : LREAL;", $iec);
                let body = results.iter().enumerate().map(|(index, (code, _))| format!("r[{index}] := {code};"));
                let expected = results.iter().enumerate().map(|(index, (_, value))| format!("r[{index}]={value} "));
                check(&variables, &(body.collect::<String>() + "x := a;"), &format!("{} x={:?}", expected.collect::<String>(), a as f64));
            })*
        }
    };
}

agrees_with_rust! {
    sint: "SINT" i8,
    usint: "USINT" u8,
    int: "INT" i16,
    uint: "UINT" u16,
    dint: "DINT" i32,
    udint: "UDINT" u32,
    lint: "LINT" i64,
    ulint: "ULINT" u64,
}

#[test]
fn a_real_is_rounded_to_32_bits_at_every_step() {
    let sum = f64::from(0.1_f32 + 0.2_f32);
    check(
        "big : REAL := 16777216.0; lost, sum : REAL; a : REAL := 0.1; kept : LREAL; same : BOOL; n : DINT := 16777217; near : REAL;",
        "lost := big + 1.0 - big; kept := REAL_TO_LREAL(big) + 1.0 - big; sum := a + 0.2; same := a = 0.1; near := n;",
        &format!("lost=0.0 kept=1.0 sum={sum:?} same=TRUE near=16777216.0"),
    );
}

#[test]
fn small_integers_are_computed_in_32_bits_and_wrap_when_stored() {
    check(
        "a : INT := 30000; mean, twice : INT; d : DINT := 2147483647; half : DINT;",
        "mean := (a + a) / 2; twice := a + a; half := (d + d) / 2;",
        "mean=30000 twice=-5536 half=-1",
    );
}

#[test]
fn mixed_signs_compare_by_value() {
    check(
        "u : UDINT := 4000000000; i : INT := -1; less, same : BOOL; w : WORD := 16#FFFF;",
        "less := i < u; same := w = i;",
        "less=TRUE same=FALSE",
    );
}

#[test]
fn bits_can_be_read_set_and_shifted_out() {
    check(
        "i : INT; w : DWORD := 16#80000001; l : LWORD; top : BOOL; s : SINT := -128; gone : BYTE := 255;",
        "i.15 := TRUE; top := w.31; w.0 := FALSE; l.63 := top; s := SHR(s, 1); gone := SHL(gone, 8);",
        "i=-32768 top=TRUE w=2147483648 l=9223372036854775808 s=64 gone=0",
    );
}

#[test]
fn standard_functions() {
    check(
        "x : LREAL := 9.0; k : INT := 2; root, power, angle : LREAL; limited, chosen, size, total : INT; set : BOOL;",
        "root := SQRT(x); power := EXPT(x, k); angle := ATAN2(0.0, x); limited := LIMIT(MN := 3, IN := k, MX := 5);
         chosen := MUX(k, 10, 20, 30); size := ABS(-k); total := ADD(k, k, 3) + BOOL_TO_INT(k > 1); set := INT_TO_BOOL(k);",
        "root=3.0 power=81.0 angle=0.0 limited=3 chosen=30 size=2 total=8 set=TRUE",
    );
}

#[test]
fn times_and_dates() {
    check(
        "at : DT := DT#1969-12-31-23:00:00; day : DATE; clock, later : TOD; span, half : TIME; long : LTIME; seconds : DINT;",
        "day := DT_TO_DATE(at); clock := DT_TO_TOD(at); later := clock + T#2h; span := DT#1970-01-01-00:00:01 - at;
         half := span * 0.5; long := span; seconds := DT_TO_DINT(at);",
        "day=-86400000 clock=82800000 later=3600000 span=3601000 half=1800500 long=3601000000000 seconds=-3600",
    );
}

#[test]
fn an_integer_division_by_zero_halts_at_its_line_and_a_real_one_does_not() {
    let mut plc = Plc::new(&main(
        "zero, n : INT; x, y : REAL;",
        "y := 1.0 / x;\nn := 1 / zero;",
    ));
    let halt = plc.try_scan().unwrap_err().to_string();
    assert!(halt.contains("test.st:4: division by zero"), "{halt}");
    plc.expect("y=inf");
}

#[test]
fn not_of_a_bare_number_takes_the_width_of_what_it_meets() {
    check(
        "w : WORD := 16#FF00; i : INT := -1; same, negative : BOOL; wide : LWORD;",
        "same := w = NOT 16#00FF; negative := (i AND NOT 1) < 0; wide := NOT 1;",
        "same=TRUE negative=TRUE wide=18446744073709551614",
    );
}

#[test]
fn a_result_of_bare_numbers_has_no_width_of_its_own() {
    let variables = "n : INT := 12; i : INT := -7; g : BOOL; w : WORD := 16#EFFF; l : LWORD := 16#8000000000000000; r : LREAL;";
    for (expression, value) in [
        ("WORD#16#FFFF AND NOT SHL(1, n)", 0xEFFF),
        ("w AND NOT (SHL(1, n) - 1)", 0xE000),
        ("w AND NOT (SHL(1, n) OR SHL(1, n + 1))", 0xCFFF),
        ("SHL(SHL(1, n), 1)", 0x2000),
        ("SHL(SEL(g, 1, 2), n)", 0x1000),
        ("SHL(MAX(1, 2), n)", 0x2000),
        ("SHL(-SEL(g, 1, 2), n)", -0x1000),
        ("SHR(TRUNC(1000.0), 1)", 500),
        ("SHR(TRUNC(1000.0) * 2, 1)", 1000),
        ("i / SHL(1, 2)", -1),
        ("i MOD SHL(1, 2)", -3),
        ("SHL(1, 3) - 10", -2),
        ("ABS(-128)", 128),
        ("BOOL_TO_INT(w = NOT SHL(1, n))", 1),
        ("BOOL_TO_INT(l = SHL(1, 63))", 1),
    ] {
        println!("{expression}");
        let expected = format!("r={:?}", f64::from(value));
        check(variables, &format!("r := {expression};"), &expected);
    }
}
