mod devices;
mod real;
mod sets;

use std::fs;
use std::path::Path;

use tempfile::TempDir;
use uagraft_input::Faults;

use crate::{StoredPool, read_pools};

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
