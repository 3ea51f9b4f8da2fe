use std::time::Duration;

use futures::FutureExt;
use opcua::types::{CloseSessionRequest, GetEndpointsRequest, MessageSecurityMode, NodeId};
use uagraft_ua::client::{Client, Options};

use super::peer::{Peer, ask};
use super::plant::LEVEL;
use super::{Bench, unsecured, wait_until};
use crate::server::{Server, ServerError};

#[tokio::test]
async fn stopping_ends_sessions_with_commands_in_flight() {
    let (
        Bench {
            mut server, plant, ..
        },
        peer,
    ) = Bench::open().await;
    assert!(server.failed().now_or_never().is_none());
    let _hold = plant.device.hold.lock().await;
    let stopping = async {
        wait_until(|| !plant.device.writes.lock().is_empty()).await;
        server.stop().await;
    };
    let write = super::peer::writing(plant.id(LEVEL), "", 1.0);
    let (written, ()) = tokio::join!(peer.session.write(vec![write]), stopping);
    assert!(written.is_err());
}

#[tokio::test]
async fn a_port_that_is_taken_is_named_in_the_error() {
    let (bench, _) = Bench::open().await;
    let taken = bench.server.local_addr().to_string();
    let settings = unsecured(&taken);
    let error = Server::start(settings, bench.state.path(), bench.space.clone())
        .await
        .unwrap_err();
    assert!(matches!(&error, ServerError::Listen { address, .. } if *address == taken));
}

#[tokio::test]
async fn the_endpoints_are_the_configured_ones_under_the_first_host_name() {
    let mut settings = unsecured("127.0.0.1:0");
    settings.host_names = vec!["localhost".to_owned(), "::1".to_owned()];
    let bench = Bench::start(settings).await;
    let port = bench.server.local_addr().port();
    assert_eq!(bench.server.url(), format!("opc.tcp://127.0.0.1:{port}"));

    let peer = bench.connect(None).await.unwrap();
    let answer = ask!(
        peer,
        GetEndpoints,
        GetEndpointsRequest {
            endpoint_url: bench.server.url().into()
        }
    );
    let [endpoint] = &answer.endpoints.unwrap()[..] else {
        panic!("there is more than one endpoint");
    };
    assert_eq!(
        endpoint.endpoint_url.as_ref(),
        format!("opc.tcp://localhost:{port}/")
    );
    assert_eq!(endpoint.security_mode, MessageSecurityMode::None);
    let password = endpoint
        .user_identity_tokens
        .iter()
        .flatten()
        .last()
        .unwrap();
    assert!(
        password
            .security_policy_uri
            .as_ref()
            .ends_with("#Basic256Sha256")
    );
}

/// Subscribes, which keeps the Session in memory, and makes itself known by a write.
async fn visit(options: Options, level: NodeId) -> Peer {
    let peer = Peer::new(Client::connect(options).await.unwrap());
    peer.subscribe().await;
    assert!(peer.write(level, "", 1.0).await.is_good());
    peer
}

#[tokio::test]
async fn a_caller_has_left_once_its_session_is_closed_or_has_timed_out() {
    let bench = Bench::start(unsecured("127.0.0.1:0")).await;
    let level = bench.plant.id(LEVEL);
    let caller = |at: usize| bench.plant.device.callers.lock()[at].clone();
    let polite = visit(bench.options(), level.clone()).await;

    let mut options = bench.options();
    options.session_timeout = Duration::from_secs(2);
    // A client whose runtime ends says no farewell.
    let vanishing = tokio::task::spawn_blocking(|| {
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        let runtime = runtime.enable_all().build().unwrap();
        drop(runtime.block_on(visit(options, level)));
    });
    vanishing.await.unwrap();
    wait_until(|| caller(1).has_left()).await;
    assert!(!caller(0).has_left());

    let close = CloseSessionRequest {
        request_header: polite.header(),
        delete_subscriptions: false,
    };
    polite.send(close).await;
    assert!(caller(0).has_left());
}
