mod booms;
mod containers;
mod control;
mod rates;
mod real_pools;
mod supplements;

use uagraft_isobus_fixtures::{DEVICE, PoolBytes, SECTION};
use uagraft_isobus_protocol::pool::Pool;

use crate::{Implement, Member, Practices, Quantity, Value};

/// A pool whose root has these values. See [`PoolBytes::part`].
fn root(values: &str) -> PoolBytes {
    PoolBytes::device("", 1, b"LABEL01").part(DEVICE, 0, None, values)
}

fn with_sections(
    pool: PoolBytes,
    numbers: impl IntoIterator<Item = u16>,
    parent: u16,
    values: &str,
) -> PoolBytes {
    let add = |pool: PoolBytes, number| pool.part(SECTION, number, Some(parent), values);
    numbers.into_iter().fold(pool, add)
}

fn mapped(bytes: &[u8]) -> Implement {
    Implement::from_pool(&Pool::parse(bytes))
}

/// The member with a path such as `Bin1.ApplicationRate.SetpointValue`.
fn member<'a>(implement: &'a Implement, path: &str) -> Option<&'a Member> {
    let (rest, role) = path.rsplit_once('.').unwrap();
    let (part, container) = rest.rsplit_once('.').unwrap();
    let mut parts = implement.parts().into_iter();
    let part = parts.find(|it| it.id.to_string() == part)?;
    let container = part.containers.iter().find(|it| it.name == container)?;
    container
        .members
        .iter()
        .find(|it| it.role.to_string() == role)
}

/// Where a member comes from, as in `2.67 or 2.70=3000`. A `*` marks one that can be written.
fn origin(implement: &Implement, path: &str) -> String {
    let Some(member) = member(implement, path) else {
        return "none".to_owned();
    };
    let text = |quantity: &Quantity| match quantity {
        Quantity::Constant(variable, raw) => format!("{variable}={raw}"),
        Quantity::Live(variable) => variable.to_string(),
        Quantity::Supplied(number) => format!("supplied {number}"),
    };
    let texts: Vec<String> = member.value.quantities().iter().map(text).collect();
    let text = match &member.value {
        Value::Single(_) => texts.join(" or "),
        Value::PerChannel(_) => format!("[{}]", texts.join(", ")),
        Value::Common(_) => texts.join(" and "),
        Value::SectionStates => "sections".to_owned(),
        Value::Practices(Practices::Following(_, form)) => format!("{} {form:?}", texts[0]),
        Value::Practices(Practices::Supplied(practices)) => {
            let names: Vec<&str> = practices.iter().map(|it| it.name()).collect();
            names.join(", ")
        }
    };
    text + if member.is_writable { "*" } else { "" }
}

#[track_caller]
fn expect(implement: &Implement, origins: &[(&str, &str)]) {
    for (path, expected) in origins {
        assert_eq!(origin(implement, path), *expected, "{path}");
    }
}

/// The names of the resource connectors.
fn ways(implement: &Implement) -> Vec<String> {
    let names = implement.parts().into_iter().map(|it| it.id.to_string());
    names.filter(|name| name.contains(".Bin")).collect()
}
