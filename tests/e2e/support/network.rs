//! A link to a port of this machine that can be slow, stall or drop.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Condvar, Mutex, mpsc};
use std::thread;
use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Weather {
    Clear,
    /// Bytes wait, and nothing is closed.
    Stalled,
    /// Every connection is closed.
    Down,
}

pub(crate) struct Network {
    /// The near end.
    pub(crate) url: String,
    shared: Arc<Shared>,
}

struct Shared {
    state: Mutex<State>,
    changed: Condvar,
    /// Added in each direction.
    delay: Duration,
}

struct State {
    far_end: String,
    weather: Weather,
    streams: Vec<TcpStream>,
}

impl Network {
    pub(crate) fn to(url: &str) -> Self {
        Self::with_round_trip(url, Duration::ZERO)
    }

    pub(crate) fn with_round_trip(url: &str, time: Duration) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let state = State {
            far_end: String::new(),
            weather: Weather::Clear,
            streams: Vec::new(),
        };
        let network = Self {
            url: format!("opc.tcp://{}", listener.local_addr().unwrap()),
            shared: Arc::new(Shared {
                state: Mutex::new(state),
                changed: Condvar::new(),
                delay: time / 2,
            }),
        };
        network.lead_to(url);
        let shared = Arc::downgrade(&network.shared);
        thread::spawn(move || {
            for near in listener.incoming().flatten() {
                let Some(shared) = shared.upgrade() else {
                    return;
                };
                // One that fails is closed, as its far end would be.
                let _ = shared.join(near);
            }
        });
        network
    }

    /// New connections go there, as when a server has come back on another port.
    pub(crate) fn lead_to(&self, url: &str) {
        let address = url.trim_start_matches("opc.tcp://").trim_end_matches('/');
        self.shared.state.lock().unwrap().far_end = address.to_owned();
    }

    pub(crate) fn set(&self, weather: Weather) {
        let mut state = self.shared.state.lock().unwrap();
        state.weather = weather;
        if weather == Weather::Down {
            state
                .streams
                .drain(..)
                .for_each(|it| drop(it.shutdown(Shutdown::Both)));
        }
        self.shared.changed.notify_all();
    }
}

impl Drop for Network {
    fn drop(&mut self) {
        self.set(Weather::Down);
    }
}

impl Shared {
    fn join(self: Arc<Self>, near: TcpStream) -> io::Result<()> {
        let mut state = self.state.lock().unwrap();
        if state.weather == Weather::Down || state.far_end.is_empty() {
            return Ok(());
        }
        let far = TcpStream::connect(&state.far_end)?;
        for (from, to) in [(&near, &far), (&far, &near)] {
            to.set_nodelay(true)?;
            Arc::clone(&self).carry(from.try_clone()?, to.try_clone()?);
        }
        state.streams.retain(|stream| stream.peer_addr().is_ok());
        state.streams.extend([near, far]);
        Ok(())
    }

    fn carry(self: Arc<Self>, mut from: TcpStream, mut to: TcpStream) {
        let (sender, under_way) = mpsc::channel();
        thread::spawn(move || {
            let mut bytes = vec![0; 65_536];
            while let Ok(count @ 1..) = from.read(&mut bytes)
                && sender
                    .send((Instant::now(), bytes[..count].to_vec()))
                    .is_ok()
            {}
        });
        thread::spawn(move || {
            for (sent, bytes) in under_way {
                thread::sleep(self.delay.saturating_sub(sent.elapsed()));
                let state = self.state.lock().unwrap();
                drop(
                    self.changed
                        .wait_while(state, |it| it.weather == Weather::Stalled),
                );
                if to.write_all(&bytes).is_err() {
                    break;
                }
            }
            let _ = to.shutdown(Shutdown::Both);
        });
    }
}
