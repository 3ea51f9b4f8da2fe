//! As much of a discovery server as RegisterServer needs.

use std::sync::Arc;

use opcua::core::RequestMessage;
use opcua::types::{
    ApplicationType, FindServersResponse, GetEndpointsResponse, RegisterServer2Response,
    RegisterServerResponse, RegisteredServer, ResponseHeader, StatusCode, UserTokenType,
};

use super::Reception;
use super::reception::is_uri;
use crate::server::{Peer, Request, Response, Service};

const KIND: ApplicationType = ApplicationType::DiscoveryServer;

impl Service for Reception {
    async fn answer(&self, request: Request, peer: &Arc<Peer>) -> Result<Response, StatusCode> {
        let Request::Other(request) = request else {
            return Err(StatusCode::BadServiceUnsupported);
        };
        let response_header = ResponseHeader::new_good(request.request_header());
        match request {
            RequestMessage::GetEndpoints(request) => {
                let (url, logins) = (request.endpoint_url.as_ref(), [UserTokenType::Anonymous]);
                Response::of(&GetEndpointsResponse {
                    response_header,
                    endpoints: Some(self.host.endpoints(KIND, url, &logins)),
                })
            }
            // Who else has registered is nobody's business before a login.
            RequestMessage::FindServers(request) => Response::of(&FindServersResponse {
                response_header,
                servers: Some(vec![
                    self.host.describe(KIND, request.endpoint_url.as_ref()),
                ]),
            }),
            RequestMessage::RegisterServer(request) => {
                self.register(&request.server, peer).await?;
                Response::of(&RegisterServerResponse { response_header })
            }
            RequestMessage::RegisterServer2(request) => {
                self.register(&request.server, peer).await?;
                let asked = request.discovery_configuration.iter().flatten();
                let results = asked.map(|_| StatusCode::BadNotSupported).collect();
                Response::of(&RegisterServer2Response {
                    response_header,
                    configuration_results: Some(results),
                    diagnostic_infos: None,
                })
            }
            _ => Err(StatusCode::BadServiceUnsupported),
        }
    }
}

impl Reception {
    /// A server can register only itself.
    async fn register(&self, server: &RegisteredServer, peer: &Peer) -> Result<(), StatusCode> {
        let certificate = peer.certificate.clone();
        let certificate = certificate.ok_or(StatusCode::BadSecurityModeInsufficient)?;
        let owner = certificate.application_uri();
        let trusted = self.host.slowly(move |host| host.check_trust(&certificate));
        trusted.await.flatten()?;
        let uri = server.server_uri.as_ref();
        if !is_uri(uri) || owner.as_deref() != Some(uri) {
            return Err(StatusCode::BadServerUriInvalid);
        }
        let mut urls = server.discovery_urls.iter().flatten();
        let url = urls.find_map(|url| url.as_ref().parse().ok());
        let url = url.ok_or(StatusCode::BadDiscoveryUrlMissing)?;
        if server.is_online {
            self.announce(uri, Some(url));
        }
        Ok(())
    }
}
