use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use uagraft_input::Fault;
use uagraft_isobus_field::{Machine, Map};
use uagraft_isobus_isoxml::{TaskSet, Total};
use uagraft_isobus_protocol::{Ddi, ElementNumber, Name, Variable};

use super::*;

/// A set with one task in `farm/TASKDATA`, and room for `results`.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        let desk = Self(TempDir::new().unwrap());
        desk.export(1_500_000);
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    fn export(&self, rate: i32) {
        let task = format!(
            r#"<TSK A="TSK1" G="1" H="1"><TZN A="1"><PDV A="0001" B="{rate}"/></TZN></TSK>"#
        );
        let set = format!(r#"<ISO11783_TaskData VersionMajor="4">{task}</ISO11783_TaskData>"#);
        self.write("farm/TASKDATA/TASKDATA.XML", &set);
    }

    fn inspect(&self, results: &str) -> Result<Folder, Fault> {
        let set = TaskSet::read(&self.path("farm")).unwrap();
        let mut folder = Folder::inspect(&self.path(results))?;
        folder.keep_off(&set.main)?;
        folder.expect(set.tasks.first())?;
        Ok(folder)
    }

    fn open(&self) -> Store {
        let (source, folder) = (self.path("farm"), self.inspect("results").unwrap());
        let map = Map::of(&TaskSet::read(&source).unwrap().tasks[0]).unwrap();
        let opened = Store::open(folder, &source, "TSK1", &map, &Machine::default());
        opened.unwrap().0
    }

    #[track_caller]
    fn expect_refusal(&self, results: &str, reason: &str) {
        let before = contents(self.0.path());
        let fault = self.inspect(results).unwrap_err();
        assert!(fault.message().contains(reason), "{fault}");
        assert_eq!(contents(self.0.path()), before);
    }
}

fn contents(path: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    match fs::read_dir(path) {
        Ok(entries) => (entries.flat_map(|entry| contents(&entry.unwrap().path()))).collect(),
        Err(_) => [(path.to_owned(), fs::read(path).unwrap())].into(),
    }
}

#[test]
fn only_files_that_would_be_written_are_in_the_way() {
    for name in ["TaskData/x", "Summary.TXT", "applied-2.png", "task.json"] {
        let desk = Desk::new();
        desk.write("results/notes.txt", "mine");
        assert!(desk.inspect("results").is_ok());
        desk.write(&format!("results/{name}"), "mine");
        desk.expect_refusal("results", "in the way");
    }
}

#[test]
fn a_folder_is_refused_while_it_is_in_use_and_goes_on_afterwards() {
    let desk = Desk::new();
    let store = desk.open();
    desk.expect_refusal("results", "another task controller");
    drop(store);
    assert_eq!(desk.inspect("results").unwrap().task(), Some("TSK1"));
}

#[test]
fn of_two_that_both_found_no_folder_one_gets_it() {
    let desk = Desk::new();
    let mut late = desk.inspect("results").unwrap();
    let _first = desk.open();
    let error = late.claim("TSK1").unwrap_err().to_string();
    assert!(error.contains("another task controller"), "{error}");
}

#[test]
fn the_same_id_with_another_rate_is_another_task() {
    let desk = Desk::new();
    drop(desk.open());
    desk.export(2_000_000);
    desk.expect_refusal("results", "another task");
}

#[test]
fn work_does_not_go_on_without_its_set_or_from_a_later_version() {
    let desk = Desk::new();
    drop(desk.open());
    fs::rename(desk.path("results/TASKDATA"), desk.path("stick")).unwrap();
    desk.expect_refusal("results", "cannot be read");
    desk.write("results/task.json", r#"{"version": 2}"#);
    desk.expect_refusal("results", "later version");
}

#[test]
fn a_first_start_that_was_cut_short_is_begun_again() {
    for claim in ["", r#"{"version": 1, "task": "TSK7"}"#] {
        let desk = Desk::new();
        desk.write("results/task.json", claim);
        drop(desk.open());
        assert_eq!(desk.inspect("results").unwrap().task(), Some("TSK1"));
    }
}

#[test]
fn results_are_kept_out_of_the_source() {
    let desk = Desk::new();
    desk.expect_refusal("farm", "in the way");
    desk.expect_refusal("farm/TASKDATA", "own set");
    desk.expect_refusal("farm/../farm/TASKDATA/new/deeper", "own set");
    desk.expect_refusal("farm/TASKDATA/TASKDATA.XML", "cannot be kept here");
    assert!(desk.inspect("farm/results").is_ok());
}

#[test]
fn the_tally_raises_the_totals_of_its_own_implement() {
    let total = |ddi, raw| {
        let (element, ddi) = (ElementNumber(0), Ddi(ddi));
        let variable = Variable { element, ddi };
        Total { variable, raw }
    };
    let desk = Desk::new();
    let folder = Folder::inspect(desk.0.path()).unwrap();
    let counted = [total(80, 12), total(116, 900), total(117, 5)];
    tally::write(&folder, Name(1), &counted).unwrap();
    let mut saved = vec![total(80, 10), total(116, 950)];
    tally::catch_up(&folder, Name(2), &mut saved);
    assert_eq!(saved, [total(80, 10), total(116, 950)]);
    tally::catch_up(&folder, Name(1), &mut saved);
    assert_eq!(saved, [total(80, 12), total(116, 950), total(117, 5)]);
}
