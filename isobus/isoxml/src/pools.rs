//! The pools that a user has as files.

use std::path::Path;

use uagraft_input::{Fault, Faults, read_bytes};
use uagraft_isobus_protocol::pool::Pool;

use crate::device;
use crate::files::{first_bytes, is_start_of_zip};
use crate::set::Set;

/// Above the limit of a pool itself, so that one just past that still gets its finding.
const LARGEST_POOL_FILE: u64 = 4 << 20;
/// A terminal lists every machine that it has met, in each of its configurations.
const MOST_DEVICES: usize = 1000;

/// A pool from a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StoredPool {
    /// Its id in an ISOXML set, such as `DVC-1`. A binary pool has none.
    pub id: Option<String>,
    /// The pool, with the findings about its structure.
    pub pool: Pool,
    /// What the XML leaves out or garbles, and what was taken instead.
    pub warnings: Vec<Fault>,
}

impl From<Pool> for StoredPool {
    fn from(pool: Pool) -> Self {
        Self {
            id: None,
            pool,
            warnings: Vec::new(),
        }
    }
}

/// Reads a binary pool, or the devices of an ISOXML set in their order, which may be none.
///
/// A set is named by its folder, the parent of that, a zip, or `TASKDATA.XML`. A file's content
/// tells its kind, and never its name. A damaged binary pool is no fault: it has findings.
pub fn read_pools(path: &Path) -> Result<Vec<StoredPool>, Faults> {
    if !path.is_dir() {
        let start = first_bytes(path)?;
        if start.is_empty() {
            let cure = "export it again, and let the terminal finish before the stick is pulled";
            return Err(Fault::in_file(path, "the file is empty", cure).into());
        }
        if is_start_of_pool(&start) {
            let pool = Pool::parse(&read_bytes(path, LARGEST_POOL_FILE)?);
            return Ok(vec![pool.into()]);
        }
        if !is_start_of_zip(&start) && !is_start_of_xml(&start) {
            return Err(unknown_kind(path).into());
        }
    }
    read_devices(&mut Set::open(path)?)
}

fn read_devices(set: &mut Set) -> Result<Vec<StoredPool>, Faults> {
    let (mut pools, mut count) = (Vec::new(), 0);
    set.for_each(|element| {
        if element.tag() != "DVC" {
            return Ok(());
        }
        count += 1;
        if count <= MOST_DEVICES {
            pools.push(device::read(element)?);
        } else if count == MOST_DEVICES + 1 {
            let message = format!("the set has more than {MOST_DEVICES} devices");
            let cure = "delete old machines from the terminal, and export again";
            return Err(element.fault(message, cure).into());
        }
        Ok(())
    })?;
    Ok(pools)
}

/// A text may begin with the same letters, but holds no zero.
fn is_start_of_pool(bytes: &[u8]) -> bool {
    let tags = [b"DVC", b"DET", b"DPD", b"DPT", b"DVP"];
    tags.iter().any(|tag| bytes.starts_with(*tag)) && bytes.contains(&0)
}

/// In any encoding, so byte-order marks and the zeros of UTF-16 are passed over.
fn is_start_of_xml(bytes: &[u8]) -> bool {
    bytes.iter().find(|byte| byte.is_ascii_graphic()) == Some(&b'<')
}

fn unknown_kind(path: &Path) -> Fault {
    Fault::in_file(
        path,
        "this is neither a device descriptor pool nor an ISOXML set",
        "name a binary pool, which begins with the letters DVC, or a TASKDATA folder or its zip; \
         the .iop file of an implement's screens is another kind of pool",
    )
}
