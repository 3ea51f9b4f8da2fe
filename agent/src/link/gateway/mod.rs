//! Links that carry gateway messages.

mod can;
mod serial;
mod tcp;
#[cfg(test)]
mod tests;

use std::fmt::Display;
use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::time::{Duration, SystemTime};

use async_trait::async_trait;
use tokio::time::timeout;
use uagraft_gateway_protocol::Items::{Floats, Integers};
use uagraft_gateway_protocol::layout::call;
use uagraft_gateway_protocol::message::{self, Codec, Refusal};

pub(crate) use self::can::BusShare;
pub(super) use self::can::{CanBus, CanDial};
use self::serial::SerialWire;
use self::tcp::TcpWire;
use super::{
    Carrier, Counters, Dial, GatewayOptions, Link, LinkAddress, LinkError, Peer, Priority, Reply,
    Request,
};

pub(super) struct GatewayDial {
    carrier: Carrier,
    terms: Terms,
    /// The last sequence number on a serial line. It outlives each link, as late replies do.
    sequence: Arc<AtomicU32>,
}

impl GatewayDial {
    pub(super) fn new(peer: Peer) -> Self {
        Self {
            carrier: peer.settings.address.carrier().clone(),
            terms: Terms::of(peer),
            sequence: Arc::new(AtomicU32::new(random_sequence())),
        }
    }
}

#[async_trait]
impl Dial for GatewayDial {
    async fn dial(&self) -> Result<Box<dyn Link>, LinkError> {
        let terms = self.terms.clone();
        Ok(match &self.carrier {
            Carrier::Tcp { host, port } => {
                let opened = timeout(terms.timeout, super::tcp::open(host, *port)).await;
                let stream = opened.map_err(|_| LinkError::Silent(terms.timeout))??;
                Box::new(GatewayLink(TcpWire::new(stream, terms)))
            }
            Carrier::Serial(port) => {
                let (stream, sequence) = (super::serial::open(port)?, Arc::clone(&self.sequence));
                let wire = SerialWire::new(stream, port.clone(), sequence, terms);
                Box::new(GatewayLink(wire))
            }
            // With a bus that may send, the dial is a `CanDial`.
            Carrier::Can { bus, .. } => {
                return Err(io::Error::other(format!("nothing may be sent on `{bus}`")).into());
            }
        })
    }
}

/// A number that the agent before this one is most unlikely to have left open.
fn random_sequence() -> u32 {
    let clock = || SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    getrandom::u32().unwrap_or_else(|_| clock().subsec_nanos())
}

/// How to talk to one controller.
#[derive(Clone, Debug)]
struct Terms {
    codec: Codec,
    most_items: u32,
    most_in_flight: usize,
    timeout: Duration,
    retries: u8,
    counters: Arc<Counters>,
}

impl Terms {
    fn of(peer: Peer) -> Self {
        let options = match peer.settings.address {
            LinkAddress::Gateway { options, .. } => options,
            LinkAddress::Modbus { .. } => GatewayOptions::default(),
        };
        Self {
            codec: Codec {
                widths: peer.widths,
                little_endian: options.little_endian,
            },
            most_items: options.items,
            most_in_flight: options.in_flight.max(1) as usize,
            timeout: peer.settings.timeout,
            retries: peer.settings.retries,
            counters: peer.counters,
        }
    }

    /// The messages that carry a request, or why none can.
    fn messages_for(&self, request: &Request) -> Result<Vec<message::Request>, Refusal> {
        match request {
            Request::Table(_) => Err(Refusal::UnknownMemory),
            Request::Memory(message) if message.span().count <= self.most_items => {
                Ok(vec![message.clone()])
            }
            Request::Memory(message::Request::Write(..)) => Err(Refusal::TooManyItems),
            Request::Memory(message::Request::Read(span)) => {
                // A call's cmd and ticket must stay in one message.
                let whole_calls = self.most_items - self.most_items % call::WORDS;
                let most = match whole_calls {
                    0 => self.most_items,
                    _ => whole_calls,
                };
                Ok(span.pieces(most).map(message::Request::Read).collect())
            }
        }
    }

