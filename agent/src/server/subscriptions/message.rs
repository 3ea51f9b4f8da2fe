//! A NotificationMessage, encoded as it is filled. It is kept in that form until it is acknowledged.

use std::sync::Arc;

use opcua::types::{
    BinaryEncodable, DateTime, NodeId, NotificationMessage, ObjectId, StatusCode,
    TimestampsToReturn, Variant,
};
use uagraft_ua::server::Response;

use crate::server::encoder::{Encoder, count};
use crate::server::limits::PUBLISH_SIZE;
use crate::source::Sample;

/// What a PublishResponse needs beside its notifications, at most.
const ENVELOPE: usize = 2_048;

/// What a subscription has for a Publish request.
pub(super) struct Published {
    pub(super) subscription: u32,
    /// The numbers of the messages that can be had again.
    pub(super) available: Vec<u32>,
    pub(super) has_more: bool,
    pub(super) message: Arc<[u8]>,
}

pub(super) struct Draft {
    encoder: Encoder,
    changes: List,
    events: List,
    most_notifications: usize,
    /// Bytes for its first notification. Further ones must keep it within [`PUBLISH_SIZE`] too.
    room: usize,
}

#[derive(Default)]
struct List {
    length: usize,
    bytes: Vec<u8>,
}

impl Draft {
    /// `room` is the largest answer that the client takes.
    pub(super) fn new(most_notifications: usize, room: usize) -> Self {
        let room = room.saturating_sub(ENVELOPE);
        Self {
            encoder: Encoder::new(),
            changes: List::default(),
            events: List::default(),
            most_notifications,
            room,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.changes.length + self.events.length == 0
    }

    /// Whether it fits. One that fits no message goes as a status that says so.
    pub(super) fn add_change(
        &mut self,
        handle: u32,
        sample: &Sample,
        time: DateTime,
        timestamps: TimestampsToReturn,
    ) -> bool {
        let start = self.changes.begin(handle);
        let bytes = &mut self.changes.bytes;
        self.encoder.sample(bytes, sample, time, timestamps);
        if bytes.len() - start > self.room {
            bytes.truncate(start + size_of_val(&handle));
            let excuse = Sample::bad(StatusCode::BadEncodingLimitsExceeded);
            self.encoder.sample(bytes, &excuse, time, timestamps);
        }
        let fits = self.is_within_limits();
        self.changes.end(start, fits)
    }

    /// Whether it fits. Fields beyond what fits any message go as a status that says so.
    pub(super) fn add_event(
        &mut self,
        handle: u32,
        fields: impl ExactSizeIterator<Item = Variant>,
    ) -> bool {
        let start = self.events.begin(handle);
        let bytes = &mut self.events.bytes;
        bytes.extend(count(fields.len()).to_le_bytes());
        for field in fields {
            let before = bytes.len();
            self.encoder.variant(bytes, &field);
            if bytes.len() - start > self.room {
                bytes.truncate(before);
                (self.encoder).variant(bytes, &StatusCode::BadEncodingLimitsExceeded.into());
            }
        }
        let fits = self.is_within_limits();
        self.events.end(start, fits)
    }

    /// With nothing in it, it is a keep-alive.
    pub(super) fn finish(self, number: u32) -> Arc<[u8]> {
        let no_diagnostics = count(0).to_le_bytes();
        let lists = [
            (
                ObjectId::DataChangeNotification_Encoding_DefaultBinary,
                &self.changes,
                &no_diagnostics[..],
            ),
            (
                ObjectId::EventNotificationList_Encoding_DefaultBinary,
                &self.events,
                &[],
            ),
        ];
        let lists = Vec::from_iter(lists.into_iter().filter(|(_, list, _)| list.length > 0));
        let mut bytes = number.to_le_bytes().to_vec();
        self.encoder.try_put(&mut bytes, &DateTime::now());
        bytes.extend(count(lists.len()).to_le_bytes());
        for (encoding, list, tail) in lists {
            const BINARY_BODY: u8 = 1;
            self.encoder.try_put(&mut bytes, &NodeId::from(encoding));
            bytes.push(BINARY_BODY);
            let length = count(list.length).to_le_bytes();
            bytes.extend(count(length.len() + list.bytes.len() + tail.len()).to_le_bytes());
            for part in [&length, list.bytes.as_slice(), tail] {
                bytes.extend_from_slice(part);
            }
        }
        bytes.into()
    }

    /// With the notification that is being added. The first is always taken.
    fn is_within_limits(&self) -> bool {
        let size = self.changes.bytes.len() + self.events.bytes.len();
        let length = self.changes.length + self.events.length;
        length == 0 || (length < self.most_notifications && size <= self.room.min(PUBLISH_SIZE))
    }
}

impl List {
    fn begin(&mut self, handle: u32) -> usize {
        let start = self.bytes.len();
        self.bytes.extend(handle.to_le_bytes());
        start
    }

    fn end(&mut self, start: usize, is_kept: bool) -> bool {
        match is_kept {
            true => self.length += 1,
            false => self.bytes.truncate(start),
        }
        is_kept
    }
}

/// The message that says why a subscription is no longer its Session's.
pub(super) fn last_words(subscription: u32, number: u32, status: StatusCode) -> Published {
    let message = NotificationMessage::status_change(number, DateTime::now(), status);
    Published {
        subscription,
        available: Vec::new(),
        has_more: false,
        message: message.encode_to_vec(&Response::codec()).into(),
    }
}
