mod devices;
mod fields;
mod logs;
mod real;
mod recordings;
mod sets;
mod tasks;

use std::fmt::Display;
use std::fs;
use std::path::Path;

use tempfile::TempDir;
use uagraft_input::Faults;

use crate::{StoredPool, TaskSet, read_pools};

const DEVICE: &str = r#"<DVC A="DVC-1" B="Säer" D="A00C8000AFE0002A" F="31303030525053" G="FF000000006E65">
<DET A="DET-1" B="1" C="1" E="0" F="0"><DOR A="2"/><DOR A="3"/></DET>
<DPD A="2" B="00A1" C="3" D="9" F="4"/>
<DPT A="3" B="0087" C="-7500"/>
<DVP A="4" B="0" C="0.001" D="2" E="m"/>
</DVC>"#;

fn main_file(content: &str) -> String {
    let declaration = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
    format!("{declaration}<ISO11783_TaskData VersionMajor='4'>{content}</ISO11783_TaskData>")
}

fn folder_of(files: &[(&str, impl AsRef<[u8]>)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }
    folder
}

fn read_xml(content: &str) -> Result<Vec<StoredPool>, Faults> {
    read_pools(folder_of(&[("TASKDATA.XML", main_file(content))]).path())
}

fn ids(path: &Path) -> Vec<String> {
    let pools = read_pools(path).unwrap_or_else(|faults| panic!("{faults}"));
    pools.into_iter().filter_map(|stored| stored.id).collect()
}

#[track_caller]
fn assert_refused(path: &Path, words: &str) {
    let faults = read_pools(path).unwrap_err().to_string();
    assert!(faults.contains(words), "{faults}");
}

#[track_caller]
fn assert_says(faults: &impl Display, words: &str) {
    let faults = faults.to_string();
    assert!(faults.contains(words), "no {words:?} in {faults}");
}

fn set_of(content: &str, beside: &[(&str, &[u8])]) -> TaskSet {
    let main = main_file(content);
    let files = [&[("TASKDATA.XML", main.as_bytes())], beside].concat();
    TaskSet::read(folder_of(&files).path()).unwrap_or_else(|faults| panic!("{faults}"))
}

fn zipped_set_of(content: &str, beside: &[(&str, &[u8])]) -> TaskSet {
    let main = main_file(content);
    let files = [&[("TASKDATA.XML", main.as_bytes())], beside].concat();
    TaskSet::read(sets::saved(sets::zipped(&files)).path()).unwrap()
}

/// A closed LSG of this type, with the same degrees to the north and to the east.
fn square(kind: u8, from: f64, to: f64) -> String {
    let corners = [(from, from), (from, to), (to, to), (to, from), (from, from)];
    let points = corners.map(|(north, east)| format!("<PNT A='2' C='{north}' D='{east}'/>"));
    format!("<LSG A='{kind}'>{}</LSG>", points.concat())
}
