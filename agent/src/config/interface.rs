//! The sections `[interfaces]` and `[[interface]]`.

use std::path::Path;
use std::time::Duration;

use opcua::types::{DataTypeId, Variant};
use uagraft_input::Faults;
use uagraft_web_service::{Host, Hosts, Syntax, Template, Trusted};

use super::document::{Entry, Keys, Section};
use super::peers::{secret, text};
use super::transfer::Sources;
use crate::interfaces::{Access, Definition, Field, InterfaceSettings, Kind, Stated};

const COMMON: Keys = &["hosts", "trust", "hold"];
const KEYS: Keys = &[
    "node",
    "name",
    "type",
    "under",
    "access",
    "uri",
    "json_path",
    "xml_path",
    "xml_namespaces",
    "user",
    "password",
    "token",
    "login",
    "cycle",
    "timeout",
    "write_uri",
    "write_method",
    "body",
    "content_type",
    "from",
    "scale",
    "offset",
];
const ACCESS: &[(&str, Access)] = &[
    ("r", Access::Read),
    ("rw", Access::ReadWrite),
    ("w", Access::Write),
];
const USUAL_HOLD: Duration = Duration::from_mins(1);
const LONGEST_TIME: Duration = Duration::from_hours(30 * 24);

/// A section that is at fault is left out.
pub(super) fn read(
    common: Option<&Section<'_>>,
    sections: &[Section<'_>],
    (folder, sources): (&Path, &mut Sources<'_>),
    faults: &mut Faults,
) -> InterfaceSettings {
    let stated = sections.iter().filter_map(|it| stated(it, sources, faults));
    let mut settings = InterfaceSettings {
        hosts: Hosts::default(),
        trusted: Trusted::default(),
        hold: USUAL_HOLD,
        stated: stated.collect(),
        folder: folder.to_owned(),
        summary: Vec::new(),
        missing_secrets: Vec::new(),
    };
    if let Some(section) = common {
        section.check_keys(COMMON, faults);
        let hosts = section.read("hosts", faults, |entry| entry.list(host));
        settings.hosts.extend(hosts.into_iter().flatten().flatten());
        let files = section.read("trust", faults, |entry| entry.list(Entry::path));
        for file in files.into_iter().flatten() {
            faults.take(settings.trusted.add_file(&file));
        }
        let hold = section.read("hold", faults, |it| {
            it.duration(Duration::ZERO..=LONGEST_TIME)
        });
        settings.hold = hold.unwrap_or(USUAL_HOLD);
    }
    for Stated { definition, .. } in &settings.stated {
        let uris = [Field::Uri, Field::WriteUri].map(|field| definition.text(field));
        let url = |uri| Template::parse(uri, Syntax::Uri).ok()?.example_url().ok();
        (settings.hosts).extend(uris.into_iter().filter_map(url).map(|url| Host::of(&url)));
    }
    settings
}

fn host(entry: Entry<'_>) -> Result<Vec<Host>, Faults> {
    let cure = "write a name or an address and a port, as in \"192.168.0.10:8000\"";
    Host::parse(entry.string()?).ok_or_else(|| entry.fault("this is not a host", cure))
}

fn stated(section: &Section<'_>, sources: &mut Sources<'_>, faults: &mut Faults) -> Option<Stated> {
    let before = faults.len();
    section.check_keys(KEYS, faults);
    let nodes = section.require("node", "Robot.Axis1.ActPos");
    let nodes = faults.take(nodes.and_then(|entry| match entry.is_list() {
        true => entry.list(text),
        false => text(entry).map(|node| vec![node]),
    }));
    let access = section.read("access", faults, |entry| entry.choice(ACCESS));
    let access = access.unwrap_or(Access::Read);
    let kind = match ["from", "uri", "xml_path"].map(|key| section.get(key)) {
        [Some(from), ..] => {
            if !from.string().is_ok_and(|it| it.starts_with("nsu=")) {
                faults.take(sources.place(from, access.writes()));
            }
            Kind::Link
        }
        [None, Some(_), Some(_)] => Kind::WsXml,
        [None, Some(_), None] => Kind::WsJson,
        [None, None, _] => {
            let cure = "give it `uri = \"http://robot/status\"` or `from = \"press/Main.level\"`";
            return faults.take(Err(section.lacks("`uri` and no `from`", cure)));
        }
    };
    let stated = Stated {
        name: section.read("name", faults, text),
        kind: section.read("type", faults, text),
        under: section.read("under", faults, text).unwrap_or_default(),
        definition: definition(section, kind, access, faults),
        nodes: nodes?,
        access,
    };
    (faults.len() == before).then_some(stated)
}

fn definition(
    section: &Section<'_>,
    kind: Kind,
    access: Access,
    faults: &mut Faults,
) -> Definition {
    let (mut definition, mut section) = (Definition::new(kind), section.clone());
    let place = match kind {
        Kind::Link => "with `from`",
        Kind::WsXml => "with `xml_path`",
        Kind::WsJson => "with a service that speaks JSON",
    };
    for field in Field::all() {
        if !kind.uses(field) {
            section.rule_out(field.key(), place, "remove it", faults);
        } else if field.is_for_commands() && !access.writes() {
            let cure = "add `access = \"rw\"`, or `access = \"w\"`";
            section.rule_out(field.key(), "on what is only read", cure, faults);
        } else if field != Field::Password {
            section.read(field.key(), faults, |entry| {
                let outcome = definition.set(field, &value(entry, field)?);
                outcome.map_err(|why| entry.fault(why, "correct it"))
            });
        }
    }
    if kind == Kind::Link {
        section.rule_out("token", place, "remove it", faults);
    } else if section.get("token").is_some() {
        for key in ["user", "password", "login"] {
            section.rule_out(key, "with a token", "remove it", faults);
        }
        let _ = definition.set(Field::Login, &"bearer".into());
        definition.password = section.read("token", faults, secret);
    } else if ["user", "password", "login"]
        .iter()
        .any(|key| section.get(key).is_some())
    {
        if !definition.text(Field::Login).eq_ignore_ascii_case("bearer") {
            faults.take(section.require("user", "operator"));
        }
        let password = section.require("password", "env:ROBOT_PASSWORD");
        definition.password = faults.take(password.and_then(secret));
    }
    definition
}

fn value(entry: Entry<'_>, field: Field) -> Result<Variant, Faults> {
    match (field, field.data_type()) {
        // It may have several lines.
        (Field::Body, _) => entry.scalar(),
        (Field::XmlNamespaces, _) => {
            let pair = |it: Entry<'_>| Ok(format!("{}={}", it.key(), text(it)?));
            let pairs = entry
                .entries("{ r = \"urn:robot\" }")?
                .into_iter()
                .map(pair);
            Ok(pairs.collect::<Result<Vec<_>, Faults>>()?.join(" ").into())
        }
        (_, DataTypeId::String) => text(entry).map(Variant::from),
        (_, DataTypeId::Duration) => {
            let time = entry.duration(Duration::from_millis(1)..=LONGEST_TIME)?;
            Ok((time.as_secs_f64() * 1_000.0).into())
        }
        _ => match entry.scalar()? {
            zero if field == Field::Scale && zero.as_f64() == Some(0.0) => {
                Err(entry.fault("`scale` cannot be 0", "correct it, or remove it"))
            }
            number => Ok(number),
        },
    }
}
