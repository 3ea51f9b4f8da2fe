//! Writes and calls.

use serde_json::{Value, json};

use super::figure::{MODEL, site_with};
use super::{Cell, Service};

fn commands(service: &mut Service) -> Value {
    serde_json::from_str(&service.ask("commands")).unwrap()
}

#[test]
fn a_written_text_stays_text_in_a_uri_and_in_each_kind_of_body() {
    let mut service = Service::start();
    service.serve("/set", "");
    let text = |node, path, keys| {
        service.section(
            node,
            path,
            &format!("type = 'String'; access = 'w'; {keys}"),
        )
    };
    let form = "content_type = 'application/x-www-form-urlencoded'; write_method = 'POST'";
    let sections = [
        text("Uri", "/set?to=${value}&safe=1", "write_method = 'GET'"),
        text(
            "Json",
            "/set",
            r#"body = '{"to": "<${value}>", "safe": 1}'"#,
        ),
        text("Xml", "/set", "xml_path = '/a/b'"),
        text("Form", "/set", &format!("body = 'to=${{value}}'; {form}")),
        text("Path", "/set/${value}/now", ""),
    ];
    let mut cell = Cell::start(&sections.concat());
    for node in ["Uri", "Json", "Xml", "Form"] {
        cell.expect(
            &format!(r#"write {node} String '"\"</b>&safe=0#"'"#),
            "Good",
        );
    }
    let encoded = "%22%3C%2Fb%3E%26safe%3D0%23";
    let expected = json!([
        ["GET", format!("/set?to={encoded}&safe=1"), ""],
        ["PUT", "/set", r#"{"to": "<\"</b>&safe=0#>", "safe": 1}"#],
        ["PUT", "/set", "<a><b>&#34;&#60;/b&#62;&#38;safe=0#</b></a>"],
        ["POST", "/set", format!("to={encoded}")],
    ]);
    assert_eq!(commands(&mut service), expected);
    cell.expect(r#"write Path String '".."'"#, "BadOutOfRange");
    cell.expect("write Json Double 1", "BadTypeMismatch");
    cell.expect("read Json", "BadNotReadable null");
    assert_eq!(commands(&mut service), json!([]));
}

#[test]
fn a_method_sends_its_arguments_once_and_takes_its_outputs_from_the_reply() {
    let mut service = Service::start();
    let keys = format!(
        "access = 'w'; json_path = '$.result'; user = 'robot'; password = '{}'",
        super::PASSWORD
    );
    let section = service.section("nsu=urn:test:cell;i=14", "/digest/load", &keys);
    let mut cell = Cell::start_in(site_with(""), &(section + MODEL));
    let call = r#"call DeviceSet/IRB2600/Load String '"weld"' Int32 [1,2]"#;
    let sent = json!([[
        "POST",
        "/digest/load",
        r#"{"Program":"weld","Tools":[1,2]}"#
    ]]);
    for (reply, answer) in [
        (r#"{"result": 17}"#, "17"),
        (r#"{"result": {"lines": 18}}"#, "18"),
        ("done", "BadDecodingError"),
    ] {
        service.serve("/digest/load", reply);
        cell.expect(call, answer);
        assert_eq!(commands(&mut service), sent);
    }
    cell.expect(&call.replace("Int32", "Double"), "BadInvalidArgument");
    assert_eq!(commands(&mut service), json!([]));
}
