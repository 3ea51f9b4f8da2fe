mod connections;
mod garbage;
mod traces;

use uagraft_isobus_fixtures::Recording;

use super::*;
use crate::testing::frames;

/// A listener that has heard all of `recording`, and its events.
fn listen(recording: &Recording) -> (Listener, Vec<Event>) {
    let mut listener = Listener::default();
    for (now, frame) in frames(recording) {
        listener.handle_frame(now, &frame);
    }
    listener.handle_timeout(recording.now);
    let events = std::iter::from_fn(|| listener.poll_event()).collect();
    (listener, events)
}
