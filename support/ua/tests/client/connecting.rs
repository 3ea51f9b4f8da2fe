//! Endpoints, certificates, users, limits, and staying connected.

use std::time::{Duration, Instant};

use opcua::crypto::SecurityPolicy;
use opcua::types::{MessageSecurityMode, ReadValueId, Variant, VariantScalarTypeId};
use tempfile::TempDir;
use uagraft_ua::certificates::Store;
use uagraft_ua::client::{Client, Encoding, Error, Login, Trust};
use uagraft_ua::limits;

use crate::plant::{BOILER, MIXER, PATIENCE, Plant, until};
use crate::{boiler, connect, options, read, stable_id};

#[tokio::test]
async fn an_unsecured_client_keeps_to_its_url_and_makes_no_key() {
    let plant = Plant::start().await;
    let state = TempDir::new().unwrap();
    let client = Client::connect(options(&plant, state.path()))
        .await
        .unwrap();
    let session = client.session().unwrap();
    assert_eq!(read(&session, boiler("Level")).await, 1.5.into());
    until(|| plant.connections() == 1).await;
    assert_eq!(state.path().read_dir().unwrap().count(), 0);

    drop(client);
    until(|| plant.connections() == 0).await;
}

#[tokio::test]
async fn messages_far_above_the_stacks_default_limits_pass() {
    let plant = Plant::start().await;
    let client = connect(&plant).await;
    let session = client.session().unwrap();
    let log = read(&session, boiler("Log")).await;
    assert!(matches!(log, Variant::Array(array) if array.values.len() == 50_000));

    let many = vec![ReadValueId::new_value(boiler("Name")); limits::OPERATIONS];
    let values = session.read(many).await.unwrap();
    assert!(
        values
            .iter()
            .all(|read| read.value == Some("Kessel".into()))
    );
}

#[tokio::test]
async fn a_derived_data_type_is_followed_to_its_encoding() {
    let plant = Plant::start().await;
    let client = connect(&plant).await;
    let nodes = [boiler("Delay"), boiler("Curve"), boiler("Absent")];
    let types = client
        .session()
        .unwrap()
        .variable_types(&nodes)
        .await
        .unwrap();
    let found = |index: usize| types[index].as_ref().ok().map(|t| (t.encoding, t.rank));
    assert_eq!(
        found(0),
        Some((Encoding::BuiltIn(VariantScalarTypeId::Double), -1))
    );
    assert_eq!(
        found(1),
        Some((Encoding::BuiltIn(VariantScalarTypeId::Int32), 1))
    );
    assert_eq!(found(2), None);
}

#[tokio::test]
async fn a_frozen_server_is_noticed_and_used_again_when_it_resumes() {
    let plant = Plant::start().await;
    let mut options = options(&plant, "unused".as_ref());
    options.keep_alive = Duration::from_millis(20);
    options.timeout = Duration::from_secs(3);
    let client = Client::connect(options.clone()).await.unwrap();
    plant.freeze();
    options.timeout = Duration::from_millis(50);
    assert!(matches!(
        Client::connect(options).await,
        Err(Error::Timeout)
    ));
    until(|| client.session().is_err()).await;

    plant.resume();
    assert_eq!(
        read(&client.connected().await, boiler("Level")).await,
        1.5.into()
    );
}

#[tokio::test]
async fn a_stable_id_follows_its_namespace_to_a_new_index() {
    let mut plant = Plant::start().await;
    let client = connect(&plant).await;
    let level = stable_id(&client, boiler("Level"));
    for (namespaces, index) in [(&[MIXER, BOILER][..], Some(3)), (&[MIXER], None)] {
        plant.stop();
        until(|| client.session().is_err()).await;
        plant.restart(namespaces).await;
        let node = client.connected().await.node_id(&level);
        assert_eq!(node.map(|node| node.namespace), index);
    }
}

