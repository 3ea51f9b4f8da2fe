//! What `check` says of interfaces that cannot work. It connects to nothing.

use super::PASSWORD;
use super::figure::{MODEL, site_with};
use crate::support::{Site, run};

const URL: &str = "http://127.0.0.1:9";

fn refusal(site: &Site, config: &str) -> String {
    site.write("site.toml", config);
    let faults = run(&mut site.uagraft(&["check", "site.toml"])).failure(2);
    assert!(!faults.contains(PASSWORD), "{faults}");
    faults
}

#[test]
fn a_wrong_section_is_named_with_its_line_and_a_cure() {
    let site = site_with("");
    let sound = format!("[[interface]]\nnode = 'A.B'\ntype = 'LREAL'\nuri = '{URL}/x'\n#\n{MODEL}");
    let login = format!("//robot:{PASSWORD}@");
    for (old, new, line, words) in [
        ("#", "jsonpath = '$'", 5, "json_path"),
        ("#", "json_path = 'position'", 5, "not a JSONPath"),
        ("#", "xml_path = '/a[b>1]'", 5, "from `>1]` on"),
        ("#", "scale = 2", 5, "has no effect"),
        ("#", "body = '1'", 5, "access = \"rw\""),
        ("#", "access = 'w'\nbody = '${valeu}'", 6, "value"),
        (
            "#",
            "access = 'w'\nbody = 'a=${value}'",
            6,
            "its content type",
        ),
        (
            "#",
            "access = 'rw'\njson_path = '$.a[0]'",
            1,
            "give it a body",
        ),
        ("#", "user = 'robot'", 1, "no `password`"),
        ("#", "cycle = '1ms'", 5, "10ms to"),
        ("LREAL", "Duoble", 3, "did you mean `Double`?"),
        ("type = 'LREAL'", "", 2, "add a `type`"),
        ("A.B", "ns=4;i=13", 2, "with its URI"),
        (
            "'A.B'\ntype = 'LREAL'",
            "'nsu=urn:test:cell;i=14'",
            2,
            "is a method",
        ),
        (
            "'A.B'\ntype = 'LREAL'",
            "'nsu=urn:test:cell;i=15'",
            2,
            "cannot have an interface",
        ),
        ("http://", "ftp://", 4, "not a URL"),
        ("//", &login, 4, "may not hold a login"),
        ("/x", "/${value}", 4, "no place for a value"),
        ("uri = 'http://", "from = 'press", 4, "no source is called"),
        (
            &format!("uri = '{URL}/x'"),
            "from = 'interfaces/A.B'",
            4,
            "in a circle",
        ),
        (
            &format!("uri = '{URL}/x'"),
            "from = 'interfaces/A.C'",
            4,
            "no variable",
        ),
    ] {
        let faults = refusal(&site, &sound.replace(old, new));
        let at = |end| faults.contains(&format!("site.toml:{line}{end}"));
        assert!(
            faults.contains(words) && (at(":") || at("\n")),
            "{new}: {faults}"
        );
    }
}

#[test]
fn a_wrong_interface_in_a_nodeset_is_named_with_its_line() {
    let sound = include_str!("interface.xml").replace("URL", URL);
    let listed = format!("[interfaces]\nhosts = ['127.0.0.1:9']\n{MODEL}");
    for (old, new, words) in [
        (":9/", ":10/", "add \"127.0.0.1:10\" to `hosts`"),
        (
            "<JsonPath>",
            "<Uri>http://a</Uri><JsonPath>",
            "the property and the structure differ",
        ),
        (
            "s=WsJsonVariableType",
            "s=WsCommunicationInterfaceVariableType",
            "is abstract",
        ),
        ("ns=1;i=13", "ns=1;i=12", "cannot have an interface"),
        (":Uri\"", ":Url\"", "did you mean `Uri`?"),
    ] {
        let faults = refusal(&site_with(&sound.replace(old, new)), &listed);
        assert!(
            faults.contains(words) && faults.contains("cell.xml:42"),
            "{faults}"
        );
    }
    let broken = sound.replace("w0rd</uax:", "w0rd&</uax:");
    assert!(refusal(&site_with(&broken), &listed).contains("not well-formed"));
}
