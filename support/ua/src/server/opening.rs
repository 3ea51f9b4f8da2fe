//! OpenSecureChannel, which issues a channel's first token and each later one.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use opcua::core::RequestMessage;
use opcua::core::comms::security_header::AsymmetricSecurityHeader;
use opcua::crypto::{KeySize, SecurityPolicy, X509, random};
use opcua::types::{
    ByteString, ChannelSecurityToken, DateTime, DecodingOptions, MessageSecurityMode as Mode,
    OpenSecureChannelRequest, OpenSecureChannelResponse, ResponseHeader,
    SecurityTokenRequestType as Kind, SimpleBinaryDecodable, SimpleBinaryEncodable, StatusCode,
};

use super::protection::{KeyPair, Keys};
use super::{Host, Peer, Request, Response};
use crate::certificates::Certificate;
use crate::wire::decode;
use crate::wire::frame::{HEADER, Refusal, put_words, set_size, take_word};

/// In milliseconds.
const SHORTEST_LIFETIME: u32 = 1_000;
const LONGEST_LIFETIME: u32 = 3_600_000;
const NONCE: usize = 32;

const NOT_OFFERED: Refusal = Refusal(
    StatusCode::BadSecurityPolicyRejected,
    "there is no endpoint with this security policy and mode",
);
const LONG_CHAIN: Refusal = Refusal(
    StatusCode::BadEncodingLimitsExceeded,
    "the certificate with its chain is too long",
);
const WEAK_KEY: Refusal = Refusal(
    StatusCode::BadCertificateInvalid,
    "the certificate must have an RSA key of 2048 to 4096 bits",
);

/// A request with all that its answer depends on, so that another thread can work that out.
pub(super) struct Opening {
    pub(super) frame: Vec<u8>,
    pub(super) channel: u32,
    /// Who has the channel so far.
    pub(super) holder: Option<Arc<Peer>>,
    pub(super) token: u32,
    /// The sequence number of the answer.
    pub(super) sequence: u32,
    pub(super) room: usize,
}

pub(super) struct Opened {
    pub(super) peer: Arc<Peer>,
    /// The sequence number of the request.
    pub(super) sequence: u32,
    pub(super) token: u32,
    pub(super) lifetime: Duration,
    pub(super) keys: Option<Keys>,
    pub(super) answer: Vec<u8>,
}

