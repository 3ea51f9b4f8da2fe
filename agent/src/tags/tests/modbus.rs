//! Our own list on Modbus.

use uagraft_modbus::Coding;

use super::*;

const HEADER: &str = "name,address,type,order,access,fault_marker,min,max,unit_id,unit\n";

/// The summary of a tag with these cells after its name.
#[track_caller]
fn one(cells: &str, declared: &str) -> String {
    summaries(format!("{HEADER}a,{cells}"), declared)[0]["a ".len()..].to_owned()
}

fn coding(tag: &Tag) -> Coding {
    match tag.place {
        Place::Table { field, .. } => field.coding,
        Place::Memory(_) => panic!("{tag:?} is not on Modbus"),
    }
}

#[test]
fn every_numbering_finds_the_same_offset() {
    for (address, declared) in [
        ("40108", ""),
        ("400108", "reference"),
        ("hr40108", ""),
        ("'40108", ""),
        ("4x0108", ""),
        ("=\"40108\"", ""),
        ("108", "one-based holding-register"),
        ("107", "zero-based holding-register"),
        ("HR108", "one-based coil"),
        ("0x6B", "zero-based holding-register"),
        ("HR16#6c", "one-based"),
        ("6Bh", "zero-based holding-register"),
    ] {
        assert_eq!(
            one(&format!("{address},INT"), declared),
            "FC3@107 INT Signed(AB)",
            "{address}"
        );
    }
    assert!(one("40001,INT", "zero-based holding-register").starts_with("FC3@40001 "));
}

#[test]
fn each_way_of_writing_a_value_gives_its_field() {
    for (cells, expected) in [
        ("00001,BOOL,,rw", "FC1@0 BOOL Bit ReadWrite"),
        ("010001,bit,ABCD,WO", "FC1@10000 BOOL Bit Write"),
        ("10001,Boolean,,,,0,1", "FC2@0 BOOL Bit"),
        ("365536,WORD", "FC4@65535 WORD Unsigned(AB)"),
        (
            "40004.3,BOOL",
            "FC3@3 BOOL Part { first: 3, bits: 1, signed: false, order: AB }",
        ),
        (
            "40004.10,BOOL",
            "FC3@3 BOOL Part { first: 10, bits: 1, signed: false, order: AB }",
        ),
        (
            "\"40004,3\",BOOL",
            "FC3@3 BOOL Part { first: 3, bits: 1, signed: false, order: AB }",
        ),
        (
            "40004.7-4,UINT",
            "FC3@3 UINT Part { first: 4, bits: 4, signed: false, order: AB }",
        ),
        (
            "40004.0..11,INT,BA,,-1",
            "FC3@3 INT Part { first: 0, bits: 12, signed: true, order: BA } !FFF",
        ),
        (
            "40004.h,INT8",
            "FC3@3 SINT Part { first: 8, bits: 8, signed: true, order: AB }",
        ),
        ("40001,SINT16,,,-32768", "FC3@0 INT Signed(AB) !8000"),
        (
            "40001-40002,uint32,cdab,,0xFFFFFFFF",
            "FC3@0 UDINT Unsigned(CDAB) !FFFFFFFF",
        ),
        (
            "3x0004/3,BOOL",
            "FC4@3 BOOL Part { first: 3, bits: 1, signed: false, order: AB }",
        ),
        ("40001,Unsigned 16", "FC3@0 UINT Unsigned(AB)"),
        ("40001,Signed 16-bit", "FC3@0 INT Signed(AB)"),
        (
            "40001,32 bit unsigned integer",
            "FC3@0 UDINT Unsigned(ABCD)",
        ),
        ("40001,32-bit float", "FC3@0 REAL Float(ABCD)"),
        ("40001,uint16_t", "FC3@0 UINT Unsigned(AB)"),
        ("40001,bitfield16", "FC3@0 WORD Unsigned(AB)"),
        ("40001,INT48", "FC3@0 LINT Signed(ABCDEF)"),
        (
            "40001,LINT,,,-1",
            "FC3@0 LINT Signed(ABCDEFGH) !FFFFFFFFFFFFFFFF",
        ),
        (
            "40001,Float 32,,,-1.5,-40,1e3",
            "FC3@0 REAL Float(ABCD) -40.0..=1000.0 !BFC00000",
        ),
        ("40001,DOUBLE,DCBA", "FC3@0 LREAL Float(HGFEDCBA)"),
        ("40001,BCD16,,,9999", "FC3@0 UINT Bcd(AB) !9999"),
        (
            "40001,BCD32,,,,,,7,kWh",
            "FC3@0 UDINT Bcd(ABCD) [kWh] unit 7",
        ),
        (
            "40001,STRING[5]",
            "FC3@0 STRING Text { bytes: 5, layout: HighFirst }",
        ),
        (
            "40001-40004,ASCII,one per register",
            "FC3@0 STRING Text { bytes: 4, layout: OnePerRegister }",
        ),
        ("40001,REAL[200]", "FC3@0 REAL Float(ABCD) 200 from 0"),
        ("00017,array [1..10] of bool", "FC1@16 BOOL Bit 10 from 1"),
    ] {
        assert_eq!(one(cells, ""), expected);
    }
}

