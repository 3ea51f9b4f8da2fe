//! The OPC Foundation's NodeSet2 files among the sample data.

use std::path::PathBuf;

use uagraft_isobus_fixtures::samples;

/// Each needs only those before it.
const OFFICIAL: [&str; 6] = [
    "Di.NodeSet2",
    "IA.NodeSet2",
    "PLCopen.NodeSet2_V1.02",
    "Robotics.NodeSet2",
    "Machinery.NodeSet2",
    "Machinery.Examples.NodeSet2",
];

pub(crate) fn official_nodesets() -> Option<[PathBuf; 6]> {
    let folder = samples::find("nodesets")?;
    Some(OFFICIAL.map(|name| folder.join(format!("Opc.Ua.{name}.xml"))))
}

pub(crate) fn model_sections<'a>(files: impl IntoIterator<Item = &'a PathBuf>) -> String {
    let section = |file: &PathBuf| format!("[[model]]\nnodeset = '{}'\n", file.display());
    files.into_iter().map(section).collect()
}
