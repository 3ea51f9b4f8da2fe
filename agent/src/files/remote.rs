//! The files below one object of another server, and their bytes.

use std::collections::{BTreeMap, HashSet};

use opcua::types::{
    BrowseDescription, BrowseDirection, BrowseResultMask, ByteString, CallMethodRequest, DataValue,
    NodeClass, NodeId, ObjectId, ReadValueId, ReferenceDescription, ReferenceTypeId, Variant,
};
use tokio::io::{AsyncWrite, AsyncWriteExt};
use uagraft_ua::client::{Session, describe};

use super::{DEEPEST, MOST_FILES};

/// A slow link carries this within a time-out.
const READ_LENGTH: i32 = 32 << 10;
/// References of one file.
const PARTS: usize = 20;
const LONGEST_NAME: usize = 255;

/// By path, with `/` between the names. A folder is none, and comes before what it holds.
pub(super) type Offer = BTreeMap<String, Option<RemoteFile>>;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct RemoteFile {
    pub(super) size: u64,
    /// In OPC UA's ticks, if the server tells.
    pub(super) modified: Option<i64>,
    object: NodeId,
    /// Open, Read and Close.
    methods: [NodeId; 3],
}

/// What lies below the object with this browse path.
pub(super) async fn list(session: &Session, from: &str) -> Result<Offer, String> {
    let mut folder = NodeId::from(ObjectId::ObjectsFolder);
    for name in from.split('/') {
        let children = children(session, &[folder]).await?.concat();
        let child = children
            .into_iter()
            .find(|child| child.browse_name.name.as_ref() == name);
        folder = child
            .ok_or_else(|| format!("it has no folder {from}"))?
            .node_id
            .node_id;
    }
    let (mut offer, mut folded) = (Offer::new(), HashSet::new());
    let mut level = vec![(String::new(), folder)];
    for _ in 0..=DEEPEST + 1 {
        let (paths, objects): (Vec<_>, Vec<_>) = level.drain(..).unzip();
        let found = paths
            .into_iter()
            .zip(&objects)
            .zip(children(session, &objects).await?);
        let mut files = Vec::new();
        for ((path, object), children) in found {
            if let Some(file) = Parts::of(object, &children).filter(|_| !path.is_empty()) {
                files.push((path, file));
                continue;
            }
            for child in children
                .into_iter()
                .filter(|it| it.node_class == NodeClass::Object)
            {
                let inner = join(&path, child.browse_name.name.as_ref())?;
                // Some file systems do not tell letters' cases apart.
                if !folded.insert(inner.to_lowercase()) || folded.len() > MOST_FILES {
                    return Err(format!(
                        "it has `{inner}` twice, or more than {MOST_FILES} files"
                    ));
                }
                level.push((inner, child.node_id.node_id));
            }
            offer.extend((!path.is_empty()).then_some((path, None)));
        }
        offer.extend(describe_files(session, files).await?);
        if level.is_empty() {
            return Ok(offer);
        }
    }
    Err(format!("it has more than {DEEPEST} levels of folders"))
}

/// A name from a peer is one plain name, on every system, or the whole offer is refused.
fn join(folder: &str, name: &str) -> Result<String, String> {
    const DEVICES: [&str; 6] = ["con", "prn", "aux", "nul", "com", "lpt"];
    let stem = name.split('.').next().unwrap_or(name).to_lowercase();
    let is_device = cfg!(windows) && DEVICES.contains(&stem.trim_end_matches(char::is_numeric));
    let has_odd_sign = name.contains(|sign: char| sign.is_control() || "/\\:".contains(sign));
    if name.is_empty()
        || name.len() > LONGEST_NAME
        || name.starts_with('.')
        || has_odd_sign
        || is_device
    {
        return Err(format!("{name:?} cannot be the name of a file"));
    }
    Ok(format!("{folder}/{name}")
        .trim_start_matches('/')
        .to_owned())
}

async fn children(
    session: &Session,
    objects: &[NodeId],
) -> Result<Vec<Vec<ReferenceDescription>>, String> {
    let description = |object: &NodeId| BrowseDescription {
        node_id: object.clone(),
        browse_direction: BrowseDirection::Forward,
        reference_type_id: ReferenceTypeId::HierarchicalReferences.into(),
        include_subtypes: true,
        node_class_mask: 0,
        result_mask: BrowseResultMask::All as u32,
    };
    let descriptions: Vec<_> = objects.iter().map(description).collect();
    let found = session.browse_all(&descriptions, PARTS * MOST_FILES).await;
    let found = found.map_err(|error| error.to_string())?.into_iter();
    found
        .map(|references| references.map_err(describe))
        .collect()
}