impl Opening {
    pub(super) fn answer(self, host: &Host) -> Result<Opened, Refusal> {
        let mut rest = &self.frame[HEADER..];
        let _channel = take_word(&mut rest)?;
        let header = AsymmetricSecurityHeader::decode(&mut rest, &DecodingOptions::default());
        let header = header.map_err(|error| match error.status() {
            StatusCode::BadEncodingLimitsExceeded => LONG_CHAIN,
            _ => Refusal::CUT_SHORT,
        })?;
        let policy = SecurityPolicy::from_uri(header.security_policy_uri.as_ref());
        let (certificate, pair) = secured(host, policy, &header)?.unzip();
        let content = match &pair {
            Some(pair) => pair.unseal(&self.frame, self.frame.len() - rest.len())?,
            None => rest.to_vec(),
        };
        let mut content = content.as_slice();
        let (sequence, request_id) = (take_word(&mut content)?, take_word(&mut content)?);
        let (Ok(Request::Other(RequestMessage::OpenSecureChannel(request))), _) =
            decode::request(content)
        else {
            return Err(Refusal::CUT_SHORT);
        };
        let peer = self.peer(host, &request, policy, certificate)?;

        let (nonce, keys) = match pair {
            Some(_) => derive(&request, policy).map(|(nonce, keys)| (nonce, Some(keys)))?,
            None => (ByteString::null(), None),
        };
        let lifetime = match request.requested_lifetime {
            0 => LONGEST_LIFETIME,
            asked => asked.clamp(SHORTEST_LIFETIME, LONGEST_LIFETIME),
        };
        let response = OpenSecureChannelResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            server_protocol_version: 0,
            security_token: ChannelSecurityToken {
                channel_id: self.channel,
                token_id: self.token,
                created_at: DateTime::now(),
                revised_lifetime: lifetime,
            },
            server_nonce: nonce,
        };
        Ok(Opened {
            answer: self.frame(host, &peer, pair, request_id, &response)?,
            peer,
            sequence,
            token: self.token,
            lifetime: Duration::from_millis(lifetime.into()),
            keys,
        })
    }

    /// A renewal changes nothing but the keys.
    fn peer(
        &self,
        host: &Host,
        request: &OpenSecureChannelRequest,
        policy: SecurityPolicy,
        certificate: Option<Certificate>,
    ) -> Result<Arc<Peer>, Refusal> {
        let mode = request.security_mode;
        if !host.offers(mode, policy) && (mode, policy) != (Mode::None, SecurityPolicy::None) {
            return Err(NOT_OFFERED);
        }
        let peer = Peer {
            channel: self.channel,
            mode,
            policy,
            certificate,
            room: self.room,
            is_known: false.into(),
            left: OnceLock::new(),
        };
        match (request.request_type, &self.holder) {
            (Kind::Issue, None) => Ok(Arc::new(peer)),
            (Kind::Renew, Some(holder)) if holder.is_like(&peer) => Ok(Arc::clone(holder)),
            _ => Err(Refusal(
                StatusCode::BadRequestTypeInvalid,
                "a channel is opened once, and renewed with the same certificate and security",
            )),
        }
    }

    fn frame(
        &self,
        host: &Host,
        peer: &Peer,
        pair: Option<KeyPair<'_>>,
        request_id: u32,
        response: &OpenSecureChannelResponse,
    ) -> Result<Vec<u8>, Refusal> {
        let theirs = peer.certificate.as_ref();
        let header = match theirs.and_then(|it| X509::from_der(it.der()).ok()) {
            Some(theirs) => {
                let thumbprint = theirs.thumbprint().as_byte_string();
                AsymmetricSecurityHeader::new(peer.policy, &host.certificate, thumbprint)
            }
            None => AsymmetricSecurityHeader::none(),
        };
        let mut frame = b"OPNF".to_vec();
        put_words(&mut frame, &[0, self.channel]);
        frame.extend(header.encode_to_vec());
        let clear = frame.len();
        put_words(&mut frame, &[self.sequence, request_id]);
        let body = Response::of(response).map_err(|status| Refusal(status, "it cannot be said"))?;
        frame.extend(body.bytes());
        let size = frame.len();
        set_size(&mut frame, size);
        match pair {
            Some(pair) => pair.seal(frame, clear),
            None => Ok(frame),
        }
    }
}

/// The client's certificate and the keys to read its request with, unless that is unsecured.
fn secured<'a>(
    host: &'a Host,
    policy: SecurityPolicy,
    header: &AsymmetricSecurityHeader,
) -> Result<Option<(Certificate, KeyPair<'a>)>, Refusal> {
    if policy == SecurityPolicy::None {
        return Ok(None);
    }
    if !host.offers(Mode::Sign, policy) && !host.offers(Mode::SignAndEncrypt, policy) {
        return Err(NOT_OFFERED);
    }
    if header.receiver_certificate_thumbprint != host.certificate.thumbprint().as_byte_string() {
        return Err(Refusal(
            StatusCode::BadCertificateInvalid,
            "the client has another certificate of this server; fetch the endpoints again",
        ));
    }
    let certificate = Certificate::from_der(header.sender_certificate.as_ref()).ok_or(WEAK_KEY)?;
    let key = X509::from_der(certificate.der()).ok();
    let key = key.and_then(|it| it.public_key().ok());
    let theirs = key.filter(|it| policy.is_valid_keylength(it.bit_length()));
    let Some(theirs) = theirs else {
        // Listed, so that the log can tell of it.
        let _ = host.check_trust(&certificate);
        return Err(WEAK_KEY);
    };
    let ours = &host.key;
    let pair = KeyPair {
        policy,
        ours,
        theirs,
    };
    Ok(Some((certificate, pair)))
}

/// Our nonce, and the keys that come of both.
fn derive(
    request: &OpenSecureChannelRequest,
    policy: SecurityPolicy,
) -> Result<(ByteString, Keys), Refusal> {
    let (ours, theirs) = (random::byte_string(NONCE), request.client_nonce.as_ref());
    if theirs.len() != NONCE {
        let why = "the nonce must have 32 bytes";
        return Err(Refusal(StatusCode::BadNonceInvalid, why));
    }
    let keys = Keys {
        policy,
        encrypts: request.security_mode == Mode::SignAndEncrypt,
        ours: policy.make_secure_channel_keys(theirs, ours.as_ref()),
        theirs: policy.make_secure_channel_keys(ours.as_ref(), theirs),
    };
    Ok((ours, keys))
}