#[test]
fn numbers_of_three_and_four_registers_are_joined_as_they_are_spelt() {
    let cases: [(&str, &[u16], u64); 3] = [
        ("UINT48", &[1, 0, 0], 1 << 32),
        (
            "ULINT,CDABGHEF",
            &[0x0304, 0x0102, 0x0708, 0x0506],
            0x0102_0304_0506_0708,
        ),
        (
            "ULINT,GHEFCDAB",
            &[0x0708, 0x0506, 0x0304, 0x0102],
            0x0102_0304_0506_0708,
        ),
    ];
    for (cells, words, number) in cases {
        let tags = tags(format!("{HEADER}a,40001,{cells}"), "");
        assert!(matches!(coding(&tags[0]), Coding::Unsigned(order) if order.join(words) == number));
    }
}

#[test]
fn a_word_swap_is_not_carried_to_64_bits_by_guess() {
    let content = format!("{HEADER}a,40001,REAL\nb,40003,LREAL");
    assert_one_fault(
        list(&content, "CDAB"),
        Some(3),
        "as is Kepware's default) or CDABGHEF",
    );
    assert_eq!(
        summaries(&content, "GHEFCDAB"),
        ["a FC3@0 REAL Float(CDAB)", "b FC3@2 LREAL Float(GHEFCDAB)"]
    );
}

#[test]
fn the_order_of_a_string_is_not_that_of_numbers() {
    let content = format!("{HEADER}a,40001,STRING[4],BA\nb,40003,REAL\nc,40005,STRING[4]");
    for order in ["ABCD", "DCBA"] {
        let expected = [
            "a FC3@0 STRING Text { bytes: 4, layout: LowFirst }",
            &format!("b FC3@2 REAL Float({order})"),
            "c FC3@4 STRING Text { bytes: 4, layout: HighFirst }",
        ];
        assert_eq!(summaries(&content, order), expected);
    }
}

#[test]
fn each_wrong_cell_has_its_message() {
    for (cells, words) in [
        ("I100,INT", "is a gateway address"),
        ("%MW1,INT", "controllers differ"),
        ("4x40001,INT", "not a Modbus address"),
        ("40003/4,REAL", "one bit cannot hold"),
        ("40001,16-bit integer", "unknown type"),
        ("40001,BITMAP", "WORD, DWORD"),
        ("100,INT", "declare `numbering"),
        ("0x10,INT", "not a reference"),
        ("20001,INT", "not a reference"),
        ("40000,INT", "zero-based"),
        ("400000,INT", "counts from 1 to 65536"),
        ("465537,INT", "counts from 1 to 65536"),
        ("465536,REAL", "pass the end of the table"),
        ("IR40001,INT", "a holding register, not an input register"),
        ("1,BOOL", "write `C00001`"),
        ("10001,INT", "a discrete input cannot hold"),
        ("40001,BOOL", "`HR40001.0`"),
        ("00001.3,BOOL", "has no bits"),
        ("40001.16,BOOL", "names no bits"),
        ("\"40001,1\",BOOL", "or bit 10"),
        ("40001.3,INT", "one bit cannot hold"),
        ("40001.0-11,USINT", "12 bits"),
        ("40001.H,REAL", "8 bits"),
        ("40001.0,BOOL[4]", "each part a row"),
        ("40001,UINT8", "which half"),
        ("40001,SINT", "which half"),
        ("40001,Integer", "INT16, UINT16, INT32 or UINT32"),
        ("40001,LONG", "INT32, UINT32"),
        ("40001,BCD", "BCD16"),
        ("40001,TIME", "such as UDINT"),
        ("40001,STRING", "has no length"),
        ("40001,STRING[251]", "reads only 125"),
        ("40001,STRING[4],CDAB", "no order for a string"),
        ("40001,ARRAY[1..2] OF STRING", "array of strings"),
        ("40001,INT[0]", "cannot be used"),
        ("40001-40003,REAL", "gives 3 registers"),
        ("40002-40001,REAL", "ends before"),
        ("40001,REAL,swapped", "not a byte order"),
        ("40001,REAL,BA", "does not say how"),
        ("30001,INT,,rw", "inputs cannot be written"),
        ("10001,BOOL,,w", "inputs cannot be written"),
        ("40001,INT,,,0x10000", "16 bits"),
        ("40001,INT,,,-32769", "16 bits"),
        ("40001,UINT,,,-1", "16 bits"),
        ("00001,BOOL,,,1", "only a number"),
        ("40001,INT,,,,0", "both `min` and `max`"),
        ("40001,INT,,,,5,5", "no range"),
        ("40001,INT,,,,,,256", "not a unit id"),
        ("40001,INT,,,,,,,2", "head it `unit_id`"),
    ] {
        assert_one_fault(list(format!("{HEADER}a,{cells}"), ""), Some(2), words);
    }
}

