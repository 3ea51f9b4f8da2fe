//! As much of a discovery server as RegisterServer needs. The stack's server has no place for it.

use std::io;
use std::sync::Arc;

use chrono::Utc;
use futures::StreamExt;
use opcua::core::comms::buffer::SendBuffer;
use opcua::core::comms::chunker::Chunker;
use opcua::core::comms::message_chunk::{MessageChunk, MessageIsFinalType};
use opcua::core::comms::secure_channel::{Role, SecureChannel};
use opcua::core::comms::security_header::SecurityHeader;
use opcua::core::comms::tcp_codec::{Message, TcpCodec};
use opcua::core::comms::tcp_types::{AcknowledgeMessage, ErrorMessage, HelloMessage};
use opcua::core::{RequestMessage, ResponseMessage};
use opcua::crypto::SecurityPolicy;
use opcua::sync::RwLock;
use opcua::types::{
    ApplicationDescription, ApplicationType, ChannelSecurityToken, ContextOwned, DateTime,
    EndpointDescription, FindServersResponse, GetEndpointsResponse, MessageSecurityMode as Mode,
    NamespaceMap, OpenSecureChannelRequest, OpenSecureChannelResponse, RegisterServer2Response,
    RegisterServerResponse, RegisteredServer, ResponseHeader, StatusCode, UAString,
    UserTokenPolicy,
};
use tokio::net::TcpStream;
use tokio_util::codec::FramedRead;

use super::Reception;
use super::reception::is_uri;
use crate::certificates::Certificate;
use crate::limits::{self, CHUNK_SIZE};

const POLICIES: [SecurityPolicy; 3] = [
    SecurityPolicy::Aes256Sha256RsaPss,
    SecurityPolicy::Basic256Sha256,
    SecurityPolicy::Aes128Sha256RsaOaep,
];
const PROFILE: &str = "http://opcfoundation.org/UA-Profile/Transport/uatcp-uasc-uabinary";
/// In milliseconds: longer than a connection is kept, so that no token is ever renewed.
const TOKEN_LIFETIME: u32 = 3_600_000;

/// One connection. Each request must fit one chunk.
pub(super) struct Registrar<'a> {
    reception: &'a Reception,
    /// As the peer has dialled it.
    url: UAString,
    channel: SecureChannel,
    output: SendBuffer,
    is_open: bool,
    last_sequence_number: Option<u32>,
}

impl<'a> Registrar<'a> {
    pub(super) fn new(reception: &'a Reception, hello: &HelloMessage) -> io::Result<Self> {
        if !hello.is_valid_buffer_sizes() {
            return Err(io::Error::other("its buffers are too small"));
        }
        let most = u32::try_from(CHUNK_SIZE).unwrap_or(u32::MAX);
        let (receive, send) = (hello.send_buffer_size, hello.receive_buffer_size);
        let (receive, send) = (receive.min(most), send.min(most));
        let mut output = SendBuffer::new(send as usize, limits::MESSAGE_SIZE, 0, true);
        output.write_ack(AcknowledgeMessage::new(0, receive, send, receive, 1));

        let certificates = reception.identity.for_stack(reception.store.folder());
        let context = ContextOwned::new_default(NamespaceMap::new(), Default::default());
        let (certificates, context) = (RwLock::new(certificates), RwLock::new(context));
        Ok(Self {
            reception,
            url: hello.endpoint_url.clone(),
            channel: SecureChannel::new(Arc::new(certificates), Role::Server, Arc::new(context)),
            output,
            is_open: false,
            last_sequence_number: None,
        })
    }

    pub(super) async fn serve(mut self, stream: TcpStream) -> io::Result<()> {
        let (reader, mut writer) = stream.into_split();
        let mut input = FramedRead::new(reader, TcpCodec::new(self.channel.decoding_options()));
        let mut outcome = Ok(true);
        loop {
            while self.output.should_encode_chunks() {
                let encoded = self.output.encode_next_chunk(&self.channel);
                encoded.map_err(io::Error::other)?;
                while self.output.can_read() {
                    self.output.read_into_async(&mut writer).await?;
                }
            }
            if !outcome.map_err(io::Error::other)? {
                return Ok(());
            }
            outcome = match input.next().await.transpose()? {
                Some(Message::Chunk(chunk)) => self.take(chunk),
                _ => Ok(false),
            };
            if let Err(status) = outcome {
                self.output
                    .write_error(ErrorMessage::from_status_code(status));
            }
        }
    }

    /// Answers a request, and says whether more may come.
    fn take(&mut self, chunk: MessageChunk) -> Result<bool, StatusCode> {
        let status = |error: opcua::types::Error| error.status();
        let chunk = self.channel.verify_and_remove_security_server(chunk.data);
        let chunk = chunk.map_err(status)?;
        let info = chunk.chunk_info(&self.channel).map_err(status)?;
        if info.message_header.is_final != MessageIsFinalType::Final {
            return Err(StatusCode::BadRequestTooLarge);
        }
        let number = info.sequence_header.sequence_number;
        if self.last_sequence_number.replace(number) >= Some(number) {
            return Err(StatusCode::BadSequenceNumberInvalid);
        }
        let request: RequestMessage =
            Chunker::decode(&[chunk], &self.channel, None).map_err(status)?;
        let response_header = ResponseHeader::new_good(request.request_header());
        let response = match (request, info.security_header, self.is_open) {
            (
                RequestMessage::OpenSecureChannel(open),
                SecurityHeader::Asymmetric(header),
                false,
            ) => {
                let certificate = &header.sender_certificate;
                let noted = self.channel.set_remote_cert_from_byte_string(certificate);
                noted.map_err(status)?;
                self.open(&open)?.into()
            }
            (RequestMessage::CloseSecureChannel(_), ..) => return Ok(false),
            (request, SecurityHeader::Symmetric(_), true) => {
                self.answer(request, response_header)?
            }
            _ => return Err(StatusCode::BadSecureChannelIdInvalid),
        };
        let id = info.sequence_header.request_id;
        self.output
            .write(id, response, &self.channel)
            .map_err(status)?;
        Ok(true)
    }

