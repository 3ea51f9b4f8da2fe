//! NodeSet2 files, loaded and exported, beside asyncua's import of the same.

use std::fs;
use std::path::{Path, PathBuf};

use crate::fleet::visitor;
use crate::support::{
    PeerServer, Site, model_sections, official_nodesets, python, repository, run,
};

const ROBOT: &str = r#"
[[instance]]
name = "Cell"
type = "MotionDeviceSystemType"
under = "DeviceSet"

[[instance]]
name = "Cell.MotionDevices.Arm"
type = "MotionDeviceType"
values = { Manufacturer = "Acme", SerialNumber = "A-17", MotionDeviceCategory = "SCARA_ROBOT" }

[[instance]]
name = "Cell.MotionDevices.Arm.Axes.Axis1"
type = "AxisType"
optional = ["ParameterSet.ActualSpeed"]
values = { "ParameterSet.ActualPosition.EngineeringUnits" = "mm" }

"#;

fn differences(url: &str, files: &[impl AsRef<Path>]) -> String {
    let mut command = python("nodesets.py");
    run(command
        .args(["compare", url])
        .args(files.iter().map(AsRef::as_ref)))
    .success()
}

fn export(site: &Site, url: &str, options: &[&str]) -> PathBuf {
    run(site
        .uagraft(&["ua", "export", url, "-o", "export.xml"])
        .args(options))
    .success();
    site.path("export.xml")
}

#[test]
fn the_official_sets_load_in_any_order_and_are_exported_again() {
    let Some(files) = official_nodesets() else {
        return;
    };
    let site = Site::new();
    let (_agent, url) = site.serve(&model_sections(files.iter().rev()));
    assert_eq!(differences(&url, &files), "1083 nodes\n");
    // Nothing refers to nine of PLCopen's properties. One of its folders is of our making, and so are
    // the 54 nodes for interfaces.
    assert_eq!(
        differences(&url, &[export(&site, &url, &["--values"])]),
        "1129 nodes\n"
    );
}

#[test]
fn the_example_is_served_with_its_structure_and_no_made_up_value() {
    let (site, folder) = (Site::new(), repository("plc-examples/model"));
    fs::copy(
        folder.join("Pumps.NodeSet2.xml"),
        site.path("Pumps.NodeSet2.xml"),
    )
    .unwrap();
    let config = fs::read_to_string(folder.join("site.toml")).unwrap();
    let (_agent, url) =
        site.start_agent(&config.replace("[server]", "[server]\nlisten = '127.0.0.1:0'"));
    let mut client = visitor(&url);
    let curve = r#"{"Duty": 1, "Points": [{"Flow": 0.0, "Head": 32.5}, {"Flow": 40.0, "Head": 18.0}], "Model": "PumpType", "Speed": null, "Remark": "Measured at 20 \u00b0C & 50 Hz"}"#;
    client.expect("fields Station/Curve", curve);
    client.expect("read Station/Pump1/Duty", "Good 1");
    client.expect("read Station/Pump1/Flow", "BadNotConnected null");

    let file = export(
        &site,
        &url,
        &["--values", "--namespace", "urn:example:pumps"],
    );
    let second = Site::new();
    let (_second, url) = second.serve(&model_sections([&file]));
    visitor(&url).expect("fields Station/Curve", curve);
}

#[test]
fn a_structure_that_no_client_could_decode_gets_a_warning() {
    let site = Site::new();
    let sound = fs::read_to_string(repository("plc-examples/model/Pumps.NodeSet2.xml")).unwrap();
    let types = &sound[..sound.rfind("<Value>").unwrap()];
    let model = types.replace("Default Binary", "Default JSON") + "</UAVariable></UANodeSet>";
    site.write("a.xml", &model);
    site.write("site.toml", "[[model]]\nnodeset = 'a.xml'");
    let warnings = run(&mut site.uagraft(&["check", "site.toml"])).stderr;
    assert!(
        warnings.contains("no client can decode the structure Point"),
        "{warnings}"
    );
}

