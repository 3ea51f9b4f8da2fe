//! One URI that is read, with all the variables that its reply feeds.

use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::time::Duration;

use opcua::types::{DateTime, StatusCode, Variant};
use parking_lot::{Mutex, MutexGuard};
use tokio::sync::Notify;
use tokio::time::{Instant, sleep_until, timeout};
use uagraft_web_service::{Account, Client, Format, Method, Path, Request, Url};

use super::{matches, parse, shown, trouble};
use crate::interfaces::layout::Layout;

use crate::interfaces::{Health, Trouble, value};
use crate::source::{Herald, Sample};

/// How long a Read waits for a service that has last failed slowly.
const BRIEF: Duration = Duration::from_millis(250);
/// A reply is looked through on another thread if its bytes times its variables are more.
const LIGHT_WORK: usize = 32 << 10;

/// Interfaces whose questions are equal share a service.
#[derive(Clone, Debug)]
pub(in crate::interfaces) struct Question {
    pub(super) url: Url,
    pub(super) format: Format,
    pub(super) timeout: Duration,
    pub(super) account: Arc<Account>,
}

/// One variable's share of the reply.
#[derive(Debug)]
pub(in crate::interfaces) struct Tap {
    /// The name of its interface.
    pub(in crate::interfaces) name: String,
    /// Those of the variable and of its interface's status.
    pub(in crate::interfaces) points: [u32; 3],
    pub(in crate::interfaces) path: Arc<Path>,
    pub(in crate::interfaces) layout: Layout,
    pub(in crate::interfaces) cycle: Duration,
}

#[derive(Debug)]
pub(in crate::interfaces) struct Service {
    pub(in crate::interfaces) question: Question,
    taps: Vec<Tap>,
    client: Arc<Client>,
    herald: Herald,
    hold: Duration,
    shared: Arc<Shared>,
    state: Mutex<State>,
}

/// What the services of one question have in common through all revisions, so that a new one never
/// shows an older reply than the last did.
#[derive(Debug, Default)]
struct Shared {
    past: Mutex<Past>,
    /// Held for the time of a request, so that all who want one share the next.
    turn: tokio::sync::Mutex<()>,
    /// Rung when a request may be due sooner.
    bell: Notify,
}

#[derive(Debug)]
struct State {
    /// As it was at the last look.
    past: Past,
    cells: Vec<Cell>,
}

#[derive(Clone, Debug, Default)]
struct Past {
    /// The last that could be parsed.
    reply: Option<Reply>,
    /// When the last request began, and when it ended.
    request: Option<(Instant, Instant)>,
    failure: Option<Trouble>,
    /// When the first of the failures in a row ended.
    failing_since: Option<Instant>,
    /// When a command may last have changed what is read here.
    commanded: Option<Instant>,
}

#[derive(Clone, Debug)]
struct Reply {
    bytes: Arc<[u8]>,
    asked: Instant,
    time: DateTime,
}

/// Of a tap.
#[derive(Clone, Debug, Default)]
struct Cell {
    found: Option<Result<Variant, Trouble>>,
    is_watched: bool,
    /// The status that watchers were last told of.
    told: Option<StatusCode>,
}

impl Service {
    /// `before` is the service of the last revision, whose reply this one starts with.
    pub(in crate::interfaces) fn new(
        (question, taps): (Question, Vec<Tap>),
        (client, hold): (&Arc<Client>, Duration),
        herald: Herald,
        before: Option<&Self>,
    ) -> Self {
        let state = State {
            past: Past::default(),
            cells: vec![Cell::default(); taps.len()],
        };
        let service = Self {
            question,
            taps,
            client: Arc::clone(client),
            herald,
            hold,
            shared: before.map(|it| Arc::clone(&it.shared)).unwrap_or_default(),
            state: Mutex::new(state),
        };
        // Here it is looked through on a thread that may take its time.
        drop(service.state());
        service
    }

