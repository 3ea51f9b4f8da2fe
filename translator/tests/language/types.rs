//! Arrays, structures, enumerations, strings and their initial values.

use uagraft_plc_contract::structure::Limit;

use crate::plc::{Plc, check, main};

const TYPES: &str = "
TYPE
  Mode : (Off := 5, Slow, Fast := 10);
  Point : STRUCT x : REAL := 1.5; tag : LINT := -2; mode : Mode; END_STRUCT;
  Path : STRUCT points : ARRAY[1..3] OF Point := [(x := 9.0), 2((mode := Fast))]; count : USINT (1..3); END_STRUCT;
END_TYPE
";

#[test]
fn initial_values_lie_over_those_of_the_type() {
    let mut plc = Plc::new(
        &(main(
            "p : Path; q : Path := (points := [2(), (tag := 7)], count := 2);",
            "",
        ) + TYPES),
    );
    plc.run(1).expect("p.count=1 p.points[1].x=9.0 p.points[1].mode=5 p.points[2].x=1.5 p.points[3].mode=10 p.points[3].tag=-2");
    plc.expect(
        "q.count=2 q.points[1].x=9.0 q.points[2].tag=-2 q.points[3].tag=7 q.points[3].mode=10",
    );
}

#[test]
fn structures_and_arrays_are_copied_whole() {
    let body = "p.points[i].x := 4.0; p.points[i].mode := Slow; q := p; p.points[i - 1] := p.points[i]; p.points[i].x := 0.0;";
    let mut plc = Plc::new(&(main("p, q : Path; i : INT := 3;", body) + TYPES));
    plc.run(1).expect("q.points[3].x=4.0 q.points[2].mode=10 p.points[2].x=4.0 p.points[2].mode=6 p.points[3].x=0.0");
}

#[test]
fn the_last_index_runs_fastest() {
    check(
        "m : ARRAY[1..2, -1..1] OF LINT := [1, 2, 3, 4, 5, 6]; n : ARRAY[0..1] OF ARRAY[0..1] OF INT := [[1, 2], [3, 4]]; i : INT := 1; a, b : LINT;",
        "a := m[i + 1, -i]; m[i, i] := 30; b := n[i][0];",
        "a=4 m[1,1]=30 m[2,-1]=4 b=3 n[0][1]=2",
    );
}

#[test]
fn strings_are_assigned_and_compared() {
    check(
        "a : STRING := 'it$'s'; b : STRING[8]; w : WSTRING := \"größe\"; same, empty : BOOL; c : CHAR := 'A';",
        "empty := b = ''; b := a; same := b = 'it$27s';",
        "b=it's w=größe same=TRUE empty=TRUE c=65",
    );
}

#[test]
fn the_structure_file_names_what_narrows_a_type_and_keeps_secrets() {
    let plc = Plc::new(&(main("p : Path; session : UASessionConnectInfo;", "") + TYPES));
    let structure = &plc.translation.structure;
    let values = structure.values();
    let limit = |path: &str| {
        values
            .iter()
            .find(|(name, _)| name == path)
            .map(|(_, value)| value.limit.clone())
    };
    assert_eq!(limit("Main.p.count"), Some(Some(Limit::Range(1..=3))));
    assert_eq!(
        limit("Main.p.points[1].mode"),
        Some(Some(Limit::Enumeration("Mode".into())))
    );
    assert_eq!(
        limit("Main.session.UserIdentityToken.TokenParam1"),
        Some(None)
    );
    assert_eq!(limit("Main.session.UserIdentityToken.TokenParam2"), None);
    let mode = structure
        .enumerations
        .iter()
        .find(|known| known.name == "Mode")
        .unwrap();
    assert_eq!(
        mode.values,
        [("Off".into(), 5), ("Slow".into(), 6), ("Fast".into(), 10)]
    );
}

#[test]
fn setting_a_bit_cannot_take_a_value_out_of_its_subrange() {
    let mut plc = Plc::new(&main(
        "n : INT (0..10) := 3;",
        "n.0 := FALSE;\nn.5 := TRUE;",
    ));
    let halt = plc.try_scan().unwrap_err().to_string();
    assert!(halt.contains("test.st:4: "), "{halt}");
    plc.expect("n=2");
}
