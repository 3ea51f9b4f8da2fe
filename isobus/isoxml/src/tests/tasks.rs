//! Tasks, zones and grids.

use uagraft_isobus_protocol::dictionary::{Meaning, lookup};
use uagraft_isobus_protocol::{Ddi, ElementNumber, Name, Variable};

use super::{DEVICE, assert_says, set_of, square, zipped_set_of};
use crate::{Cells, ProductKind, Status, Target, Total, ZoneValue};

const NAME: Name = Name(0xA00C_8000_AFE0_002A);

fn grid_task(id: &str, grid: &str) -> String {
    format!(
        "<TSK A='{id}' G='1'><TZN A='7'><PDV A='0001' B='1000000'/><PDV A='0006' B='0'/></TZN>\
         <GRD A='52.5' B='8' C='1e-4' D='0,0002' {grid}/></TSK>"
    )
}

#[test]
fn a_task_has_all_that_it_refers_to_wherever_that_stands() {
    let xml = format!(
        "<TSK A='TSK1' B='Wheat &amp; rye' E='PFD1' G='3' H='1' I='2' J='3'><OTP A='CPC1'/>
           <TZN A='1' B='Usual'><PDV A='1' B='250' C='PDT1' D='DET-1' F='3' G='1'/></TZN>
           <TZN A='2'/><TZN A='3'><PLN A='2'>{}</PLN></TZN>
           <DAN A='A00C8000AFE0002A' B='00FF000000000000' C='DVC-1'/>
           <DLT A='0002' B='9' D='500' G='10' H='DET-1'/><DLT A='' B='0'/>
           <TIM A='2024-05-01T10:00:00' D='4'><DLV A='74' B='5' C='DET-1'/></TIM>
           <TIM A='2024-05-01T11:00:00' D='4'><DLV A='0074' B='9' C='DET-1'/></TIM>
         </TSK>{DEVICE}<PFD A='PFD1' C='Hill'/><CPC A='CPC1' B='Spraying'/><PGP A='PGP1' B='Weeds'/>
         <PDT A='PDT1' B='Mix' C='PGP1' F='2'><PRN A='PDT2' B='1'/></PDT><PDT A='PDT2' B='Water'/>",
        square(1, 0.0, 1.0)
    );
    let set = set_of(&xml, &[]);
    let task = &set.tasks[0];
    assert_eq!((set.version, &set.warnings[..]), ((4, 0), &[][..]));
    assert!(task.faults.is_empty(), "{}", task.faults);
    assert_eq!((&*task.name, task.status), ("Wheat & rye", Status::Paused));
    assert_eq!(task.field.as_ref().unwrap().name, "Hill");
    assert_eq!(task.operation.as_deref(), Some("Spraying"));
    let codes = [
        task.default_zone,
        task.position_lost_zone,
        task.out_of_field_zone,
    ];
    assert_eq!(codes, [1, 2, 3].map(Some));
    assert_eq!(task.zone(3).unwrap().polygons[0].outer.len(), 4);

    let root = Some(Target {
        device: NAME,
        number: ElementNumber(0),
    });
    let value = &task.zones[0].values[0];
    assert_eq!(
        (value.ddi, value.raw, value.element),
        (Ddi(1), Some(250), root)
    );
    assert_eq!((value.practice, value.bin_instance), (Some(3), Some(1)));
    let product = value.product.as_ref().unwrap();
    assert_eq!(
        (&*product.name, product.kind),
        ("Mix", ProductKind::Mixture)
    );
    assert_eq!(product.group.as_deref(), Some("Weeds"));
    assert_eq!(product.ingredients[0].name, "Water");

    let machine = &task.allocations[0];
    assert_eq!((machine.name, machine.mask), (NAME, 0xFF << 48));
    assert_eq!(machine.designator.as_deref(), Some("Säer"));
    let [trigger] = task.triggers[..] else {
        panic!("{:?}", task.triggers)
    };
    let limits = (trigger.distance, trigger.interval, trigger.change);
    assert_eq!(
        (limits, trigger.element),
        ((None, Some(500), Some(10)), root)
    );
    let variable = Variable::new(0, 0x74);
    assert_eq!(task.totals[&NAME], [Total { variable, raw: 9 }]);
}

#[test]
fn a_type_2_grid_has_a_value_in_each_cell_for_each_layer() {
    let xml = grid_task("TSK1", "E='1' F='1' G='GRD00001' H='0' I='2' J='7'");
    let files = [("grd00001.bin", &[1, 0, 0, 0, 2, 1, 0, 0][..])];
    for set in [set_of(&xml, &files), zipped_set_of(&xml, &files)] {
        let grid = set.tasks[0].grid.as_ref().unwrap();
        assert_eq!((grid.cell_north, grid.cell_east), (0.0001, 0.0002));
        let Cells::Values { layers, values, .. } = &grid.cells else {
            panic!("{grid:?}")
        };
        assert_eq!((layers[0].ddi, layers[1].ddi), (Ddi(1), Ddi(6)));
        assert_eq!(values, &[1, 258]);
    }
}

