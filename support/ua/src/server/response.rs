//! An answer, encoded.

use opcua::types::{
    BinaryEncodable, Context, MessageInfo, NodeId, ObjectId, ResponseHeader, ServiceFault,
    StatusCode,
};

use crate::wire::decode::CODEC;

/// The body of an answer. Long ones are written piece by piece, with no tree of values between.
#[derive(Debug, Clone)]
pub struct Response {
    bytes: Vec<u8>,
}

impl Response {
    /// A whole answer, or BadEncodingError.
    pub fn of(message: &(impl BinaryEncodable + MessageInfo)) -> Result<Self, StatusCode> {
        let mut response = Self::of_kind(message.type_id());
        let encoded = message.encode(&mut response.bytes, &Self::codec());
        encoded.map_err(|_| StatusCode::BadEncodingError)?;
        Ok(response)
    }

    /// The start of a Good answer with this binary encoding. Its fields are yet to be [put](Self::put).
    pub fn begin(encoding: ObjectId, request_handle: u32) -> Self {
        let mut response = Self::of_kind(encoding);
        response.put(&ResponseHeader::new_good(request_handle));
        response
    }

    /// What to encode with.
    pub fn codec() -> Context<'static> {
        CODEC.context()
    }

    /// Adds a field. It must hold no structure whose type is named by a namespace's URI.
    pub fn put(&mut self, field: &impl BinaryEncodable) {
        let encoded = field.encode(&mut self.bytes, &Self::codec());
        debug_assert!(encoded.is_ok());
    }

    /// What is there so far, to be added to.
    pub fn bytes_mut(&mut self) -> &mut Vec<u8> {
        &mut self.bytes
    }

    /// What is there so far.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(super) fn fault(request_handle: u32, status: StatusCode) -> Self {
        let mut response = Self::of_kind(ObjectId::ServiceFault_Encoding_DefaultBinary);
        response.put(&ServiceFault::new(request_handle, status));
        response
    }

    fn of_kind(encoding: ObjectId) -> Self {
        let bytes = Vec::with_capacity(128);
        let mut response = Self { bytes };
        response.put(&NodeId::from(encoding));
        response
    }
}
