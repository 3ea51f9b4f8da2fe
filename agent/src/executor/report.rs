//! A call in words, for the web page.

use std::fmt::Write;
use std::sync::Arc;

use opcua::types::StatusCode;
use uagraft_plc_contract::blocks::error_id;
use uagraft_plc_contract::{Data, Elementary, Number};

use crate::controller::Strings;

/// Bytes after which the rest of the arguments is left out.
const SHOWN: usize = 600;
/// Elements of a list.
const LISTED: usize = 4;
/// Members that may be a password.
const SECRET: [&str; 2] = ["TokenParam2", "Password"];

/// As a call is written in Structured Text.
pub(super) fn arguments(all: &Data, strings: &Strings) -> String {
    let mut text = String::new();
    match all {
        Data::Record(members) => put_members(&mut text, members, strings),
        other => put(&mut text, other, strings),
    }
    text
}

pub(super) fn error_name(id: u32) -> String {
    match error_id::NAMES.iter().find(|(_, known)| *known == id) {
        Some((name, _)) => format!("PLCopenUA_Bad_{name}"),
        None => StatusCode::from(id).sub_code().name().to_owned(),
    }
}

fn put(text: &mut String, data: &Data, strings: &Strings) {
    // Writing to a string cannot fail.
    let _ = match data {
        Data::Scalar(kind, Number::Integer(index)) if kind.is_string() => {
            let found = i32::try_from(*index).ok().and_then(|it| strings.text(it));
            write!(text, "'{:.200}'", found.as_deref().unwrap_or("?"))
        }
        Data::Scalar(Elementary::Bool, Number::Integer(0)) => write!(text, "FALSE"),
        Data::Scalar(Elementary::Bool, _) => write!(text, "TRUE"),
        Data::Scalar(Elementary::Time, Number::Integer(time)) => write!(text, "T#{time}ms"),
        Data::Scalar(_, Number::Integer(number)) => write!(text, "{number}"),
        Data::Scalar(_, Number::Float(number)) => write!(text, "{number:?}"),
        Data::Record(members) => {
            text.push('(');
            put_members(text, members, strings);
            write!(text, ")")
        }
        Data::List(elements) => {
            text.push('[');
            for (at, element) in elements.iter().enumerate() {
                text.push_str(if at > 0 { ", " } else { "" });
                if at == LISTED || text.len() > SHOWN {
                    let _ = write!(text, "{} more", elements.len() - at);
                    break;
                }
                put(text, element, strings);
            }
            write!(text, "]")
        }
    };
}

fn put_members(text: &mut String, members: &[(Arc<str>, Data)], strings: &Strings) {
    for (at, (name, data)) in members.iter().enumerate() {
        text.push_str(if at > 0 { ", " } else { "" });
        if text.len() > SHOWN {
            return text.push('…');
        }
        text.push_str(name);
        text.push_str(" := ");
        match SECRET.iter().any(|it| it.eq_ignore_ascii_case(name)) {
            true => text.push_str("(hidden)"),
            false => put(text, data, strings),
        }
    }
}