#[test]
fn a_type_1_grid_names_zones_whose_values_are_raw() {
    let xml = grid_task("TSK1", "E='3' F='1' G='GRD00001' I='1'");
    let set = set_of(&xml, &[("GRD00001.BIN", &[7, 255, 9])]);
    let task = &set.tasks[0];
    assert_eq!(
        task.grid.as_ref().unwrap().cells,
        Cells::Zones(vec![7, 255, 9])
    );
    assert_says(&set.warnings[0], "cells of zone 9");
    let value = &task.zone(7).unwrap().values[0];
    let Meaning::Quantity(scale) = &lookup(value.ddi).unwrap().meaning else {
        panic!("{value:?}")
    };
    // 100 L/ha.
    let rate = (scale.apply(value.raw.unwrap()), scale.unit());
    assert_eq!(rate, (10_000.0, Some("mm3/m2")));
}

#[test]
fn a_broken_grid_is_a_fault_of_its_own_task_alone() {
    let cases = [
        (
            "E='3' F='1' G='GRD1' I='2'",
            "need 24 bytes, at 8 for each cell, and the file has 16",
        ),
        ("E='1' F='1' G='GRD1' I='2'", "wrong size"),
        (
            "E='18446744073709551615' F='18446744073709551615' G='GRD1' I='2'",
            "wrong size",
        ),
        (
            "E='2' F='1' G='GRD2' I='2'",
            "no file \"GRD2.BIN\", which holds the grid of task TSK1",
        ),
        ("E='2' F='1' G='../GRD1' I='2'", "has no file"),
        ("E='2' F='1' G='GRD1' I='2' J='8'", "no zone 8"),
        ("E='2' F='1' G='GRD1' I='3'", "grid type 1 or 2"),
        ("E='0' F='1' G='GRD1' I='1'", "a count of cells"),
        ("E='2' F='1' G='GRD1' I='2'/><GRD", "only one grid"),
    ];
    for (grid, words) in cases {
        let xml = grid_task("TSK1", grid) + &grid_task("TSK2", "E='2' F='1' G='GRD1' I='2'");
        let set = set_of(&xml, &[("GRD1.BIN", &[0; 16])]);
        assert_says(&set.tasks[0].faults, words);
        assert!(set.tasks[0].grid.is_none());
        assert!(set.tasks[1].faults.is_empty() && set.tasks[1].grid.is_some());
    }
}

#[test]
fn what_could_misplace_a_product_is_a_fault() {
    let cases = [
        ("E='PFD9'>", "field \"PFD9\", which the set lacks"),
        ("H='x'>", "a zone code"),
        ("><TZN A='1'><PDV A='1' B='1.5'/></TZN>", "a whole number"),
        ("><TZN A='1'><PDV A='rate' B='1'/></TZN>", "a DDI"),
        (
            "><TZN A='1'><PDV A='1' B='1'/></TZN><TZN A='1'/>",
            "two different zones",
        ),
        ("/><TSK A='TSK1' G='1'>", "also has the id"),
    ];
    for (rest, words) in cases {
        let set = set_of(&format!("<TSK A='TSK1' G='1' {rest}</TSK>"), &[]);
        assert_says(&set.tasks.last().unwrap().faults, words);
    }
}

#[test]
fn what_cannot_misplace_a_product_is_a_warning() {
    let cases = [
        ("G='9'>", "a status"),
        ("G='1' H='2'><TZN A='1'/>", "names a zone 2"),
        (
            "G='1'><TZN A='1'><PDV A='1' B='1' C='PDT9'/></TZN>",
            "lacks the product",
        ),
        (
            "G='1'><TZN A='1'><PDV A='1' B='1' D='DET9'/></TZN>",
            "lacks the device element",
        ),
        (
            "G='1'><TZN A='1'><PDV A='1' B='1'><PDV/></PDV></TZN>",
            "is not applied",
        ),
        ("G='1'><DLT A='1' B='often'/>", "a set of bits"),
        ("G='1'><TLG A='TLG00001'/>", "no file \"TLG00001.XML\""),
        (
            "G='1'/><DVC A='DVC1'><DET/></DVC><TSK A='TSK2' G='1'>",
            "this DET lacks",
        ),
    ];
    for (rest, words) in cases {
        let set = set_of(&format!("<TSK A='TSK1' {rest}</TSK>"), &[]);
        assert!(set.tasks[0].faults.is_empty(), "{}", set.tasks[0].faults);
        assert_eq!(set.tasks[0].default_zone, None);
        assert_says(&set.warnings[0], words);
    }
}

#[test]
fn numbers_that_stand_for_no_value_are_no_rates() {
    for raw in ["", "-1", "4294967295", "2147483647", "-2147483648"] {
        let xml =
            format!("<TSK A='TSK1' G='1'><TZN A='1'><PDV A='1' B='{raw}' F='0'/></TZN></TSK>");
        let value = &set_of(&xml, &[]).tasks[0].zones[0].values[0];
        assert_eq!((value.raw, value.practice), (None, None), "{raw}");
    }
    assert_eq!([0, -2].map(ZoneValue::stated), [Some(0), Some(-2)]);
}
