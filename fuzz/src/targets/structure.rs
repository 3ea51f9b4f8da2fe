//! What describes a program to the agent: PLCopen XML, and our own structure files.
//!
//! The input is the XML. If a file follows it, that is the manifest of a translation.

use std::collections::HashSet;
use std::path::Path;

use uagraft_input::Text;
use uagraft_plc_contract::structure::MOST_SCALARS;
use uagraft_plc_contract::{Description, MANIFEST_FILE, Structure, StructureFile};

use crate::faults::{assert_helpful, sound};
use crate::{Target, bundle, seeds};

pub(super) const TARGET: Target = Target {
    name: "structure",
    run,
    seeds,
    parsers: &[
        "plc/contract/src/structure",
        "plc/contract/src/elementary.rs",
    ],
};

const XML_FILE: &str = "structure.xml";

fn run(input: &[u8]) {
    let (xml, files) = bundle::split(input);
    let Ok(xml) = Text::decode(Path::new(XML_FILE), xml) else {
        return;
    };
    let json = String::from_utf8_lossy(files.first().map_or(&[], |it| it.1));
    let texts = [xml, Text::new(MANIFEST_FILE, &json)];
    let read = match files.is_empty() {
        true => StructureFile::parse(&texts[0], None),
        false => Description::parse(&texts[0], &texts[1]).map(StructureFile::Own),
    };
    match read {
        Ok(StructureFile::Own(description)) => {
            assert_servable(&description.structure);
            assert_reads_back(description);
        }
        Ok(StructureFile::Project(project)) => {
            assert_helpful(project.warnings.iter(), &texts);
            assert_servable(&project.structure);
        }
        Err(faults) => assert_helpful(faults.iter(), &texts),
    }
}

/// A path becomes a NodeId.
fn assert_servable(structure: &Structure) {
    let values = structure.values();
    let scalars = values.iter().map(|(_, value)| u64::from(value.scalars()));
    assert!(scalars.sum::<u64>() <= MOST_SCALARS);
    for (_, value) in &values {
        assert!(value.span(structure.widths).indexes().end <= 1 << 32);
    }
    let declared = structure.declared().into_iter().map(|leaf| leaf.path);
    let mut paths = HashSet::new();
    for path in values.into_iter().map(|(path, _)| path).chain(declared) {
        assert!(paths.insert(path.clone()), "two variables are `{path}`");
    }
}

fn assert_reads_back(description: Description) {
    let xml = Text::new(XML_FILE, &description.structure_xml());
    let read = match &description.build {
        Some(build) => {
            let json = Text::new(MANIFEST_FILE, &build.manifest_json());
            Description::parse(&xml, &json).map(StructureFile::Own)
        }
        None => StructureFile::parse(&xml, None),
    };
    let read = sound(read, "our own file is refused");
    assert!(
        read == StructureFile::Own(description),
        "it reads back otherwise"
    );
}

fn seeds() -> Vec<Vec<u8>> {
    let mut files = seeds::files("plc/contract/tests/data", ".xml");
    files.extend(seeds::files("plc-examples/plcopen-xml", ".xml"));
    let mut inputs: Vec<Vec<u8>> = files.into_iter().map(|it| it.1).collect();
    inputs.push(include_bytes!("structure.xml").to_vec());

    let [xml, json] =
        [".xml", ".json"].map(|it| seeds::files("plc/contract/tests/data/format-1", it));
    let xml = String::from_utf8_lossy(&xml[0].1);
    inputs.push(bundle::join(&xml, &[(MANIFEST_FILE, &json[0].1)]));
    // Without its fingerprint, a translated file passes for one that was written by hand.
    let (before, rest) = xml.split_once("fingerprint=\"").expect("it was translated");
    let (_, after) = rest.split_once('"').expect("it is XML");
    inputs.push([before, after].concat().into_bytes());
    inputs
}
