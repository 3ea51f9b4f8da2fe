//! Whose values stand for the tractor and for the position, where several send them.

use super::senders::Senders;
use super::table::LATITUDE;
use super::{Kind, Sender, Serial, Subject, Value};

#[derive(Debug)]
pub(super) struct Choices {
    /// By kind and field: an engine and a tractor ECU may each fill part of the same message.
    tractor: Vec<Vec<Option<Serial>>>,
    receiver: Option<Serial>,
}

impl Default for Choices {
    fn default() -> Self {
        let fields = Kind::all().map(|kind| vec![None; kind.fields().len()]);
        Self {
            tractor: fields.collect(),
            receiver: None,
        }
    }
}

impl Choices {
    pub(super) fn tractor(&self, kind: Kind, field: usize) -> Option<Serial> {
        *self.tractor.get(kind.index)?.get(field)?
    }

    pub(super) fn receiver(&self) -> Option<Serial> {
        self.receiver
    }

    /// Takes note that `sender` has just sent a message of this kind.
    pub(super) fn consider(&mut self, sender: Serial, kind: Kind, senders: &Senders) {
        match kind.subject() {
            Subject::Tractor(_) => {
                let choices = self.tractor.get_mut(kind.index).into_iter().flatten();
                for (chosen, field) in choices.zip(kind.fields()) {
                    challenge(chosen, sender, senders, |it| it.value(kind, field));
                }
            }
            Subject::Gnss => challenge(&mut self.receiver, sender, senders, |it| it.gnss(LATITUDE)),
            Subject::Sender => {}
        }
    }
}

/// The one chosen stays while its value is good, and while the rival's is no better.
fn challenge(
    chosen: &mut Option<Serial>,
    rival: Serial,
    senders: &Senders,
    value: impl Fn(&Sender) -> Option<Value>,
) {
    if *chosen == Some(rival) {
        return;
    }
    let is_good = |sender: &Sender| value(sender).is_some_and(|value| value.is_good());
    let holder = chosen.and_then(|serial| senders.get(serial));
    let gives_way = match holder.filter(|holder| holder.address.is_some()) {
        Some(holder) => !is_good(holder) && senders.get(rival).is_some_and(is_good),
        None => true,
    };
    if gives_way {
        *chosen = Some(rival);
    }
}
