//! Folders, zips and external files.

use std::fs;
use std::io::{Cursor, Write};

use tempfile::NamedTempFile;
use uagraft_isobus_protocol::pool::Finding;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::{DEVICE, assert_refused, folder_of, ids, main_file};
use crate::read_pools;

pub(super) fn zipped(files: &[(&str, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        zip.start_file(*name, SimpleFileOptions::default()).unwrap();
        zip.write_all(content.as_ref()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub(super) fn saved(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    file
}

fn with_device(id: &str) -> String {
    main_file(&format!("<DVC A='{id}'/>"))
}

#[test]
fn a_set_is_found_by_any_of_its_paths_with_external_files_in_their_place() {
    let main = main_file("<DVC A='1'/><XFR A='DVC00000'/><DVC A='3'/><XFR A='dvc00000.xml'/>");
    let external = "<XFC><DVC A='2'/></XFC>".to_owned();
    let files = [
        ("TaskData/TaskData.xml", main),
        ("TaskData/Dvc00000.Xml", external),
        ("TaskData/Old/TASKDATA.XML", with_device("backup")),
        ("Backup/TASKDATA.XML", with_device("backup")),
        ("notes.xml", "no XML at all".to_owned()),
    ];
    let folder = folder_of(&files);
    for path in ["", "TaskData", "TaskData/TaskData.xml"] {
        assert_eq!(ids(&folder.path().join(path)), ["1", "2", "3"], "{path}");
    }
    assert_eq!(ids(&folder.path().join(files[1].0)), ["2"]);
    assert_eq!(ids(saved(zipped(&files)).path()), ["1", "2", "3"]);
    let deep = [
        (r".\Stick\Export 3\TASKDATA\TASKDATA.XML", &files[0].1),
        (r".\Stick\Export 3\TASKDATA\DVC00000.XML", &files[1].1),
    ];
    assert_eq!(ids(saved(zipped(&deep)).path()), ["1", "2", "3"]);
}

#[test]
fn every_encoding_gives_the_same_device() {
    let xml = main_file(DEVICE).replace('\n', "\r\n");
    let marked = format!("\u{FEFF}{xml}");
    let encodings: [Vec<u8>; 4] = [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        xml.chars().map(|it| u8::try_from(it).unwrap()).collect(),
    ];
    for bytes in encodings {
        let pools = read_pools(saved(bytes).path()).unwrap();
        assert_eq!(pools[0].pool.device().unwrap().designator, "Säer");
    }
}

#[test]
fn no_set_and_two_sets_are_refused() {
    let two = [
        ("a/TASKDATA.XML", with_device("1")),
        ("b/TASKDATA.XML", with_device("2")),
    ];
    assert_refused(folder_of(&two).path(), "several sets");
    assert_refused(saved(zipped(&two)).path(), "several sets");
    let none = [("notes.txt", "")];
    assert_refused(folder_of(&none).path(), "no TASKDATA.XML");
    assert_refused(saved(zipped(&none)).path(), "no TASKDATA.XML");
}

#[test]
fn an_external_file_must_lie_beside_the_main_one_and_refer_to_no_other() {
    let cases = [
        ("DVC00009", "has no file \"DVC00009.XML\""),
        ("../DVC00001", "has no file"),
        ("DVC00002", "cannot refer to another"),
        ("TASKDATA", "cannot refer to another"),
    ];
    for (name, words) in cases {
        let files = [
            ("set/TASKDATA.XML", main_file(&format!("<XFR A='{name}'/>"))),
            ("DVC00001.XML", "<XFC/>".into()),
            ("set/DVC00002.XML", "<XFC><XFR A='DVC00002'/></XFC>".into()),
        ];
        assert_refused(folder_of(&files).path(), words);
        assert_refused(saved(zipped(&files)).path(), words);
    }
    let twins = [
        ("TASKDATA.XML", main_file("<XFR A='DVC1'/>")),
        ("DVC1.XML", "<XFC/>".into()),
        ("dvc1.xml", "<XFC/>".into()),
    ];
    assert_refused(saved(zipped(&twins)).path(), "but for its case");
}

#[test]
fn a_zip_that_names_a_path_outside_itself_is_refused() {
    for name in ["../x", "a/../../x", "/x", r"..\x", r"C:\x"] {
        let files = [("TASKDATA.XML", with_device("1")), (name, String::new())];
        assert_refused(saved(zipped(&files)).path(), "outside itself");
    }
}

#[test]
fn a_zip_is_held_to_the_limits_and_to_the_sizes_that_it_states() {
    const SIZE_IN_DIRECTORY_ENTRY: usize = 24;
    let honest = zipped(&[("TASKDATA.XML", main_file(&" ".repeat(100_000)))]);
    let entry = honest.windows(4).position(|it| it == b"PK\x01\x02");
    let size = entry.unwrap() + SIZE_IN_DIRECTORY_ENTRY;
    let cases: [(u32, &str); 3] = [
        (3 << 30, "expands past the limit of 2048 MiB"),
        (65 << 20, "expands past the limit of 64 MiB"),
        (1000, "cannot read the zip"),
    ];
    for (stated, words) in cases {
        let mut bytes = honest.clone();
        bytes[size..size + 4].copy_from_slice(&stated.to_le_bytes());
        assert_refused(saved(bytes).path(), words);
    }
    assert_refused(
        saved(&honest[..honest.len() / 2]).path(),
        "cannot read the zip",
    );
}

#[test]
fn a_cut_pool_has_a_finding_and_any_other_file_is_refused() {
    let cut = read_pools(saved(b"DVC\0\0\x07Spr").path()).unwrap();
    assert_eq!(cut[0].pool.loss(), Some(Finding::Truncated(0)));
    for other in [&b"DETAILS of the sprayer"[..], b"\0\0\x01\x02"] {
        assert_refused(saved(other).path(), "neither a device descriptor pool");
    }
    assert_refused(saved("").path(), "is empty");
    assert_refused(saved("<project/>").path(), "not ISOXML");
    let entity = "<!DOCTYPE a [<!ENTITY b 'c'>]><ISO11783_TaskData/>";
    assert_refused(saved(entity).path(), "a DTD is not read");
    assert_refused(saved(&main_file(DEVICE)[..200]).path(), "not well-formed");
    assert_refused("no such file".as_ref(), "cannot read the file");
}
