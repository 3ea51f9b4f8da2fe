//! What a variable's values must look like on the wire.

use std::collections::HashMap;

use opcua::types::{
    AttributeId, BrowseDirection, DataTypeId, DataValue, NodeId, ReadValueId, ReferenceTypeId,
    StatusCode, Variant, VariantScalarTypeId,
};

use super::structures::standard;
use super::{Error, Session};

/// Far deeper than any real hierarchy of data types.
pub(super) const MAX_SUPERTYPES: usize = 32;
/// The ValueRank that allows a scalar or any array.
const ANY_RANK: i32 = -2;
const STRUCTURE: Encoding = Encoding::BuiltIn(VariantScalarTypeId::ExtensionObject);

/// How the values of a data type travel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Encoding {
    /// As this built-in type.
    BuiltIn(VariantScalarTypeId),
    /// As Int32.
    Enumeration,
    /// As any signed integer.
    Integer,
    /// As any unsigned integer.
    UInteger,
    /// As any number.
    Number,
    /// As anything; or the server does not tell.
    Any,
}

/// The type of a variable or of a method's argument.
#[derive(Clone, Debug, PartialEq)]
pub struct VariableType {
    /// How its data type travels.
    pub encoding: Encoding,
    /// Its ValueRank attribute: -1 for a scalar, or an array's dimensions; others leave a choice.
    pub rank: i32,
    /// Its ArrayDimensions attribute, if it has one. A length of 0 is not fixed.
    pub dimensions: Vec<u32>,
    /// Its data type, if that is a structure.
    pub structure: Option<NodeId>,
}

impl VariableType {
    /// The rank of a variable that takes no array.
    pub const SCALAR: i32 = -1;

    /// A type of which only the encoding is known.
    pub fn of_any_rank(encoding: Encoding) -> Self {
        Self {
            encoding,
            rank: ANY_RANK,
            dimensions: Vec::new(),
            structure: None,
        }
    }

    pub(super) fn of(data_type: &NodeId, encoding: Encoding) -> Self {
        Self {
            structure: (encoding == STRUCTURE).then(|| data_type.clone()),
            ..Self::of_any_rank(encoding)
        }
    }
}

impl Session {
    /// The types of variables. It takes one round trip, and more for types that are not built in.
    pub async fn variable_types(
        &self,
        nodes: &[NodeId],
    ) -> Result<Vec<Result<VariableType, StatusCode>>, Error> {
        let attribute = |id| {
            nodes
                .iter()
                .map(move |node| ReadValueId::new(node.clone(), id))
        };
        let (data_types, ranks, dimensions) = tokio::try_join!(
            self.read(attribute(AttributeId::DataType).collect()),
            self.read(attribute(AttributeId::ValueRank).collect()),
            self.read(attribute(AttributeId::ArrayDimensions).collect()),
        )?;

        let mut learnt = HashMap::new();
        let mut types = Vec::with_capacity(nodes.len());
        for ((data_type, rank), dimensions) in data_types.into_iter().zip(ranks).zip(dimensions) {
            let status = data_type.status();
            let Some(Variant::NodeId(data_type)) = data_type.value.filter(|_| !status.is_bad())
            else {
                types.push(Err(if status.is_bad() {
                    status
                } else {
                    StatusCode::BadDataTypeIdUnknown
                }));
                continue;
            };
            if !learnt.contains_key(&*data_type) {
                learnt.insert((*data_type).clone(), self.data_type(&data_type).await?);
            }
            types.push(Ok(VariableType {
                rank: value_rank(&rank),
                dimensions: lengths(dimensions),
                ..learnt[&*data_type].clone()
            }));
        }
        Ok(types)
    }

    /// What a data type says of its values, which may have any rank.
    pub async fn data_type(&self, data_type: &NodeId) -> Result<VariableType, Error> {
        let encoding = match standard::definition(data_type) {
            Some(_) => STRUCTURE,
            None => self.encoding(data_type).await?,
        };
        Ok(VariableType::of(data_type, encoding))
    }

    /// Follows a data type's supertypes up to one that is built in.
    pub async fn encoding(&self, data_type: &NodeId) -> Result<Encoding, Error> {
        let mut current = data_type.clone();
        for _ in 0..MAX_SUPERTYPES {
            if let Some(encoding) = built_in(&current) {
                return Ok(encoding);
            }
            let upwards = self.references(
                &current,
                ReferenceTypeId::HasSubtype,
                BrowseDirection::Inverse,
            );
            let supertype = match upwards.await {
                Ok(mut supertypes) => supertypes.pop(),
                // Small servers leave out their type nodes.
                Err(Error::Status(StatusCode::BadNodeIdUnknown | StatusCode::BadNodeIdInvalid)) => {
                    None
                }
                Err(error) => return Err(error),
            };
            match supertype {
                Some(supertype) => current = supertype.node_id.node_id,
                None => break,
            }
        }
        Ok(Encoding::Any)
    }
}

pub(super) fn built_in(data_type: &NodeId) -> Option<Encoding> {
    Some(match data_type.as_data_type_id().ok()? {
        DataTypeId::BaseDataType => Encoding::Any,
        DataTypeId::Number => Encoding::Number,
        DataTypeId::Integer => Encoding::Integer,
        DataTypeId::UInteger => Encoding::UInteger,
        DataTypeId::Enumeration => Encoding::Enumeration,
        // A built-in type's number on the wire is that of its node.
        other => Encoding::BuiltIn(VariantScalarTypeId::try_from(other as u32).ok()?),
    })
}

fn value_rank(attribute: &DataValue) -> i32 {
    match attribute.value {
        Some(Variant::Int32(rank)) => rank,
        _ => ANY_RANK,
    }
}

fn lengths(attribute: DataValue) -> Vec<u32> {
    let lengths = attribute.value.and_then(|value| value.try_cast_to().ok());
    lengths.unwrap_or_default()
}
