//! Tag lists in every format. The input is a bundle: one list, or the parts of a workbook.
//! Letters in its head choose the link and the controller's declarations.

use std::path::Path;

use uagraft_agent::controller::Tag;
use uagraft_agent::tags::{self, Declarations, Dialect, Numbering, TABLES};
use uagraft_gateway_protocol::Widths;
use uagraft_input::Text;

use crate::faults::sound;
use crate::{Target, bundle, scratch, seeds};

pub(super) const TARGET: Target = Target {
    name: "tags",
    run,
    seeds,
    parsers: &["agent/src/tags"],
};

fn run(input: &[u8]) {
    let (head, files) = bundle::split(input);
    let content = match files[..] {
        [(_, list)] => list.to_vec(),
        _ => scratch::zipped(&files),
    };
    let folder = scratch::folder(&[("list", &content)]);
    let path = folder.path().join("list");
    let (link, declared) = options(head);
    match tags::read(&path, &link.clone().declaring(declared)) {
        Ok(tags) => assert_export_reads_back(&tags, &link),
        Err(faults) => {
            assert!(!faults.is_empty(), "refused without a fault");
            for fault in faults.iter() {
                let is_whole = !fault.message().is_empty() && !fault.cure().is_empty();
                assert!(is_whole && fault.line() != Some(0), "{fault}");
                assert!(fault.to_string().contains("list"), "no place: {fault}");
            }
        }
    }
}

fn options(head: &[u8]) -> (Dialect, Declarations) {
    let (mut link, mut declared) = (Dialect::modbus(), Declarations::default());
    for letter in head.iter().take(4) {
        match letter {
            b'g' => link = Dialect::gateway(Widths::WIDE),
            b'n' => link = Dialect::gateway(Widths::NARROW),
            b'0' => declared.numbering = Some(Numbering::ZeroBased),
            b'1' => declared.numbering = Some(Numbering::OneBased),
            b'r' => declared.numbering = Some(Numbering::Reference),
            b'A'..=b'D' => declared.table = Some(TABLES[usize::from(letter - b'A')].1),
            b'o' => declared.order = "CDAB".parse().ok(),
            b'd' => declared.device = Some("a".to_owned()),
            b's' => declared.skip_unsupported = true,
            _ => {}
        }
    }
    (link, declared)
}

fn assert_export_reads_back(tags: &[Tag], link: &Dialect) {
    assert!(!tags.is_empty());
    let text = Text::decode(Path::new("export.csv"), &tags::to_csv(tags));
    let text = sound(text, "our own export is no text");
    let read = sound(tags::parse(&text, link), "our own export is refused");
    assert_eq!(read.len(), tags.len(), "the export loses tags");
    for (tag, mut read) in tags.iter().zip(read) {
        read.origin = tag.origin.clone();
        assert_eq!(read.name, tag.name, "another name");
        assert_eq!(read.place, tag.place, "another place");
        assert_eq!(read, *tag, "another tag");
    }
}

fn seeds() -> Vec<Vec<u8>> {
    let mut lists = seeds::literals("agent/src/tags/tests");
    lists.extend(seeds::examples("docs/tag-lists.md"));
    lists.retain(|list| list.contains('\n') && list.contains([',', ';', '\t']));
    let mut lists: Vec<Vec<u8>> = lists.into_iter().map(String::into_bytes).collect();
    for (place, ending) in [("agent/src/tags", ".csv"), ("agent/src/tags", ".json")] {
        lists.extend(seeds::files(place, ending).into_iter().map(|it| it.1));
    }
    lists.push(b"name,address,type,access,scale\na,I1,TOD,w\nb,F2,REAL,rw,0.1\n".into());
    let mut seeds = vec![workbook()];
    for list in &lists {
        let is_gateway = list.windows(3).any(|it| it == b",I1");
        let heads = if is_gateway {
            ["g", "n"]
        } else {
            ["-", "so1D"]
        };
        seeds.extend(heads.map(|head| bundle::join(head, &[("list", list)])));
    }
    seeds
}

fn workbook() -> Vec<u8> {
    const KINDS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |kind: &str, to: &str| {
        format!(
            "<Relationships><Relationship Id='r' Type='{KINDS}/{kind}' Target='{to}'/></Relationships>"
        )
    };
    let text = |it: &str| format!("<c t='inlineStr'><is><t>{it}</t></is></c>\n");
    let sheet = format!(
        "<worksheet><sheetData>\n<row>\n{}</row>\n<row r='3'>\n{}<c r='B3'><v>40001</v></c>\n{}\
         <c><f>1/8</f><v>0.125</v></c>\n</row>\n</sheetData>\n\
         <mergeCells><mergeCell ref='A3:A4'/></mergeCells></worksheet>",
        ["Name", "Address", "Type", "Scale"].map(text).concat(),
        text("a"),
        text("INT"),
    );
    let book = "<workbook><sheets><sheet name='Map' r:id='r'/></sheets></workbook>";
    let links = [
        link("officeDocument", "xl/workbook.xml"),
        link("worksheet", "sheet.xml"),
    ];
    let parts = [
        ("_rels/.rels", links[0].as_bytes()),
        ("xl/_rels/workbook.xml.rels", links[1].as_bytes()),
        ("xl/workbook.xml", book.as_bytes()),
        ("xl/sheet.xml", sheet.as_bytes()),
    ];
    bundle::join("-", &parts)
}
