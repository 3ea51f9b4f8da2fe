//! Time logs as terminals leave them.

use uagraft_input::Fault;

use super::sets::{saved, zipped};
use super::{assert_says, folder_of, main_file};
use crate::{LogContent, Logs, Position, Record, TimeLog};

const TEMPLATE: &str = "<TIM A='' D='4'><PTN A='' B='' D='' E='1.5'/>
    <DLV A='0002' B='' C='DET-1'/><DLV A='0043' B='24000' C='DET-1'/><DLV A='0074' B='' C='DET-2'/>
    </TIM>";
const HEAD: [u8; 15] = [
    0xE8, 0x03, 0, 0, // one second after midnight
    31, 0, // 1 February 1980
    0x00, 0x65, 0xCD, 0x1D, // 50 degrees north
    0x80, 0x69, 0x67, 0xFF, // 1 degree west
    4,    // RTK
];

fn record(values: &[u8]) -> Vec<u8> {
    [&HEAD, values].concat()
}

/// From a folder and from a zip, which must agree.
fn read(template: &str, binary: &[u8]) -> Result<(Vec<Record>, LogContent), Fault> {
    let main = main_file("");
    let files = [
        ("TASKDATA.XML", main.as_bytes()),
        ("TLG0001.xml", template.as_bytes()),
        ("tlg0001.bin", binary),
    ];
    let (folder, zip) = (folder_of(&files), saved(zipped(&files)));
    let [from_folder, from_zip] = [folder.path(), zip.path()].map(|path| {
        let (name, mut records) = ("TLG0001".to_owned(), Vec::new());
        let content = Logs::open(path)?.read(&TimeLog { name }, |it| records.push(it.clone()))?;
        Ok((records, content))
    });
    assert_eq!(from_folder.as_ref().ok(), from_zip.as_ref().ok());
    from_folder
}

#[test]
fn a_column_keeps_its_constant_or_its_last_value() {
    let binary = [
        record(&[1, 0, 7, 0, 0, 0]),
        record(&[1, 2, 0xFE, 0xFF, 0xFF, 0xFF]),
    ];
    let (records, content) = read(TEMPLATE, &binary.concat()).unwrap();
    assert_eq!(records[0].values, [Some(7), Some(24_000), None]);
    assert_eq!(records[1].values, [Some(7), Some(24_000), Some(-2)]);
    assert_eq!(records[1].time.unwrap().to_string(), "1980-02-01 00:00:01");
    let position = Position {
        latitude: 50.0,
        longitude: -1.0,
    };
    assert_eq!(records[1].position(), Some(position));
    assert_eq!((content.columns.len(), content.leftover_bytes), (3, 0));
}

#[test]
fn constant_and_absent_attributes_take_no_bytes() {
    let constant = "<TIM A='2024-05-01T10:00:00Z' D='4'><PTN A='50' B='8'/><DLV A='2' B=''/></TIM>";
    let (records, _) = read(constant, &[1, 0, 7, 0, 0, 0]).unwrap();
    assert_eq!(records[0].time.unwrap().to_string(), "2024-05-01 10:00:00");
    assert_eq!(
        (records[0].east, records[0].values[0]),
        (Some(8.0), Some(7))
    );
    let (records, _) = read("<TIM A='' D='4'/>", &[1, 0, 0, 0, 1, 0, 0]).unwrap();
    assert_eq!((records.len(), records[0].position()), (1, None));
}

#[test]
fn a_broken_tail_is_counted_and_the_records_before_it_are_kept() {
    let tails = [
        vec![1, 2, 3],
        record(&[2, 0, 7, 0, 0, 0]),
        [record(&[1, 3, 7, 0, 0, 0]), record(&[0])].concat(),
        vec![0; 100],
    ];
    for tail in tails {
        let (records, content) = read(TEMPLATE, &[record(&[0]), tail.clone()].concat()).unwrap();
        assert_eq!((records.len(), content.records), (1, 1));
        assert_eq!(
            (content.whole_bytes, content.leftover_bytes),
            (16, tail.len() as u64)
        );
    }
}

#[test]
fn zeros_before_a_real_record_are_a_record_without_a_position() {
    let (records, _) = read(TEMPLATE, &[vec![0; 16], record(&[0])].concat()).unwrap();
    assert_eq!((records.len(), records[0].position()), (2, None));
}

#[test]
fn an_empty_log_has_no_records_and_a_useless_template_is_named() {
    assert_eq!(read(TEMPLATE, &[]).unwrap().1.records, 0);
    let cases = [
        ("", "is empty"),
        ("<XFC/>", "no time log"),
        ("<TIM A='' B=''/>", "does not read"),
        ("<TIM A=''><DLV B=''/></TIM>", "a DDI"),
    ];
    for (template, words) in cases {
        assert_says(&read(template, &HEAD).unwrap_err(), words);
    }
}