#[test]
fn other_numbering_needs_a_table_and_no_reference() {
    for (cells, declared, words) in [
        ("1,INT", "one-based", "which table"),
        ("0,INT", "one-based holding-register", "counts from 1"),
        (
            "65536,INT",
            "zero-based holding-register",
            "counts from 0 to 65535",
        ),
        ("HR40001,INT", "zero-based", "written as a reference"),
        ("001A,INT", "zero-based coil", "write `0x001A`"),
        ("?,BOOL", "zero-based coil", "as in `100`"),
        ("C8h,BOOL", "zero-based coil", "not a Modbus address"),
        (
            "40.001,BOOL",
            "zero-based holding-register",
            "between thousands",
        ),
    ] {
        assert_one_fault(list(format!("{HEADER}a,{cells}"), declared), Some(2), words);
    }
    for key in ["coil", "sheet=a", "device=a"] {
        assert_one_fault(
            list(format!("{HEADER}a,40001,INT"), key),
            None,
            "has no effect",
        );
    }
}

#[test]
fn a_message_names_row_column_value_and_wire_offset() {
    let content = "Tag Name;Register;Data Type\na;40001;INT\nb;016385;FLOT";
    let words = "unknown type `FLOT` [column `Data Type`, 016385 (FC 1, offset 16384)]";
    assert_one_fault(list(content, ""), Some(3), words);
}

#[test]
fn five_digits_among_six_may_be_a_coil_without_its_zero() {
    let content = |more| format!("{HEADER}a,10001,BOOL\nb,400001,INT\n{more}");
    assert_one_fault(
        list(content(""), ""),
        Some(2),
        "`DI10001` for the discrete input",
    );
    for settling in ["c,000001,BOOL", "c,40002,INT", "c,400002.10,BOOL"] {
        assert_eq!(summaries(content(settling), "")[0], "a FC2@0 BOOL Bit");
    }
}

#[test]
fn bit_one_in_the_place_of_bit_ten_is_refused() {
    for before in ["40001.9", "40001.1"] {
        let content = |bit| format!("{HEADER}a,{before},BOOL\nb,40001.{bit},BOOL");
        assert_one_fault(list(content("1"), ""), Some(3), "or bit 10");
        assert!(summaries(content("01"), "")[1].contains("first: 1,"));
    }
    assert!(
        summaries(format!("{HEADER}a,40001.2,BOOL\nb,40001.1,BOOL"), "")[1].contains("first: 1,")
    );
}

#[test]
fn a_header_may_be_wide_but_not_without_end() {
    let content = |others| {
        let header = format!("name,address,type{}\n", ",misc".repeat(others));
        header.repeat(3) + "a,40001,INT"
    };
    assert_eq!(tags(content(253), "").len(), 1);
    for others in [254, 16_000] {
        assert_one_fault(list(content(others), ""), Some(1), "more than 256 headings");
    }
}

#[test]
fn values_may_share_registers_but_not_straddle_each_other() {
    let rows = "a,40001,REAL\nb,40001,UDINT\nc,40002.3,BOOL\nd,40001.H,BYTE\ne,30002,REAL\n\
        f,40002,REAL,,,,,,2\ng,40011,INT[9]\nh,40013,UINT";
    assert_eq!(tags(format!("{HEADER}{rows}"), "").len(), 8);
    let words =
        "`b` at 400002 (FC 3, offset 1) partly overlaps `a` at 40001 (FC 3, offset 0), on line 2";
    assert_one_fault(
        list(format!("{HEADER}a,40001,REAL\nb,400002,REAL"), ""),
        Some(3),
        words,
    );
    assert_one_fault(
        list(format!("{HEADER}a,40001,REAL\nb,40002,INT"), ""),
        Some(3),
        "`.0-15`",
    );
    assert_eq!(
        tags(format!("{HEADER}a,40001,REAL\nb,40002.0-15,INT"), "").len(),
        2
    );
    for (rows, line) in [
        ("a,40001,REAL\nb,40002,INT", 3),
        ("a,40001,STRING[20]\nb,40002.0,BOOL\nc,40010,REAL", 4),
        ("a,40001,REAL[9]\nb,40003,REAL\nc,40008,REAL", 4),
    ] {
        assert_one_fault(
            list(format!("{HEADER}{rows}"), ""),
            Some(line),
            "partly overlaps",
        );
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_cells_give_tags_or_printable_faults(
        address in "(HR|C|0x|40001|1|0|65535|18446744073709551615|[-.HLé ]){1,4}",
        kind in "(ARRAY\\[|\\]OF|INT|BOOL|STRING|LREAL|2147483647|\\.\\.|[-\\[\\]19]){1,6}",
        declared in "(zero-based holding-register)?",
    ) {
        if let Err(faults) = list(format!("{HEADER}a,{address},{kind}\nb,{address},INT"), &declared) {
            prop_assert!(faults.to_string().contains("help"));
        }
    }
}
