//! Finds the pool that a MACHINE argument stands for.

use std::path::Path;

use uagraft_input::{Fault, one_of};
use uagraft_isobus_isoxml::{StoredPool, read_pools};
use uagraft_isobus_protocol::Name;
use uagraft_isobus_protocol::pool::{Layout, Pool};
use uagraft_isobus_sim::BuiltIn;
use uagraft_isobus_sim::implement::Version;

use crate::commands::devices;
use crate::failure::Failure;

/// A pool that has its device and is whole, and the version that goes with it.
///
/// A built-in name wins over a file, so that it means the same in every folder.
pub(super) fn load(machine: &Path, device: Option<&str>) -> Result<(Pool, Version), Failure> {
    let mut built_in = BuiltIn::ALL.into_iter();
    if let Some(built_in) = built_in.find(|it| machine.as_os_str() == it.name) {
        return match device {
            None => Ok((built_in.pool(), built_in.version)),
            Some(_) => Err(Failure::usage(format!(
                "`{0}` is a built-in machine, and takes no --device; a folder is written ./{0}",
                built_in.name
            ))),
        };
    }
    if !machine.exists() && machine.components().count() == 1 && machine.extension().is_none() {
        let word = machine.to_string_lossy();
        let cure = one_of(&word, &BuiltIn::ALL.map(|it| it.name));
        let message = format!("`{word}` is neither a file nor a built-in machine; {cure}");
        return Err(Failure::usage(message));
    }
    let fitting = devices::called(machine, read_pools(machine)?, device)?;
    let StoredPool { pool, warnings, .. } = devices::only(machine, fitting)?;
    for warning in warnings {
        tracing::warn!("{}", warning.message());
    }
    let layout = usable_layout(&pool).map_err(|problem| {
        let cure = "`uagraft ddop` shows what can be read of it; export the pool again";
        Fault::in_file(machine, problem, cure)
    })?;
    let version = match layout {
        Layout::Version3 => Version::Three,
        Layout::Version4 => Version::Four,
    };
    Ok((pool, version))
}

/// A NAME from its 16 hex digits.
pub(super) fn parse_name(text: &str) -> Option<Name> {
    let is_hex = text.len() == 16 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    let number = u64::from_str_radix(text, 16).ok();
    number.filter(|_| is_hex).map(Name)
}

fn usable_layout(pool: &Pool) -> Result<Layout, String> {
    if let Some(loss) = pool.loss() {
        return Err(format!("the pool is damaged: {loss}"));
    }
    match pool.device() {
        Some(device) if !pool.elements().is_empty() => Ok(device.layout),
        _ => Err("the pool describes no device with elements".into()),
    }
}
