//! CreateSession, ActivateSession and CloseSession.

use std::sync::Arc;

use opcua::types::{
    ActivateSessionRequest, ActivateSessionResponse, AnonymousIdentityToken, ByteString,
    CloseSessionRequest, CloseSessionResponse, CreateSessionRequest, CreateSessionResponse, NodeId,
    ResponseHeader, SignatureData, StatusCode, UserNameIdentityToken,
};
use uagraft_ua::certificates::Certificate;
use uagraft_ua::limits::MESSAGE_SIZE;
use uagraft_ua::server::{Host, Peer, Response};

use super::{Answer, Services};
use crate::server::encoder::count;
use crate::server::sessions::Session;

const SHORTEST_NONCE: usize = 32;

/// A user's name and password, or none for an anonymous login.
type Credentials = Option<(String, String)>;

impl Services {
    pub(super) async fn create_session(
        &self,
        request: CreateSessionRequest,
        peer: &Arc<Peer>,
    ) -> Answer {
        if !self.host.offers(peer.mode, peer.policy) {
            return Err(StatusCode::BadSecurityPolicyRejected);
        }
        let (request, client) = (Arc::new(request), Arc::clone(peer));
        let asked = Arc::clone(&request);
        let proof = self.host.slowly(move |host| vet(host, &asked, &client));
        let server_signature = proof.await.flatten()?;

        let session = Arc::new(Session::new(&request, Arc::clone(peer)));
        self.backing.sessions.add(Arc::clone(&session))?;
        Response::of(&CreateSessionResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            session_id: NodeId::new(1, session.number),
            authentication_token: session.secret.clone(),
            revised_session_timeout: session.timeout.as_secs_f64() * 1_000.0,
            server_nonce: session.nonce(),
            server_certificate: self.host.identity().certificate().der().into(),
            server_endpoints: Some(self.endpoints_for(&request.endpoint_url)),
            server_software_certificates: None,
            server_signature,
            max_request_message_size: count(MESSAGE_SIZE),
        })
    }

    pub(super) async fn activate_session(
        &self,
        request: ActivateSessionRequest,
        peer: &Arc<Peer>,
    ) -> Answer {
        let handle = request.request_header.request_handle;
        let secret = &request.request_header.authentication_token;
        let session = self.backing.sessions.find(secret)?;
        session.may_move_to(peer)?;
        let nonce = session.nonce();
        let (client, challenge) = (Arc::clone(peer), nonce.clone());
        let given =
            (self.host).slowly(move |host| credentials(host, &request, &client, &challenge));
        let token = match given.await.flatten()? {
            Some((name, password)) => {
                let token = self.backing.login.log_in(&name, &password, "OPC UA").await;
                token.ok_or(StatusCode::BadUserAccessDenied)?
            }
            None => {
                let token = self.backing.login.without_name();
                token.ok_or(StatusCode::BadIdentityTokenRejected)?
            }
        };

        let has_moved = session.channel().is_some_and(|old| old != peer.channel);
        let server_nonce = session.activate(peer, token, &nonce)?;
        if has_moved {
            self.subscriptions.forget_requests(&session);
        }
        Response::of(&ActivateSessionResponse {
            response_header: ResponseHeader::new_good(handle),
            server_nonce,
            results: None,
            diagnostic_infos: None,
        })
    }

    pub(super) fn close_session(&self, request: &CloseSessionRequest, peer: &Peer) -> Answer {
        let secret = &request.request_header.authentication_token;
        let session = self.backing.sessions.find(secret)?;
        session.hear(peer)?;
        session.close();
        (self.subscriptions).session_closed(&session, request.delete_subscriptions);
        let response_header = ResponseHeader::new_good(&request.request_header);
        Response::of(&CloseSessionResponse { response_header })
    }
}

/// Checks the client's certificate, and gives our proof that we have the key to ours.
fn vet(
    host: &Host,
    request: &CreateSessionRequest,
    peer: &Peer,
) -> Result<SignatureData, StatusCode> {
    if let Some(proven) = &peer.certificate {
        // Anyone can name a trusted certificate. Only that of the channel has been shown to be theirs.
        let named = Certificate::from_der(request.client_certificate.as_ref());
        if named.is_none_or(|named| named.der() != proven.der()) {
            return Err(StatusCode::BadCertificateInvalid);
        }
        host.check_trust(proven)?;
        if request.client_nonce.len() < SHORTEST_NONCE {
            return Err(StatusCode::BadNonceInvalid);
        }
    }
    host.prove(peer, &request.client_nonce)
}

fn credentials(
    host: &Host,
    request: &ActivateSessionRequest,
    peer: &Peer,
    nonce: &ByteString,
) -> Result<Credentials, StatusCode> {
    if let Some(certificate) = &peer.certificate {
        host.check_trust(certificate)?;
    }
    host.check_proof(peer, &request.client_signature, nonce.as_ref())?;
    let identity = &request.user_identity_token;
    if identity.is_null() || identity.inner_is::<AnonymousIdentityToken>() {
        return Ok(None);
    }
    let Some(token) = identity.inner_as::<UserNameIdentityToken>() else {
        tracing::debug!("login refused: only a name and a password are taken");
        return Err(StatusCode::BadIdentityTokenRejected);
    };
    let password = host.password(peer, token, nonce.as_ref());
    let password = password.ok_or(StatusCode::BadIdentityTokenInvalid)?;
    Ok(Some((token.user_name.as_ref().to_owned(), password)))
}