    /// With any reply that another revision has got in the meantime.
    fn state(&self) -> MutexGuard<'_, State> {
        let mut state = self.state.lock();
        let old = std::mem::replace(&mut state.past, self.shared.past.lock().clone());
        let is_new = |reply: &Reply| {
            old.reply
                .is_none_or(|it| !Arc::ptr_eq(&it.bytes, &reply.bytes))
        };
        if let Some(reply) = state.past.reply.clone().filter(is_new) {
            let found = look(&reply.bytes, self.question.format, &self.taps);
            for (cell, found) in state.cells.iter_mut().zip(found.into_iter().flatten()) {
                (cell.found, cell.told) = (Some(found), None);
            }
        }
        state
    }

    /// What is known, for one who has not asked. It is not Good if polling would have replaced it.
    pub(in crate::interfaces) fn read(&self, tap: usize) -> Sample {
        let state = self.state();
        let mut sample = state.sample(tap, self.hold);
        let limit = self.longest_age(self.taps[tap].cycle);
        let reply = state.past.reply.as_ref();
        if sample.status.is_good() && reply.is_some_and(|it| it.asked.elapsed() >= limit) {
            sample.status = StatusCode::UncertainLastUsableValue;
        }
        sample
    }

    fn longest_age(&self, cycle: Duration) -> Duration {
        cycle + self.question.timeout * 2
    }

    /// What is known, for one who has just had it [refreshed](Self::refresh).
    pub(in crate::interfaces) fn latest(&self, tap: usize) -> Sample {
        self.state().sample(tap, self.hold)
    }

    pub(in crate::interfaces) fn health(&self, tap: usize) -> Health {
        let state = self.state();
        match (&state.past.failure, &state.cells[tap].found) {
            (Some(failure), _) => Health::of(Some(failure)),
            (None, Some(found)) => Health::of(found.as_ref().err()),
            (None, None) => Health::Idle,
        }
    }

    /// How old a tap's value may be for a Read with this maxAge. The largest asks for any that is
    /// at hand, and gets one as fresh as a watcher's.
    pub(in crate::interfaces) fn tolerated(&self, tap: usize, max_age: f64) -> Duration {
        let cycle = self.taps[tap].cycle;
        let given = Duration::try_from_secs_f64(max_age / 1_000.0).unwrap_or_default();
        match max_age >= i32::MAX.into() {
            true => cycle,
            false if self.shared.past.lock().failure.is_some() => given.min(cycle),
            false => given,
        }
    }

    pub(in crate::interfaces) fn watch(&self, tap: usize, is_watched: bool) {
        let cell = &mut self.state().cells[tap];
        (cell.is_watched, cell.told) = (is_watched, None);
        self.shared.bell.notify_one();
    }

    /// Notes that a command may have changed what is read here.
    pub(in crate::interfaces) fn outdate(&self) {
        self.shared.past.lock().commanded = Some(Instant::now());
        self.shared.bell.notify_one();
    }

    /// Returns once a request has ended that began at most `age` ago. A service that is known to
    /// hang is asked too, but hardly waited for.
    pub(in crate::interfaces) async fn refresh(self: &Arc<Self>, age: Duration) {
        let now = Instant::now();
        if self.shared.past.lock().hangs() {
            let service = Arc::clone(self);
            let probe = tokio::spawn(async move { service.ask_unless_fresh(now, age).await });
            let _ = timeout(BRIEF, probe).await;
        } else {
            self.ask_unless_fresh(now, age).await;
        }
    }

    /// Asks at the shortest cycle of the taps that are watched, for ever.
    pub(in crate::interfaces) async fn poll(self: Arc<Self>) {
        loop {
            match self.due() {
                Some((due, cycle)) if due <= Instant::now() => tokio::select! {
                    () = self.ask_unless_fresh(Instant::now(), cycle / 2) => {}
                    () = self.tell_when_overdue() => {}
                },
                Some((due, _)) => tokio::select! {
                    () = sleep_until(due) => {}
                    () = self.shared.bell.notified() => {}
                },
                None => self.shared.bell.notified().await,
            }
        }
    }

    /// A request that begins late, as after SIGSTOP, fails too late to tell watchers. It never returns.
    async fn tell_when_overdue(&self) {
        let past = self.shared.past.lock().clone();
        if let (Some(reply), None) = (past.reply, past.failure) {
            let mut taps: Vec<_> = self.taps.iter().enumerate().collect();
            taps.sort_by_key(|(_, tap)| tap.cycle);
            for (at, tap) in taps {
                sleep_until(reply.asked + self.longest_age(tap.cycle)).await;
                self.state().cells[at].told = None;
                self.herald.changed(tap.points);
            }
        }
        std::future::pending().await
    }

    fn due(&self) -> Option<(Instant, Duration)> {
        let state = self.state();
        let watched = self
            .taps
            .iter()
            .zip(&state.cells)
            .filter(|it| it.1.is_watched);
        let cycle = watched.map(|(tap, _)| tap.cycle).min()?;
        let last = state.past.standing_request();
        let due = last.map_or_else(Instant::now, |(began, _)| began + cycle);
        Some((due, cycle))
    }

    async fn ask_unless_fresh(self: &Arc<Self>, now: Instant, age: Duration) {
        let is_fresh = || self.shared.past.lock().is_fresh(now, age);
        if is_fresh() {
            return;
        }
        let _turn = self.shared.turn.lock().await;
        if !is_fresh() {
            let asked = Instant::now();
            let outcome = self.ask(asked).await;
            self.take(asked, outcome);
        }
    }

    async fn ask(self: &Arc<Self>, asked: Instant) -> Result<(Reply, Findings), Trouble> {
        let request = Request {
            method: Method::GET,
            url: self.question.url.clone(),
            body: None,
            format: self.question.format,
            timeout: self.question.timeout,
        };
        let may_hang = self.shared.past.lock().hangs();
        let bytes = self
            .client
            .ask(&request, &self.question.account, may_hang)
            .await;
        let bytes: Arc<[u8]> = bytes.map_err(|failure| trouble(&failure))?.into();
        let (time, service, shared) = (DateTime::now(), Arc::clone(self), Arc::clone(&bytes));
        let work = move || look(&shared, request.format, &service.taps);
        let found = match bytes.len().saturating_mul(self.taps.len()) {
            ..LIGHT_WORK => work(),
            _ => tokio::task::spawn_blocking(work).await.unwrap_or_else(|_| {
                let status = StatusCode::BadInternalError;
                Err(Trouble::new(
                    status,
                    "the reply could not be looked through",
                ))
            }),
        };
        Ok((Reply { bytes, asked, time }, found?))
    }

    fn take(&self, asked: Instant, outcome: Result<(Reply, Findings), Trouble>) {
        let mut state = self.state();
        let failure = outcome.as_ref().err().cloned();
        let is_news = failure != state.past.failure;
        match &failure {
            _ if !is_news => {}
            Some(new) => tracing::warn!("{}: {}", shown(&self.question.url), new.text),
            None => tracing::info!("{}: it answers again", shown(&self.question.url)),
        }
        let (mut past, now) = (self.shared.past.lock(), Instant::now());
        past.failing_since = failure.as_ref().map(|_| past.failing_since.unwrap_or(now));
        (past.failure, past.request) = (failure, Some((asked, now)));
        if let Ok((reply, found)) = outcome {
            past.reply = Some(reply);
            self.replace(&mut state.cells, found);
        }
        state.past = past.clone();
        drop(past);
        let mut changed = Vec::new();
        for (at, tap) in self.taps.iter().enumerate() {
            let status = Some(state.status(at, self.hold));
            if std::mem::replace(&mut state.cells[at].told, status) != status || is_news {
                changed.extend(tap.points);
            }
        }
        drop(state);
        self.herald.changed(changed);
    }

    /// Of the problems that are new, the first is logged.
    fn replace(&self, cells: &mut [Cell], found: Findings) {
        let mut problems = Vec::new();
        for ((cell, tap), found) in cells.iter_mut().zip(&self.taps).zip(found) {
            if cell.found.as_ref() != Some(&found) {
                let new = found.as_ref().err();
                let new = new.filter(|it| it.status != StatusCode::BadNoData);
                problems.extend(new.map(|it| format!("interface {}: {}", tap.name, it.text)));
                (cell.found, cell.told) = (Some(found), None);
            }
        }
        match &problems[..] {
            [] => {}
            [only] => tracing::warn!("{only}"),
            [first, rest @ ..] => tracing::warn!("{first}; {} more have a problem", rest.len()),
        }
    }
}