    /// Counts a reply that makes no sense, and names the likeliest cause.
    fn misunderstanding(&self, what: impl Display) -> LinkError {
        self.counters.stray_replies.add(1);
        let widths = self.codec.widths;
        let order = if self.codec.little_endian {
            "little"
        } else {
            "big"
        };
        LinkError::Garbled(format!(
            "{what}; the link expects {widths}, {order}-endian, \
             which its options `integers`, `floats` and `endian` change"
        ))
    }
}

/// One way of getting messages to a controller.
#[async_trait]
trait Wire: Send {
    fn terms(&self) -> &Terms;

    /// Gives a reply for each message. Sets `write_left` as soon as a byte of a write has gone.
    async fn carry(
        &mut self,
        messages: &[message::Request],
        write_left: &mut bool,
    ) -> Result<Vec<message::Reply>, LinkError>;

    /// Waits until something arrives while no request is open, and judges it. Cancel-safe.
    async fn idle(&mut self) -> Result<(), LinkError>;

    /// Set when the doorbell rings.
    fn rung(&mut self) -> &mut bool;

    /// As [`Link::take_waiting`].
    fn take_waiting(&mut self) -> Duration {
        Duration::ZERO
    }

    /// As [`Link::take_charge`].
    fn take_charge(&mut self) -> Duration {
        Duration::ZERO
    }
}

/// What is the same on every wire.
struct GatewayLink<W>(W);

#[async_trait]
impl<W: Wire> Link for GatewayLink<W> {
    async fn exchange(
        &mut self,
        requests: &[Request],
        _priority: Priority,
    ) -> Result<Vec<Reply>, LinkError> {
        let mut messages = Vec::with_capacity(requests.len());
        let mut shares = Vec::with_capacity(requests.len());
        for request in requests {
            let own = self.0.terms().messages_for(request);
            shares.push(own.as_ref().map(Vec::len).map_err(|refusal| *refusal));
            messages.extend(own.into_iter().flatten());
        }

        let mut write_left = false;
        let replies = match self.0.carry(&messages, &mut write_left).await {
            Ok(replies) => replies,
            Err(error) if !write_left && requests.iter().any(Request::is_write) => {
                return Err(LinkError::Unsent(Box::new(error)));
            }
            Err(error) => return Err(error),
        };
        let is_refusal = |reply: &&message::Reply| matches!(reply, message::Reply::Refused(_));
        let refusals = replies.iter().filter(is_refusal).count();
        self.0.terms().counters.refusals.add(refusals as u64);

        let mut replies = replies.into_iter();
        let reply_for = |share: Result<usize, Refusal>| {
            let whole = share.map(|pieces| replies.by_ref().take(pieces).reduce(join));
            match whole {
                Ok(reply) => reply.expect("a wire answers every message").into(),
                Err(refusal) => message::Reply::Refused(refusal).into(),
            }
        };
        Ok(shares.into_iter().map(reply_for).collect())
    }

    fn take_waiting(&mut self) -> Duration {
        self.0.take_waiting()
    }

    fn take_charge(&mut self) -> Duration {
        self.0.take_charge()
    }

    fn take_doorbell(&mut self) -> bool {
        std::mem::take(self.0.rung())
    }

    async fn listen(&mut self) -> Result<(), LinkError> {
        while !*self.0.rung() {
            self.0.idle().await?;
        }
        Ok(())
    }
}

/// The reply to a read that went in two pieces. If either was refused, the whole is.
fn join(first: message::Reply, second: message::Reply) -> message::Reply {
    use message::Reply::Read;
    match (first, second) {
        (Read(Integers(mut items)), Read(Integers(more))) => {
            items.extend(more);
            Read(Integers(items))
        }
        (Read(Floats(mut items)), Read(Floats(more))) => {
            items.extend(more);
            Read(Floats(items))
        }
        (Read(_), refusal) | (refusal, _) => refusal,
    }
}
