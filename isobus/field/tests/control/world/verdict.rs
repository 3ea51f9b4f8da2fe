//! What truly landed where.
//!
//! For a point on the ground, it finds the moments at which a boom passed over it, and asks the valve above it.

use uagraft_isobus_field::Offset;

use super::receiver::uniform;
use super::tractor::TICK;
use super::{Run, Xy};

/// A rate is right if a cell within this many metres of the true place has it.
const REACH: f64 = 0.01;

/// In square metres, for one boom.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Areas {
    /// In the field, and passed over.
    pub(crate) due: f64,
    /// Of that, what got nothing.
    pub(crate) gap: f64,
    /// What got product more than once.
    pub(crate) overlap: f64,
    /// What got product outside the field.
    pub(crate) outside: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RateCount {
    pub(crate) samples: usize,
    pub(crate) wrong: usize,
}

impl Run {
    /// For each time that `boom` passed over `place`, whether it applied.
    pub(crate) fn passes(&self, boom: usize, place: Xy) -> Vec<bool> {
        let sections = &self.trial.machine.booms[boom].sections;
        let x = sections[0].x;
        let ends = [sections[0], sections[sections.len() - 1]];
        let half_width = ends
            .map(|it| it.y.abs() + it.width / 2.0)
            .into_iter()
            .fold(0.0, f64::max);
        // Not even the tip in a tight turn moves more in a tick.
        let fastest = 4.0 * self.trial.route.speed * TICK;
        let mut passes = Vec::new();
        let mut tick = 0;
        while tick + 1 < self.tick {
            let [before, after] =
                [tick, tick + 1].map(|it| self.moments[it].implement.offset(place));
            if (before.x > x) != (after.x > x) {
                let share = (before.x - x) / (before.x - after.x);
                let (time, y) = (
                    (tick as f64 + share) * TICK,
                    before.y + share * (after.y - before.y),
                );
                let above = (0..sections.len())
                    .filter(|&it| (y - sections[it].y).abs() <= sections[it].width / 2.0);
                passes.extend(above.map(|section| self.is_open(boom, section, time)).max());
            }
            let distance = (before.x - x).abs().max(before.y.abs() - half_width);
            tick += ((distance / fastest) as usize).max(1);
        }
        passes
    }

    /// How often `place` got product from `boom`.
    pub(crate) fn doses(&self, boom: usize, place: Xy) -> usize {
        self.passes(boom, place)
            .into_iter()
            .filter(|&it| it)
            .count()
    }

    /// From a random point in each square of side `spacing`, in the field and 2 m round it.
    pub(crate) fn areas(&self, boom: usize, spacing: f64) -> Areas {
        let land = &self.trial.land;
        let [min, max] = land.corners;
        let count = |length: f64| ((length + 4.0) / spacing) as u64;
        let (columns, rows) = (count(max.0 - min.0), count(max.1 - min.1));
        let mut areas = Areas::default();
        for square in 0..columns * rows {
            let at =
                |min: f64, index: u64, draw| min - 2.0 + (index as f64 + uniform(draw)) * spacing;
            let place = (
                at(min.0, square % columns, 2 * square),
                at(min.1, square / columns, 2 * square + 1),
            );
            let passes = self.passes(boom, place);
            let doses = passes.iter().filter(|&&it| it).count();
            let is_due = land.is_inside(place) && !passes.is_empty();
            let area = |holds: bool| f64::from(holds) * spacing * spacing;
            areas.due += area(is_due);
            areas.gap += area(is_due && doses == 0);
            areas.overlap += area(doses > 1);
            areas.outside += area(!land.is_inside(place) && doses > 0);
        }
        areas
    }

    /// Compares each rate with the map's where the channel's centre is in the middle of the step in which the rate holds.
    ///
    /// The samples are all those where that is in the field. `reach` is in metres, and 1 cm unless given.
    pub(crate) fn rate_count(&self, reach: Option<f64>) -> RateCount {
        let (trial, reach) = (&self.trial, reach.unwrap_or(REACH));
        let delay = (trial.settings.link_delay + trial.settings.step / 2).as_secs_f64();
        let mut count = RateCount::default();
        for (index, feed) in trial.machine.feeds.iter().enumerate() {
            let centres: Vec<Offset> = feed.channels.iter().map(|it| self.centre(it)).collect();
            for step in &self.steps {
                let tick = ((step.time + delay + feed.latency) / TICK).round() as usize;
                let Some(moment) = self.moments.get(tick) else {
                    break;
                };
                for (&centre, &rate) in centres.iter().zip(&step.commands.rates[index]) {
                    let (east, north) = moment.implement.place(centre);
                    let near = [-reach, 0.0, reach]
                        .map(|x| [-reach, 0.0, reach].map(|y| (east + x, north + y)));
                    let near = near.as_flattened();
                    if near.iter().all(|&place| trial.land.is_inside(place)) {
                        let is_there = |rate: f64| {
                            near.iter().any(|&place| {
                                (rate - trial.land.rate_at(feed.layer, place)).abs() < 1e-9
                            })
                        };
                        count.samples += 1;
                        count.wrong += usize::from(!rate.is_some_and(is_there));
                    }
                }
            }
        }
        count
    }

    fn centre(&self, channel: &[(usize, usize)]) -> Offset {
        let booms = &self.trial.machine.booms;
        let sections = channel
            .iter()
            .map(|&(boom, section)| booms[boom].sections[section]);
        Offset {
            x: sections.clone().map(|it| it.x).sum::<f64>() / channel.len() as f64,
            y: sections.map(|it| it.y).sum::<f64>() / channel.len() as f64,
        }
    }
}
