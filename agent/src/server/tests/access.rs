use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use async_trait::async_trait;
use opcua::types::*;
use uagraft_ua::client::Login;

use super::events::{field, filter};
use super::peer::{Feed, Peer, ask, sampling};
use super::plant::{LEVEL, START, at};
use super::{Bench, plain, unsecured};
use crate::security::{Password, Role, UserError, Users, UsersFile};
use crate::server::Anonymous;
use crate::source::{Node, Nodes, OnDemand, Sample, Source};

const PASSWORD: &str = "correct horse";
const DENIED: StatusCode = StatusCode::BadUserAccessDenied;

impl Bench {
    /// Anonymous clients may read, and `anna` has this role.
    async fn with_anna(role: Role) -> (Self, Peer) {
        let mut settings = unsecured("127.0.0.1:0");
        settings.anonymous = Anonymous::Read;
        let bench = Self::start(settings).await;
        bench.change_users(|users| users.add("anna", role, Password::new(PASSWORD)?));
        let anna = bench.anna().await;
        (bench, anna)
    }

    async fn anna(&self) -> Peer {
        self.connect(Some(Login::new("anna", PASSWORD)))
            .await
            .unwrap()
    }

    fn change_users(&self, change: impl FnOnce(&mut Users) -> Result<(), UserError>) {
        UsersFile::new(self.state.path()).change(change).unwrap();
    }

    /// How a write and a call end, and that the attributes foretold it.
    async fn commands_of(&self, peer: &Peer) -> [StatusCode; 2] {
        let plant = &self.plant;
        let written = peer.write(plant.id(LEVEL), "", 2.5).await;
        let inputs = vec![2.5.into(), vec![true].into()];
        let called = peer
            .call(plant.root(), plant.id(START), inputs)
            .await
            .status_code;

        let level = peer
            .attribute(plant.id(LEVEL), AttributeId::UserAccessLevel)
            .await;
        assert_eq!(level == Ok(3_u8.into()), written.is_good());
        let executable = peer
            .attribute(plant.id(START), AttributeId::UserExecutable)
            .await;
        assert_eq!(executable == Ok(true.into()), called.is_good());
        [written, called]
    }
}

#[tokio::test]
async fn commands_need_the_role_that_the_user_has_now() {
    let (bench, anna) = &Bench::with_anna(Role::Read).await;
    let anonymous = bench.connect(None).await.unwrap();
    assert_eq!(bench.commands_of(&anonymous).await, [DENIED; 2]);
    assert_eq!(bench.commands_of(anna).await, [DENIED; 2]);
    for (role, status) in [
        (Role::Write, StatusCode::Good),
        (Role::Read, DENIED),
        (Role::Administer, StatusCode::Good),
    ] {
        bench.change_users(|users| users.set_role("anna", role));
        assert_eq!(bench.commands_of(anna).await, [status; 2], "{role}");
    }
    assert_eq!(bench.plant.device.writes.lock().len(), 2);
    let calls = bench.plant.device.calls.lock();
    assert_eq!(
        calls.iter().map(|(_, user)| user).collect::<Vec<_>>(),
        ["anna"; 2]
    );
}

#[tokio::test]
async fn a_removed_user_gets_nothing_more_not_even_from_namespace_0() {
    let (bench, anna) = &Bench::with_anna(Role::Write).await;
    let state = NodeId::from(VariableId::Server_ServerStatus_State);
    let feed = anna.subscribe().await;
    feed.add(bench.plant.id(LEVEL), sampling(Duration::from_hours(1), 1))
        .await;
    feed.add(state.clone(), sampling(Duration::ZERO, 1)).await;

    bench.change_users(|users| users.remove("anna"));
    let mut seen = Vec::new();
    while seen.len() < 2 {
        seen.extend(feed.next().await.into_iter().map(plain));
    }
    assert_eq!(seen, [(Variant::Empty, DENIED), (Variant::Empty, DENIED)]);
    assert_eq!(bench.commands_of(anna).await, [DENIED; 2]);

    for node_id in [bench.plant.id(LEVEL), state] {
        assert_eq!(anna.value(&node_id).await, Err(DENIED));
        assert_eq!(anna.write(&node_id, "", 1).await, DENIED);
        assert_eq!(
            feed.try_add(node_id.clone(), sampling(Duration::ZERO, 1))
                .await
                .status_code,
            DENIED
        );
        let nodes_to_browse = Some(vec![BrowseDescription {
            node_id,
            ..Default::default()
        }]);
        let browsed = ask!(anna, Browse, BrowseRequest { nodes_to_browse });
        assert_eq!(browsed.results.unwrap()[0].status_code, DENIED);
    }
    let resend = anna.call(
        ObjectId::Server,
        MethodId::Server_ResendData,
        vec![feed.id.into()],
    );
    assert_eq!(resend.await.status_code, DENIED);
}