    fn open(
        &mut self,
        request: &OpenSecureChannelRequest,
    ) -> Result<OpenSecureChannelResponse, StatusCode> {
        let policy = self.channel.security_policy();
        match request.security_mode {
            Mode::None if policy == SecurityPolicy::None => {}
            Mode::Sign | Mode::SignAndEncrypt if POLICIES.contains(&policy) => {
                self.check_trust()?
            }
            _ => return Err(StatusCode::BadSecurityPolicyRejected),
        }
        let channel = &mut self.channel;
        let token = ChannelSecurityToken {
            channel_id: 1,
            token_id: 1,
            created_at: DateTime::now(),
            revised_lifetime: TOKEN_LIFETIME,
        };
        channel.set_security_mode(request.security_mode);
        channel.set_security_token(token.clone());
        if policy != SecurityPolicy::None {
            let nonce = &request.client_nonce;
            let taken = channel.validate_secure_channel_nonce_length(nonce);
            let taken = taken.and_then(|()| channel.set_remote_nonce_from_byte_string(nonce));
            taken.map_err(|error| error.status())?;
            channel.create_random_nonce();
            channel.derive_keys();
        }
        self.is_open = true;
        Ok(OpenSecureChannelResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            server_protocol_version: 0,
            security_token: token,
            server_nonce: channel.local_nonce_as_byte_string(),
        })
    }

    fn answer(
        &self,
        request: RequestMessage,
        response_header: ResponseHeader,
    ) -> Result<ResponseMessage, StatusCode> {
        Ok(match request {
            RequestMessage::GetEndpoints(_) => ResponseMessage::from(GetEndpointsResponse {
                response_header,
                endpoints: Some(self.endpoints()),
            }),
            // Who else has registered is nobody's business before a login.
            RequestMessage::FindServers(_) => ResponseMessage::from(FindServersResponse {
                response_header,
                servers: Some(vec![self.description()]),
            }),
            RequestMessage::RegisterServer(request) => {
                self.register(&request.server)?;
                RegisterServerResponse { response_header }.into()
            }
            RequestMessage::RegisterServer2(request) => {
                self.register(&request.server)?;
                let asked = request.discovery_configuration.iter().flatten();
                ResponseMessage::from(RegisterServer2Response {
                    response_header,
                    configuration_results: Some(
                        asked.map(|_| StatusCode::BadNotSupported).collect(),
                    ),
                    diagnostic_infos: None,
                })
            }
            _ => return Err(StatusCode::BadServiceUnsupported),
        })
    }

    /// A server can register only itself.
    fn register(&self, server: &RegisteredServer) -> Result<(), StatusCode> {
        let is_secured = self.channel.security_mode() != Mode::None;
        let certificate = self.peer().filter(|_| is_secured);
        let certificate = certificate.ok_or(StatusCode::BadSecurityModeInsufficient)?;
        let uri = server.server_uri.as_ref();
        if !is_uri(uri) || certificate.application_uri().as_deref() != Some(uri) {
            return Err(StatusCode::BadServerUriInvalid);
        }
        let mut urls = server.discovery_urls.iter().flatten();
        let url = urls.find_map(|url| url.as_ref().parse().ok());
        let url = url.ok_or(StatusCode::BadDiscoveryUrlMissing)?;
        if server.is_online {
            self.reception.announce(uri, Some(url));
        }
        Ok(())
    }

    fn check_trust(&self) -> Result<(), StatusCode> {
        let certificate = self.peer().ok_or(StatusCode::BadCertificateInvalid)?;
        let store = &self.reception.store;
        if !store.is_trusted(&certificate) {
            // It is refused whether or not it can be listed.
            let _ = store.note_rejected(&certificate);
            return Err(StatusCode::BadSecurityChecksFailed);
        }
        match certificate.valid_until() < Utc::now() {
            true => Err(StatusCode::BadCertificateTimeInvalid),
            false => Ok(()),
        }
    }

    fn peer(&self) -> Option<Certificate> {
        Certificate::from_der(self.channel.remote_cert_as_byte_string().as_ref())
    }

    fn endpoints(&self) -> Vec<EndpointDescription> {
        let endpoint = |security_mode, policy: SecurityPolicy| EndpointDescription {
            endpoint_url: self.url.clone(),
            server: self.description(),
            server_certificate: self.reception.identity.certificate().der().to_vec().into(),
            security_mode,
            security_policy_uri: policy.to_uri().into(),
            user_identity_tokens: Some(vec![UserTokenPolicy::anonymous()]),
            transport_profile_uri: PROFILE.into(),
            security_level: security_mode as u8,
        };
        let of_mode = |mode| POLICIES.map(|policy| endpoint(mode, policy));
        [Mode::SignAndEncrypt, Mode::Sign].map(of_mode).concat()
    }

    fn description(&self) -> ApplicationDescription {
        ApplicationDescription {
            application_uri: self.reception.identity.application_uri().into(),
            product_uri: "urn:uagraft".into(),
            application_name: "uagraft".into(),
            application_type: ApplicationType::DiscoveryServer,
            discovery_urls: Some(vec![self.url.clone()]),
            ..ApplicationDescription::default()
        }
    }
}
