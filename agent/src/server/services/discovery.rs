//! GetEndpoints and FindServers, which need no Session.

use opcua::types::{
    ApplicationType, EndpointDescription, FindServersRequest, FindServersResponse,
    GetEndpointsRequest, GetEndpointsResponse, ResponseHeader, UAString, UserTokenType,
};
use uagraft_ua::server::{Host, Response};

use super::{Answer, Services};

impl Services {
    pub(super) fn endpoints(&self, request: &GetEndpointsRequest) -> Answer {
        let is_wanted = Host::speaks_any(request.profile_uris.as_deref().unwrap_or_default());
        let endpoints = is_wanted.then(|| self.endpoints_for(&request.endpoint_url));
        Response::of(&GetEndpointsResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            endpoints: Some(endpoints.unwrap_or_default()),
        })
    }

    pub(super) fn servers(&self, request: &FindServersRequest) -> Answer {
        let url = self.address.url_for(request.endpoint_url.as_ref());
        let ours = self.host.describe(ApplicationType::Server, &url);
        let wanted = request.server_uris.as_deref().unwrap_or_default();
        let is_wanted = wanted.is_empty() || wanted.contains(&ours.application_uri);
        Response::of(&FindServersResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            servers: Some(Vec::from_iter(is_wanted.then_some(ours))),
        })
    }

    /// For a client that has dialled this URL.
    pub(super) fn endpoints_for(&self, dialled: &UAString) -> Vec<EndpointDescription> {
        let logins = match self.backing.access.anonymous() {
            Some(_) => &[UserTokenType::Anonymous, UserTokenType::UserName][..],
            None => &[UserTokenType::UserName],
        };
        let url = self.address.url_for(dialled.as_ref());
        self.host.endpoints(ApplicationType::Server, &url, logins)
    }
}