#[test]
fn an_instance_has_its_mandatory_children_and_the_chosen_ones() {
    let Some([di, _, _, robotics, ..]) = official_nodesets() else {
        return;
    };
    let site = Site::new();
    let (mut agent, url) = site.serve(&(model_sections([&robotics, &di]) + ROBOT));
    agent.wait_for_text("Cell.Controllers needs at least one <ControllerIdentifier>");
    let (mut client, arm) = (visitor(&url), "DeviceSet/Cell/MotionDevices/Arm");
    client.expect(&format!("read {arm}/SerialNumber"), r#"Good "A-17""#);
    client.expect(&format!("read {arm}/MotionDeviceCategory"), "Good 2");
    let parameters = format!("{arm}/Axes/Axis1/ParameterSet");
    client.expect(
        &format!("children {parameters}"),
        r#"["ActualPosition", "ActualSpeed"]"#,
    );
    client.expect(
        &format!("children {parameters}/ActualPosition"),
        r#"["EngineeringUnits"]"#,
    );
    let unit = client.ask(&format!(
        "read {parameters}/ActualPosition/EngineeringUnits"
    ));
    assert!(unit.starts_with("Good") && unit.contains("mm"), "{unit}");
}

#[test]
fn check_names_a_missing_model_and_each_wrong_instance() {
    let Some([di, _, _, robotics, _, examples]) = official_nodesets() else {
        return;
    };
    let site = Site::new();
    let check = |config: String| {
        site.write("site.toml", &config);
        run(&mut site.uagraft(&["check", "site.toml"])).failure(2)
    };
    assert!(
        check(model_sections([&di, &examples]))
            .contains("needs the model http://opcfoundation.org/UA/Machinery/ 1.02.0")
    );
    assert!(
        check(model_sections([&robotics]))
            .contains("of http://opcfoundation.org/UA/DI/, which is not there")
    );
    for (old, new, words) in [
        ("AxisType", "AxsisType", "did you mean `AxisType`?"),
        ("AxisType", "DeviceType", "is abstract"),
        ("ActualSpeed", "ActualSped", "ActualSpeed"),
        ("\"A-17\"", "17", "SerialNumber cannot hold"),
        (
            "Arm.Axes",
            "Arm.Axis",
            "did you mean `Cell.MotionDevices.Arm.Axes`?",
        ),
        ("DeviceSet", "Devices", "no object Devices"),
    ] {
        let faults = check(model_sections([&di, &robotics]) + &ROBOT.replace(old, new));
        assert!(faults.contains(words), "{faults}");
    }
}

#[test]
fn a_server_that_is_not_ours_is_exported_for_asyncua_and_for_us() {
    let (site, plant) = (Site::new(), PeerServer::start_script("upstream.py", &[]));
    let file = export(&site, &plant.url, &["--values"]);
    let (_agent, url) = site.serve(&model_sections([&file]));
    let route = r#"{"Start": "Boiler", "Stops": [{"Target": "Pressure"}]}"#;
    visitor(&url).expect("fields Boiler/Route", route);
}

/// The file in `nodesets` that has a namespace as it is served. With `UAGRAFT_BLESS=1`, it is written.
fn shipped(site: &Site, url: &str, name: &str) -> PathBuf {
    let uri = format!("urn:uagraft:types:{}", name.to_lowercase());
    let served = export(site, url, &["--namespace", &uri]);
    let shipped = repository(&format!("nodesets/uagraft.{name}.NodeSet2.xml"));
    if std::env::var_os("UAGRAFT_BLESS").is_some() {
        fs::copy(&served, &shipped).unwrap();
    }
    assert_eq!(
        fs::read_to_string(served).unwrap(),
        fs::read_to_string(&shipped).unwrap()
    );
    shipped
}

#[test]
fn our_interface_types_ship_as_they_are_served_and_may_be_loaded_too() {
    let site = Site::new();
    let (_agent, url) = site.serve("[interfaces]");
    let file = shipped(&site, &url, "Interfaces");
    assert_eq!(differences(&url, &[&file]), "54 nodes\n");

    let second = Site::new();
    let (_agent, url) = second.serve(&model_sections([&file]));
    shipped(&second, &url, "Interfaces");
}

#[test]
fn our_isobus_types_ship_as_they_are_served() {
    let site = Site::new();
    site.write("empty.log", "(0.0) can0 18EEFF80#0100000000800CA0\n");
    let (_agent, url) = site.serve("[[bus]]\nname = 'isobus'\nlink = 'replay:empty.log'");
    let shipped = shipped(&site, &url, "Isobus");

    let Some([di, ..]) = official_nodesets() else {
        return;
    };
    let second = Site::new();
    let (_agent, url) = second.serve(&format!(
        "{}[[bus]]\nname = 'isobus'\nlink = 'replay:{}'",
        model_sections([&di]),
        site.path("empty.log").display()
    ));
    let found = differences(&url, &[di, shipped]);
    assert_eq!(found.lines().count(), 1, "{found}");
}
