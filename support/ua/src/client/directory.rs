//! The services of a discovery server, which need no session.

use opcua::core::ResponseMessage;
use opcua::types::{
    ApplicationType, FindServersRequest, RegisterServerRequest, RegisteredServer, StatusCode,
};

use super::connect::{ask_plainly, ask_securely};
use super::{Error, Options};
use crate::discovery::{Announcement, is_uri};

/// The servers that a discovery server knows. Anyone on the way could have changed the list.
pub async fn find_servers(options: &Options) -> Result<Vec<Announcement>, Error> {
    let request = |request_header| FindServersRequest {
        request_header,
        endpoint_url: options.url.to_string().into(),
        ..FindServersRequest::default()
    };
    let ResponseMessage::FindServers(response) = ask_plainly(options, request).await? else {
        return Err(Error::Status(StatusCode::BadUnknownResponse));
    };
    let servers = response.servers.into_iter().flatten().filter(|server| {
        use ApplicationType::{ClientAndServer, Server};
        matches!(server.application_type, Server | ClientAndServer)
            && is_uri(server.application_uri.as_ref())
    });
    let announcements = servers.filter_map(|server| {
        let mut urls = server.discovery_urls.into_iter().flatten();
        Some(Announcement {
            url: Some(urls.find_map(|url| url.as_ref().parse().ok())?),
            uri: server.application_uri.as_ref().to_owned(),
        })
    });
    Ok(announcements.collect())
}

/// Tells a discovery server that the server with our certificate listens at `url`.
pub async fn register(options: &Options, uri: &str, name: &str, url: &str) -> Result<(), Error> {
    let request = |request_header| RegisterServerRequest {
        request_header,
        server: RegisteredServer {
            server_uri: uri.into(),
            product_uri: "urn:uagraft".into(),
            server_names: Some(vec![name.into()]),
            server_type: ApplicationType::Server,
            discovery_urls: Some(vec![url.into()]),
            is_online: true,
            ..RegisteredServer::default()
        },
    };
    ask_securely(options, request).await.map(drop)
}
