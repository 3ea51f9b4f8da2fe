//! The way from a receiver to the work, which lets no frozen position through.

use std::fmt::Display;
use std::time::Duration;

use tokio::sync::mpsc;
use tokio::time::Instant;
use uagraft_isobus_field::{Fix, Position};

/// The work takes each fix as it comes, so more than a few never wait.
const MOST_WAITING: usize = 64;
/// In m/s. A receiver that stands still shows less.
const MOVING: f64 = 0.5;
/// Some receivers send each position several times. Repeats for longer are a fault.
const LONGEST_REPEAT: Duration = Duration::from_secs(2);

/// Takes fixes, each with its time on the clock of the work.
#[derive(Debug)]
pub(crate) struct Outlet {
    start: Instant,
    fixes: mpsc::Sender<(Duration, Fix)>,
    last: Option<(Duration, Position)>,
    /// What was last logged, until a fix has come.
    problem: String,
}

impl Outlet {
    pub(crate) fn new(start: Instant) -> (Self, mpsc::Receiver<(Duration, Fix)>) {
        let (fixes, receiver) = mpsc::channel(MOST_WAITING);
        let outlet = Self {
            start,
            fixes,
            last: None,
            problem: String::new(),
        };
        (outlet, receiver)
    }

    pub(super) fn now(&self) -> Duration {
        self.start.elapsed()
    }

    /// The same place again is a standstill, unless the receiver says that it moves.
    pub(super) fn pass(&mut self, at: Duration, fix: Fix) {
        let claims_to_move = fix.doubt().is_none() && fix.speed > Some(MOVING);
        if let Some((since, position)) = self.last
            && position == fix.position
            && claims_to_move
        {
            if at > since + LONGEST_REPEAT {
                self.complain("the receiver repeats one position, though it says that it moves");
            }
            return;
        }
        self.last = Some((at, fix.position));
        self.problem.clear();
        // A fix that is left out is as one that never came, which the controller notices.
        let _ = self.fixes.try_send((at, fix));
    }

    /// Logs why there are no fixes, once.
    pub(super) fn complain(&mut self, problem: impl Display) {
        let problem = problem.to_string();
        if problem != self.problem {
            tracing::warn!("{problem}");
            self.problem = problem;
        }
    }
}

#[cfg(test)]
mod tests {
    use uagraft_isobus_field::{Method, Quality};

    use super::*;

    /// How many of three fixes at one place get through.
    fn passed(speed: Option<f64>, method: Method) -> usize {
        let (mut outlet, fixes) = Outlet::new(Instant::now());
        let fix = Fix {
            position: Position {
                latitude: 52.0,
                longitude: 10.0,
            },
            course: None,
            speed,
            quality: Quality::of(method),
        };
        (0..3).for_each(|second| outlet.pass(Duration::from_secs(second), fix));
        fixes.len()
    }

    #[test]
    fn a_standstill_is_a_fix_and_a_frozen_position_is_none() {
        assert_eq!(passed(Some(0.1), Method::Gnss), 3);
        assert_eq!(passed(None, Method::Gnss), 3);
        assert_eq!(passed(Some(2.0), Method::Gnss), 1);
    }

    #[test]
    fn word_of_a_lost_fix_is_never_held_back() {
        assert_eq!(passed(Some(2.0), Method::NoFix), 3);
    }
}
