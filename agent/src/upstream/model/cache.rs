//! A model on the disk, so that a machine that is switched off keeps its nodes, and its history
//! stays in reach. The file is a version byte, a SHA-256 and the model in postcard's encoding.

use std::path::{Path, PathBuf};
use std::{fs, io};

use sha2::{Digest, Sha256};

use super::Model;
use crate::stored;

const VERSION: u8 = 1;
const HEAD: usize = 33;

/// The file of one upstream.
#[derive(Clone, Debug)]
pub(in crate::upstream) struct Cache(PathBuf);

impl Cache {
    pub(in crate::upstream) fn new(state_dir: &Path, upstream: &str) -> Self {
        Self(
            state_dir
                .join("upstreams")
                .join(upstream)
                .with_extension("model"),
        )
    }

    /// The model, and the head of the file. One that is of no use is made again from the server.
    pub(in crate::upstream) fn load(&self) -> Option<(Model, Vec<u8>)> {
        let bytes = fs::read(&self.0).ok()?;
        let (head, body) = bytes.split_at_checked(HEAD).unwrap_or_default();
        let model = (head == head_of(body)).then(|| postcard::from_bytes(body).ok());
        if !matches!(model, Some(Some(_))) {
            tracing::warn!("{} is damaged or newer, and is not used", self.0.display());
        }
        Some((model??, head.to_vec()))
    }

    pub(in crate::upstream) fn save(&self, encoded: &[u8]) -> io::Result<()> {
        stored::replace(&self.0, encoded)
    }
}

impl Model {
    /// The whole file, and its head, which differs between any two models.
    pub(in crate::upstream) fn encode(&self) -> (Vec<u8>, Vec<u8>) {
        let mut bytes = postcard::to_extend(self, vec![0; HEAD]).expect("it has all been decoded");
        let head = head_of(&bytes[HEAD..]);
        bytes[..HEAD].copy_from_slice(&head);
        (bytes, head)
    }
}

fn head_of(body: &[u8]) -> Vec<u8> {
    [&[VERSION], &Sha256::digest(body)[..]].concat()
}

/// OPC UA's own types are stored in their binary encoding.
pub(super) mod binary {
    use std::sync::LazyLock;

    use opcua::types::{BinaryDecodable, BinaryEncodable, ContextOwned, NamespaceMap};
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    static CODEC: LazyLock<ContextOwned> = LazyLock::new(|| {
        ContextOwned::new_default(NamespaceMap::new(), uagraft_ua::limits::for_decoding())
    });

    pub(in super::super) fn serialize<S: Serializer>(
        value: &impl BinaryEncodable,
        out: S,
    ) -> Result<S::Ok, S::Error> {
        out.serialize_bytes(&value.encode_to_vec(&CODEC.context()))
    }

    pub(in super::super) fn deserialize<'de, D: Deserializer<'de>, T: BinaryDecodable>(
        input: D,
    ) -> Result<T, D::Error> {
        let mut bytes = <&[u8]>::deserialize(input)?;
        T::decode(&mut bytes, &CODEC.context()).map_err(D::Error::custom)
    }
}
