//! Reads the `BUS/ADDRESS` of a link over CAN.

use uagraft_isobus_protocol::listener::Identity;
use uagraft_isobus_protocol::{Address, Name};

use super::Carrier;
use super::parse::{Parsed, wrong};

const NAME_DIGITS: usize = 16;

pub(super) fn carrier(place: &str) -> Parsed<Carrier> {
    let place = place.strip_suffix('/').unwrap_or(place);
    let (bus, controller) = place.rsplit_once('/').ok_or_else(|| {
        let cure = "write it as gateway+can://BUS/ADDRESS, such as gateway+can://isobus/0x80";
        wrong("the link lacks its bus or its address", cure)
    })?;
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
    if bus.is_empty() || !bus.bytes().all(is_allowed) {
        return Err(wrong(
            format!("`{bus}` is not the name of a bus"),
            "write the `name` of a [[bus]], as in gateway+can://isobus/0x80",
        ));
    }
    let controller = identity(controller).ok_or_else(|| {
        wrong(
            format!("`{controller}` is neither an address nor a NAME"),
            "write a number from 0 to 253, in decimal or as in 0x80, or the NAME's 16 hex digits",
        )
    })?;
    let bus = bus.into();
    Ok(Carrier::Can { bus, controller })
}

fn identity(text: &str) -> Option<Identity> {
    let after_prefix = text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"));
    let digits = after_prefix.unwrap_or(text);
    if !digits.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return None;
    }
    if digits.len() == NAME_DIGITS {
        let name = u64::from_str_radix(digits, 16).ok()?;
        return Some(Identity::Named(Name(name)));
    }
    let address = Address(match after_prefix {
        Some(hex) if hex.len() <= 2 => u8::from_str_radix(hex, 16).ok()?,
        // With a zero ahead, it is hex that lacks its prefix or a NAME that lacks a digit.
        None if text == "0" || !text.starts_with('0') => text.parse().ok()?,
        _ => return None,
    });
    address.is_claimable().then_some(Identity::At(address))
}