/// For each tap.
type Findings = Vec<Result<Variant, Trouble>>;

fn look(bytes: &[u8], format: Format, taps: &[Tap]) -> Result<Findings, Trouble> {
    parse(bytes, format, |document| {
        let find = |tap: &Tap| {
            let found = matches(document, &tap.path)?;
            value::read(&Vec::from_iter(&found), &tap.layout)
        };
        taps.iter().map(find).collect()
    })
}

impl State {
    fn status(&self, tap: usize, hold: Duration) -> StatusCode {
        let found = self.cells[tap].found.as_ref();
        let Some(failure) = &self.past.failure else {
            return match found {
                Some(Ok(_)) => StatusCode::Good,
                Some(Err(trouble)) => trouble.status,
                None => StatusCode::BadWaitingForInitialData,
            };
        };
        let is_held = self
            .past
            .failing_since
            .is_some_and(|it| it.elapsed() < hold);
        match (failure.status, is_held && found.is_some_and(Result::is_ok)) {
            (StatusCode::BadNoCommunication, true) => {
                StatusCode::UncertainNoCommunicationLastUsableValue
            }
            (StatusCode::BadResourceUnavailable, true) => StatusCode::UncertainLastUsableValue,
            (StatusCode::BadResourceUnavailable, false) => StatusCode::BadNoCommunication,
            (status, _) => status,
        }
    }

