//! Logging in, and saying in the log why it failed.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Mutex, Semaphore};
use tokio::time::{Instant, sleep_until};
use uagraft_ua::printable;

use super::users::User;
use super::{Access, Password, Token};
use crate::monitor::{Audit, Deed};

/// After the first few failures of a name. It then doubles with each.
const SHORTEST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(8);
const FORGOTTEN_AFTER: Duration = Duration::from_mins(10);
/// Of the failures in a row. A power of two.
const ALL_NOTED: u32 = 8;
/// Names share so many records, so that neither memory nor time tells which of them exist.
const RECORDS: usize = 256;
/// Characters of an unknown name that the log shows.
const SHOWN_OF_NAME: usize = 64;

/// Turns a name and a password into a token for [`Access::check`].
#[derive(Debug)]
pub(crate) struct Login {
    access: Arc<Access>,
    /// A hash takes 19 MiB and a whole core, so they take turns.
    hashing: Arc<Semaphore>,
    /// Logins under one name at one door take turns too, so that many connections guess no faster than one.
    records: Vec<Mutex<Failures>>,
    hasher: RandomState,
    audit: Arc<Audit>,
}

/// Those in a row, of one name.
#[derive(Debug, Default)]
struct Failures(Option<(u32, Instant)>);

impl Failures {
    fn add(&mut self, now: Instant) {
        let recent = self.0.filter(|(_, last)| now - *last < FORGOTTEN_AFTER);
        self.0 = Some((recent.map_or(1, |(count, _)| count.saturating_add(1)), now));
    }

    /// How many the line of the last one stands for, if it gets one. Guessing must not push all else
    /// out of the logs.
    fn due(&self) -> Option<u32> {
        match self.0?.0 {
            ..=ALL_NOTED => Some(1),
            count => count.is_power_of_two().then_some(count / 2),
        }
    }

    fn next_attempt(&self) -> Option<Instant> {
        let (count, last) = self.0?;
        let pause = SHORTEST_PAUSE.saturating_mul(2_u32.saturating_pow(count.saturating_sub(3)));
        Some(last + pause.min(LONGEST_PAUSE))
    }
}

impl Login {
    pub(crate) fn new(access: Arc<Access>, audit: Arc<Audit>) -> Self {
        Self {
            access,
            hashing: Arc::new(Semaphore::new(1)),
            records: (0..RECORDS).map(|_| Mutex::default()).collect(),
            hasher: RandomState::new(),
            audit,
        }
    }

    /// `door` is what the audit log says was logged in to.
    pub(crate) async fn log_in(&self, name: &str, password: &str, door: &str) -> Option<Token> {
        let record = usize::from(self.hasher.hash_one((name, door)).to_le_bytes()[0]);
        let mut failures = self.records[record].lock().await;
        if let Some(time) = failures.next_attempt() {
            sleep_until(time).await;
        }
        // Counted first, or whoever hangs up after a moment would never be.
        failures.add(Instant::now());
        let user = self.access.user(name);
        let is_right = self.is_password_of(user.clone(), password).await;
        let (state_dir, is_known) = (self.access.state_dir().display(), user.is_some());
        match user {
            Some(user) if is_right => {
                *failures = Failures::default();
                tracing::info!("{name} has logged in with the role {}", user.role);
                self.audit.note(Deed::new(name, "log in", door, "Good"));
                return Some(Token::of(name, &user));
            }
            _ if failures.due().is_none() => {}
            Some(_) => tracing::warn!(
                "login refused: wrong password for {name}; correct it in the client, or set a \
                 new one with `uagraft user password {name} --state-dir {state_dir}`"
            ),
            None => tracing::warn!(
                "login refused: there is no user \"{}\"; correct the name in the client, or run \
                 `uagraft user add NAME --role read --state-dir {state_dir}`",
                printable(&name.chars().take(SHOWN_OF_NAME).collect::<String>())
            ),
        }
        // What is no user's name may be a password, typed into the wrong field.
        let name = if is_known { name } else { "" };
        if let Some(count) = failures.due() {
            let mut deed = Deed::new(name, "log in", door, "BadUserAccessDenied");
            deed.count = count.into();
            self.audit.note(deed);
        }
        drop(failures);
        tokio::time::sleep(SHORTEST_PAUSE).await;
        None
    }

    /// A token for a client that gives no name, if such are let in.
    pub(crate) fn without_name(&self) -> Option<Token> {
        let token = self.access.anonymous().map(|_| Token::anonymous());
        if token.is_none() {
            tracing::warn!(
                "login refused: the client gave no user name; give it a user's name and password, \
                 or set anonymous = \"read\" in [server]"
            );
        }
        token
    }

    async fn is_password_of(&self, user: Option<User>, password: &str) -> bool {
        let turn = Arc::clone(&self.hashing).acquire_owned().await;
        let password = password.to_owned();
        let check = tokio::task::spawn_blocking(move || {
            // The hash goes on if the client hangs up, so the turn must too.
            let _turn = turn;
            match user {
                Some(user) => user.password.matches(&password),
                None => {
                    Password::feign_check(&password);
                    false
                }
            }
        });
        check.await.unwrap_or(false)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn failures_in_a_row_are_slowed_ever_more_until_they_are_forgotten() {
        let (mut failures, mut now) = (Failures::default(), Instant::now());
        let mut fail_after = |time| {
            now += time;
            failures.add(now);
            (failures.next_attempt().unwrap() - now).as_millis()
        };
        let pauses = [Duration::from_secs(10); 8].map(&mut fail_after);
        assert_eq!(pauses, [500, 500, 500, 1_000, 2_000, 4_000, 8_000, 8_000]);
        assert_eq!(fail_after(FORGOTTEN_AFTER), 500);
    }

    #[test]
    fn few_lines_account_for_many_failures() {
        let mut failures = Failures::default();
        let fail = |_| {
            failures.add(Instant::now());
            failures.due()
        };
        let lines = Vec::from_iter((0..1_024).filter_map(fail));
        assert_eq!((lines.len(), lines.iter().sum()), (15, 1_024_u32));
    }
}