#[tokio::test]
async fn security_is_never_less_than_what_was_asked_for() {
    let plant = Plant::start().await;
    let mut signed = options(&plant, "unused".as_ref());
    let mut by_policy = signed.clone();
    signed.modes = vec![MessageSecurityMode::Sign];
    by_policy.policy = Some(SecurityPolicy::Basic256Sha256);
    for options in [signed, by_policy] {
        let error = Client::connect(options).await.unwrap_err();
        assert!(
            error.to_string().ends_with("it offers no security"),
            "{error}"
        );
    }
}

#[tokio::test]
async fn both_sides_must_trust_and_the_password_must_be_right() {
    let plant = Plant::start_secured().await;
    let state = TempDir::new().unwrap();
    let store = Store::open(state.path()).unwrap();
    let mut options = options(&plant, state.path());
    let refusal = async |options| Client::connect(options).await.unwrap_err();

    assert!(matches!(
        refusal(options.clone()).await,
        Error::Untrusted(_)
    ));
    store.trust(&store.rejected().unwrap()[0]).unwrap();
    assert!(matches!(
        refusal(options.clone()).await,
        Error::CertificateRefused { .. }
    ));
    plant
        .store()
        .trust(&plant.store().rejected().unwrap()[0])
        .unwrap();
    options.login = Some(Login::new("ada", "guess"));
    assert!(matches!(
        refusal(options.clone()).await,
        Error::LoginRefused(_)
    ));

    options.login = Some(Login::new("ada", "secret"));
    let client = Client::connect(options.clone()).await.unwrap();
    let session = client.session().unwrap();
    assert_eq!(session.security(), "SignAndEncrypt with Basic256Sha256");
    assert_eq!(read(&session, boiler("Level")).await, 1.5.into());

    // Accepting any server must not add it to the list that guards other connections.
    store.distrust(&store.trusted().unwrap()[0]).unwrap();
    options.trust = Trust::Any;
    Client::connect(options).await.unwrap();
    assert!(store.trusted().unwrap().is_empty());
}

#[tokio::test]
async fn a_secured_session_outlives_its_security_tokens() {
    let mut plant = Plant::start_secured().await;
    let state = TempDir::new().unwrap();
    let ours = Store::open(state.path()).unwrap().identity(&[]).unwrap();
    plant.store().trust(ours.certificate()).unwrap();
    let mut options = options(&plant, state.path());
    options.trust = Trust::Any;
    let client = Client::connect(options).await.unwrap();
    plant.stop();
    until(|| client.session().is_err()).await;
    plant.token_lifetime_ms = 2_000;
    plant.restart(&[BOILER]).await;

    // On a loaded machine a renewal may come too late, and then the next session has its turn.
    let three_tokens = Duration::from_millis(plant.token_lifetime_ms.into()) * 3;
    let outlive = async {
        loop {
            let (session, opened) = (client.connected().await, Instant::now());
            let (level, before) = (
                || vec![ReadValueId::new_value(boiler("Level"))],
                plant.openings(),
            );
            // Each renewal begins in a request that is given up as soon as it has left.
            let read_after_another = async || {
                tokio::select! {
                    biased;
                    _ = session.read(level()) => {}
                    () = tokio::task::yield_now() => {}
                }
                session.read(level()).await
            };
            while read_after_another().await.is_ok() {
                if opened.elapsed() > three_tokens {
                    return (plant.openings() - before, opened.elapsed());
                }
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
        }
    };
    let (renewals, time) = tokio::time::timeout(PATIENCE, outlive).await.unwrap();
    // A token is renewed after three quarters of its life, and once.
    let due = time.div_duration_f64(three_tokens / 4).ceil();
    assert!(renewals as f64 <= due, "{renewals} in {time:?}");
}

#[tokio::test]
async fn keep_alives_follow_the_time_out_that_the_server_grants() {
    let mut plant = Plant::start().await;
    plant.session_timeout_ms = 3_000;
    plant.restart(&[BOILER]).await;
    let mut options = options(&plant, "unused".as_ref());
    (options.keep_alive, options.session_timeout) = (10 * PATIENCE, 30 * PATIENCE);
    options.timeout = Duration::from_secs(3);
    let client = Client::connect(options).await.unwrap();
    // Only a keep-alive can find this out.
    plant.freeze();
    until(|| client.session().is_err()).await;
}