/// The nodes of a FileType object.
struct Parts {
    object: NodeId,
    methods: [NodeId; 3],
    size: NodeId,
    modified: NodeId,
}

impl Parts {
    fn of(object: &NodeId, children: &[ReferenceDescription]) -> Option<Self> {
        let find = |name: &str| {
            let is_it = |it: &&ReferenceDescription| {
                it.node_class != NodeClass::Object && it.browse_name.name.as_ref() == name
            };
            Some(children.iter().find(is_it)?.node_id.node_id.clone())
        };
        Some(Self {
            object: object.clone(),
            methods: [find("Open")?, find("Read")?, find("Close")?],
            size: find("Size")?,
            modified: find("LastModifiedTime").unwrap_or_default(),
        })
    }
}

async fn describe_files(session: &Session, files: Vec<(String, Parts)>) -> Result<Offer, String> {
    let wanted = files
        .iter()
        .flat_map(|(_, file)| [&file.size, &file.modified]);
    let values = session
        .read(wanted.cloned().map(ReadValueId::new_value).collect())
        .await;
    let values = values.map_err(|error| error.to_string())?;
    let file = |((path, parts), values): ((String, Parts), &[DataValue])| {
        let size = values[0]
            .value
            .clone()
            .filter(|_| values[0].status().is_good());
        let size = size.and_then(|size| size.try_cast_to().ok());
        let file = RemoteFile {
            size: size.ok_or_else(|| format!("the size of {path} cannot be read"))?,
            modified: match &values[1].value {
                Some(Variant::DateTime(time)) if !time.is_null() => Some(time.ticks()),
                _ => None,
            },
            object: parts.object,
            methods: parts.methods,
        };
        Ok((path, Some(file)))
    };
    files.into_iter().zip(values.chunks(2)).map(file).collect()
}

impl RemoteFile {
    /// Fails unless exactly as many bytes come as its size says. After a failure the handle is left
    /// to end with the session.
    pub(super) async fn copy(
        &self,
        session: &Session,
        out: &mut (impl AsyncWrite + Unpin),
    ) -> Result<(), String> {
        const READ_ONLY: u8 = 1;
        let [open, read, close] = &self.methods;
        let handle = self.call(session, open, vec![READ_ONLY.into()]).await?;
        let mut left = self.size;
        loop {
            let bytes = match self
                .call(session, read, vec![handle.clone(), READ_LENGTH.into()])
                .await?
            {
                Variant::ByteString(bytes) => bytes,
                _ => ByteString::null(),
            };
            left = match left.checked_sub(bytes.len() as u64) {
                Some(0) if bytes.is_null_or_empty() => break,
                Some(left) if !bytes.is_null_or_empty() => left,
                _ => {
                    return Err(format!(
                        "it does not have the {} bytes that it states",
                        self.size
                    ));
                }
            };
            out.write_all(bytes.as_ref())
                .await
                .map_err(|error| error.to_string())?;
        }
        self.call(session, close, vec![handle]).await.map(drop)
    }

    async fn call(
        &self,
        session: &Session,
        method: &NodeId,
        inputs: Vec<Variant>,
    ) -> Result<Variant, String> {
        let request = CallMethodRequest {
            object_id: self.object.clone(),
            method_id: method.clone(),
            input_arguments: Some(inputs),
        };
        let result = session
            .call(request)
            .await
            .map_err(|error| error.to_string())?;
        match result.status_code.is_good() {
            true => Ok(result
                .output_arguments
                .into_iter()
                .flatten()
                .next()
                .unwrap_or_default()),
            false => Err(describe(result.status_code)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_leads_out_of_its_folder_or_hides_in_it() {
        let long = "x".repeat(256);
        for name in [
            "",
            ".",
            "..",
            "../a",
            "/etc",
            "a/b",
            "a\\b",
            "C:",
            "a\0",
            "a\n",
            ".download.json",
            &long,
        ] {
            assert!(join("set", name).is_err(), "{name:?}");
        }
        assert_eq!(join("", "TASKDATA").unwrap(), "TASKDATA");
        assert_eq!(join("a", "Äcker 1..2.xml").unwrap(), "a/Äcker 1..2.xml");
    }
}
