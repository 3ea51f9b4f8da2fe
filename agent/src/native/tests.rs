use opcua::types::{NodeId, Variant};
use uagraft_isobus_fixtures::sprayer;

use super::*;
use crate::models::types::new_space;
use crate::models::uris::namespace_uri;
use crate::source::Caller;

/// Its sections go as one, and take a little over a tick to close.
struct Sprayer {
    pool: Pool,
    parts: Implement,
    now: Duration,
    open_until: Duration,
}

impl Actuators for Sprayer {
    fn is_manual(&self) -> bool {
        false
    }

    fn set_automatic(&mut self, _: bool) {}

    fn set(&mut self, _: &[(Variable, i32)]) -> Result<(), Refusal> {
        Err(Refusal::Unsupported)
    }

    fn switch(&mut self, _: usize, states: &[Option<bool>]) -> Result<(), Refusal> {
        match states[0] {
            Some(true) => self.open_until = Duration::MAX,
            _ => self.switch_off(),
        }
        Ok(())
    }

    fn switch_off(&mut self) {
        self.open_until = self.open_until.min(self.now + TICK * 5 / 4);
    }

    fn is_working(&self) -> bool {
        self.now < self.open_until
    }
}

impl Machine for Sprayer {
    fn pool(&self) -> &Pool {
        &self.pool
    }

    fn parts(&self) -> &Implement {
        &self.parts
    }

    fn advance(&mut self, now: Duration) {
        self.now = now;
    }

    fn value(&self, _: Variable) -> Option<i32> {
        None
    }

    fn sections(&self, _: usize) -> Vec<bool> {
        vec![self.is_working(); 5]
    }

    fn speed(&self) -> f64 {
        0.0
    }

    fn set_speed(&mut self, _: f64) -> Result<(), Refusal> {
        Err(Refusal::Unsupported)
    }
}

#[tokio::test(start_paused = true)]
async fn commands_that_wait_for_the_valves_keep_their_order() {
    let (space, pool) = (new_space(), Pool::parse(&sprayer::pool()));
    let machine = Sprayer {
        parts: Implement::from_pool(&pool),
        pool,
        now: Duration::ZERO,
        open_until: Duration::ZERO,
    };
    let (name, term) = (Name(sprayer::NAME), Duration::from_secs(3));
    let implement = NativeImplement::mount(&space, "isobus", name, machine, term).unwrap();
    let view = space.view();
    let namespace = view.namespace_index(&namespace_uri("isobus")).unwrap();
    let call = async |session, method: &str, inputs: Vec<Variant>| {
        let id = NodeId::new(namespace, format!("{name}.TC.{method}"));
        let (node, caller) = (view.node(&id).unwrap(), Caller::new(session, "anna"));
        let outcome = node.source().call(node.point().unwrap(), inputs, &caller);
        outcome.await.unwrap();
    };
    let switch = |session, is_on| call(session, "Boom1.SetSections", vec![vec![is_on; 5].into()]);

    switch(1, true).await;
    call(1, "ReleaseControl", Vec::new()).await;
    // The second would be the first to look again after the valves have closed.
    tokio::join!(switch(2, true), async {
        sleep(TICK / 2).await;
        switch(2, false).await;
    });
    sleep(2 * TICK).await;
    assert!(!implement.source.with_cab(|cab| cab.machine.is_working()));
}