    fn sample(&self, tap: usize, hold: Duration) -> Sample {
        match (
            self.status(tap, hold),
            &self.cells[tap].found,
            &self.past.reply,
        ) {
            (status, Some(Ok(value)), Some(reply)) if !status.is_bad() => {
                Sample::new(value.clone(), status, reply.time)
            }
            (status, ..) => Sample::bad(status),
        }
    }
}

impl Past {
    /// The last request, unless a command has come since it began.
    fn standing_request(&self) -> Option<(Instant, Instant)> {
        self.request.filter(|it| Some(it.0) >= self.commanded)
    }

    fn hangs(&self) -> bool {
        let is_slow = |(began, ended): (Instant, Instant)| ended - began > BRIEF;
        self.failure.is_some() && self.request.is_some_and(is_slow)
    }

    /// Whoever has waited for one slow failure does not wait for another.
    fn is_fresh(&self, now: Instant, age: Duration) -> bool {
        let is_young = |(began, _): (Instant, Instant)| began + age >= now;
        self.standing_request().is_some_and(is_young)
            || (self.hangs() && self.request.is_some_and(|(_, ended)| ended >= now))
    }
}

impl PartialEq for Question {
    fn eq(&self, other: &Self) -> bool {
        (&self.url, self.format) == (&other.url, other.format)
            && Arc::ptr_eq(&self.account, &other.account)
    }
}

impl Eq for Question {}

impl Hash for Question {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.url.hash(state);
    }
}

impl Question {
    /// Makes it wait as long as an equal one would.
    pub(in crate::interfaces) fn allow_for(&mut self, other: &Self) {
        self.timeout = self.timeout.max(other.timeout);
    }
}
