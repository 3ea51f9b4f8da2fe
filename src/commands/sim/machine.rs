//! Finds the pool that a MACHINE argument stands for.

use std::path::Path;
use std::time::Duration;

use uagraft_input::{Fault, one_of};
use uagraft_isobus_isoxml::{StoredPool, read_pools};
use uagraft_isobus_protocol::Name;
use uagraft_isobus_protocol::pool::{Layout, Pool};
use uagraft_isobus_sim::BuiltIn;
use uagraft_isobus_sim::implement::Version;
use uagraft_isobus_sim::machine::Machine;
use uagraft_isobus_sim::native::Native;

use crate::commands::devices;
use crate::failure::Failure;

/// A pool that has its device and is whole, and the version that goes with it.
///
/// A built-in name wins over a file, so that it means the same in every folder.
pub(super) fn load(machine: &Path, device: Option<&str>) -> Result<(Pool, Version), Failure> {
    let mut built_in = BuiltIn::ALL.into_iter();
    if let Some(built_in) = built_in.find(|it| machine.as_os_str() == it.name) {
        refuse_device(built_in.name, device)?;
        return Ok((built_in.pool(), built_in.version));
    }
    if let Some(Native { name, .. }) = native(machine) {
        return Err(Failure::usage(format!(
            "`{name}` is a native machine, which no pool can describe; use --serve in place of --link"
        )));
    }
    if !machine.exists() && machine.components().count() == 1 && machine.extension().is_none() {
        let word = machine.to_string_lossy();
        let mut names = Vec::from(BuiltIn::ALL.map(|it| it.name));
        names.extend(Native::ALL.map(|it| it.name));
        names.sort_unstable();
        names.dedup();
        let cure = one_of(&word, &names);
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

/// A machine to serve. Where a name is that of two, the native one is meant.
pub(super) fn load_native(machine: &Path, device: Option<&str>) -> Result<Machine, Failure> {
    match native(machine) {
        Some(native) => {
            refuse_device(native.name, device)?;
            Ok(native.machine(Duration::ZERO))
        }
        None => Ok(Machine::new(load(machine, device)?.0, Duration::ZERO)),
    }
}

/// A NAME from its 16 hex digits.
pub(super) fn parse_name(text: &str) -> Option<Name> {
    let is_hex = text.len() == 16 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    let number = u64::from_str_radix(text, 16).ok();
    number.filter(|_| is_hex).map(Name)
}

fn native(machine: &Path) -> Option<Native> {
    let mut all = Native::ALL.into_iter();
    all.find(|it| machine.as_os_str() == it.name)
}

fn refuse_device(built_in: &str, device: Option<&str>) -> Result<(), Failure> {
    match device {
        None => Ok(()),
        Some(_) => Err(Failure::usage(format!(
            "`{built_in}` is a built-in machine, and takes no --device; a folder is written ./{built_in}"
        ))),
    }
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