/// A source whose value is the number of times that it has been asked before.
#[derive(Default)]
struct Counter(AtomicU32);

impl Source for Counter {
    fn read(&self, _: u32) -> Sample {
        Sample::bad(StatusCode::BadWaitingForInitialData)
    }

    fn on_demand(&self) -> Option<&dyn OnDemand> {
        Some(self)
    }
}

#[async_trait]
impl OnDemand for Counter {
    async fn fetch(&self, _: &[u32], _: f64) -> Vec<Sample> {
        vec![Sample::good(self.0.fetch_add(1, Relaxed), at(0))]
    }
}

#[tokio::test]
async fn a_removed_user_cannot_have_a_source_asked() {
    let (bench, anna) = &Bench::with_anna(Role::Read).await;
    let id = NodeId::new(bench.space.namespace("urn:counter").unwrap(), "Count");
    let (mut nodes, counter) = (Nodes::new(), Arc::new(Counter::default()));
    let node = Node::variable(id.clone(), "Count", DataTypeId::UInt32, 0);
    nodes.add(node.organized_by(ObjectId::ObjectsFolder));
    let _mount = bench.space.mount(nodes, counter.clone()).unwrap();
    assert_eq!(anna.value(&id).await, Ok(0_u32.into()));

    // A command has the users read at once.
    bench.change_users(|users| users.remove("anna"));
    anna.write(bench.plant.id(LEVEL), "", 1.0).await;
    assert_eq!(anna.value(&id).await, Err(DENIED));
    assert_eq!(counter.0.load(Relaxed), 1);
}

#[tokio::test]
async fn a_new_password_ends_the_rights_that_the_old_one_gave() {
    let (bench, old) = &Bench::with_anna(Role::Write).await;
    bench.change_users(|users| users.set_password("anna", Password::new(PASSWORD)?));
    assert_eq!(bench.commands_of(old).await, [DENIED; 2]);
    assert_eq!(
        bench.commands_of(&bench.anna().await).await,
        [StatusCode::Good; 2]
    );
}

#[tokio::test]
async fn a_damaged_users_file_leaves_the_users_as_they_were() {
    let (bench, anna) = &Bench::with_anna(Role::Write).await;
    std::fs::write(bench.state.path().join("users.toml"), "version = ").unwrap();
    assert_eq!(bench.commands_of(anna).await, [StatusCode::Good; 2]);
}

#[tokio::test]
async fn a_subscription_can_be_taken_over_by_its_own_user_alone() {
    let (bench, first) = &Bench::with_anna(Role::Read).await;
    let feed = first.subscribe().await;
    feed.add(bench.plant.id(LEVEL), sampling(Duration::ZERO, 1))
        .await;

    let (anonymous, second) = (bench.connect(None).await.unwrap(), bench.anna().await);
    for (peer, status) in [(&anonymous, DENIED), (&second, StatusCode::Good)] {
        let subscription_ids = Some(vec![feed.id]);
        let answer = ask!(
            peer,
            TransferSubscriptions,
            TransferSubscriptionsRequest { subscription_ids }
        );
        assert_eq!(answer.results.unwrap()[0].status_code, status);
    }
    bench.plant.set(LEVEL, Sample::good(2.0, at(1)));
    let moved = Feed {
        peer: &second,
        id: feed.id,
    };
    assert_eq!(moved.one().await.value, Some(2.0.into()));
}

#[tokio::test]
async fn a_user_gets_no_event_of_the_time_when_it_had_no_rights() {
    let (bench, anna) = &Bench::with_anna(Role::Read).await;
    let anonymous = bench.connect(None).await.unwrap();
    let (hers, public) = (anna.subscribe().await, anonymous.subscribe().await);
    for feed in [&hers, &public] {
        let messages = filter(vec![field("Message")], vec![], 10);
        feed.listen(ObjectId::Server, messages).await;
    }
    let file = bench.state.path().join("users.toml");
    let with_anna = std::fs::read(&file).unwrap();

    // A command has the users read at once.
    bench.change_users(|users| users.remove("anna"));
    anna.write(bench.plant.id(LEVEL), "", 1.0).await;
    bench.plant.say("secret");
    assert_eq!(public.messages(1).await, ["secret"]);

    std::fs::write(&file, with_anna).unwrap();
    anna.write(bench.plant.id(LEVEL), "", 1.0).await;
    bench.plant.say("open");
    assert_eq!(hers.messages(1).await, ["open"]);
}
