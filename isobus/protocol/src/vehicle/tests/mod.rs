mod faults;
mod fields;
mod recordings;
mod senders;

use std::time::{Duration, UNIX_EPOCH};

use super::{Datum, Kind, Monitor, Reading, Sender, Trust, Value};
use crate::addresses::Claim;
use crate::testing::frame;
use crate::{Address, Name};

/// A monitor on virtual time.
#[derive(Default)]
struct Bus {
    monitor: Monitor,
    now: Duration,
}

impl Bus {
    fn hear(&mut self, text: &str) -> &mut Self {
        let time = UNIX_EPOCH + self.now;
        self.monitor.handle_frame(self.now, &frame(text), time);
        self
    }

    /// Lets milliseconds pass, waking the monitor only when it asks.
    fn wait(&mut self, milliseconds: u64) -> &mut Self {
        self.now += Duration::from_millis(milliseconds);
        while let Some(due) = self.monitor.poll_timeout().filter(|due| *due <= self.now) {
            self.monitor.handle_timeout(due);
        }
        self
    }

    fn claim(&mut self, address: u8, name: u64) -> &mut Self {
        let (address, name) = (Address(address), Name(name));
        self.monitor.handle_claim(Claim { address, name });
        self
    }

    fn tractor(&self, name: &str) -> Value {
        let place = |kind: Kind| Some((kind, kind.fields().iter().position(|it| it.name == name)?));
        let (kind, index) = Kind::all().find_map(place).unwrap();
        self.monitor.tractor(kind, index).unwrap()
    }

    fn gnss(&self, name: &str) -> Value {
        self.monitor.receiver().unwrap().gnss(name).unwrap()
    }

    fn sender(&self, identity: &str) -> &Sender {
        let mut senders = self.monitor.senders();
        let found = senders.find(|it| it.identity().to_string() == identity);
        found.unwrap()
    }

    fn identities(&self) -> Vec<String> {
        let senders = self.monitor.senders();
        senders.map(|it| it.identity().to_string()).collect()
    }
}

impl Value {
    fn plain(self) -> (f64, Trust) {
        (self.reading.number(), self.trust)
    }
}

impl Reading {
    fn number(self) -> f64 {
        match self {
            Self::Known(Datum::Quantity(quantity)) => quantity,
            Self::Known(Datum::Number(number)) => number.into(),
            Self::Known(Datum::Flag(flag)) => u8::from(flag).into(),
            Self::Known(Datum::Time(time)) => {
                time.duration_since(UNIX_EPOCH).unwrap().as_secs_f64()
            }
            other => panic!("{other:?}"),
        }
    }
}

#[track_caller]
fn assert_near(reading: Reading, expected: f64, name: &str) {
    let found = reading.number();
    let is_near = (found - expected).abs() <= 1e-12 * expected.abs();
    assert!(is_near, "{name} is {found}, not {expected}");
}
