//! The layout of a picture: a title, the ground with north up, a scale bar, and a legend on the right.

use super::canvas::{Canvas, Dot, LETTER_HEIGHT, LETTER_WIDTH};
use super::ink::Ink;
use crate::{Extent, Point};

/// The longer side of the ground, and the least for the other, in pixels.
const LONG_SIDE: f64 = 800.0;
const SHORT_SIDE: f64 = 480.0;
const MARGIN: i32 = 24;
const GROUND_CORNER: Dot = (MARGIN, MARGIN + 2 * LETTER_HEIGHT + 18);
const FOOTER: i32 = 64;
const LEGEND_WIDTH: i32 = 300;
const SWATCH: Dot = (32, LETTER_HEIGHT);
const RAMP_HEIGHT: i32 = 220;

/// A picture that is being drawn. Its legend grows downwards.
#[derive(Debug)]
pub(super) struct Sheet {
    canvas: Canvas,
    /// What the ground shows, to its very edges.
    view: Extent,
    metres_per_pixel: f64,
    /// Of the ground.
    size: Dot,
    /// Where the legend goes on.
    legend: Dot,
}

impl Sheet {
    pub(super) fn new(title: &str, task: &str, extent: Extent) -> Self {
        let longest = extent.width().max(extent.height()).max(10.0);
        let metres_per_pixel = 1.06 * longest / LONG_SIDE;
        let side =
            |metres: f64| pixels((metres / metres_per_pixel + 48.0).clamp(SHORT_SIDE, LONG_SIDE));
        let size = (side(extent.width()), side(extent.height()));
        let half = Point::new(size.0.into(), size.1.into()) * (metres_per_pixel / 2.0);

        let legend = (GROUND_CORNER.0 + size.0 + MARGIN, GROUND_CORNER.1);
        let width = legend.0 + LEGEND_WIDTH;
        let mut canvas = Canvas::new((width, GROUND_CORNER.1 + size.1 + FOOTER));
        let room = width - 2 * MARGIN;
        // Written twice, it is bold.
        canvas.text((MARGIN, MARGIN), room, title);
        canvas.text((MARGIN + 1, MARGIN), room, title);
        canvas.text(
            (MARGIN, MARGIN + LETTER_HEIGHT + 4),
            room,
            &format!("Task: {task}"),
        );
        canvas.frame(GROUND_CORNER, size);
        let view = Extent {
            min: extent.centre() - half,
            max: extent.centre() + half,
        };
        Self {
            canvas,
            view,
            metres_per_pixel,
            size,
            legend,
        }
    }

    /// Gives each pixel of the ground the ink of its middle.
    pub(super) fn paint(&mut self, mut ink_at: impl FnMut(Point) -> Ink) {
        let north_west = Point::new(self.view.min.east, self.view.max.north);
        for row in 0..self.size.1 {
            for column in 0..self.size.0 {
                let step = Point::new(f64::from(column) + 0.5, -f64::from(row) - 0.5);
                let ink = ink_at(north_west + step * self.metres_per_pixel);
                self.canvas
                    .set((GROUND_CORNER.0 + column, GROUND_CORNER.1 + row), ink);
            }
        }
    }

    /// Draws what is in view of a line through `points`, and says whether that is anything.
    pub(super) fn trace(
        &mut self,
        points: impl Iterator<Item = Point> + Clone,
        thickness: u32,
    ) -> bool {
        let view = self.view.grown(-self.metres_per_pixel);
        let mut is_seen = false;
        for (from, to) in points.clone().zip(points.skip(1)) {
            if let Some([from, to]) = clipped(from, to, view) {
                self.canvas
                    .line(self.dot(from), self.dot(to), thickness, Ink::BLACK);
                is_seen = true;
            }
        }
        is_seen
    }

    /// What the ground shows, and how many metres a pixel is wide.
    pub(super) fn view(&self) -> (Extent, f64) {
        (self.view, self.metres_per_pixel)
    }

    /// Adds an area's colour to the legend.
    pub(super) fn key_area(&mut self, ink: Ink, label: &str) {
        self.canvas.fill(self.legend, SWATCH, ink);
        self.canvas.frame(self.legend, SWATCH);
        self.key_label(label);
    }

    /// Adds a kind of line to the legend.
    pub(super) fn key_line(&mut self, thickness: u32, label: &str) {
        let (left, middle) = (self.legend.0, self.legend.1 + SWATCH.1 / 2);
        self.canvas.line(
            (left, middle),
            (left + SWATCH.0, middle),
            thickness,
            Ink::BLACK,
        );
        self.key_label(label);
    }

    /// Adds all shades to the legend, the darkest on top, with a label at each of some shares.
    pub(super) fn key_ramp(&mut self, labels: &[(f64, String)]) {
        let (left, top) = (self.legend.0, self.legend.1 + LETTER_HEIGHT / 2);
        let last = f64::from(RAMP_HEIGHT - 1);
        for row in 0..RAMP_HEIGHT {
            self.canvas.fill(
                (left, top + row),
                (SWATCH.0, 1),
                Ink::shade(1.0 - f64::from(row) / last),
            );
        }
        self.canvas.frame((left, top), (SWATCH.0, RAMP_HEIGHT));
        for (share, label) in labels {
            let row = top + pixels((1.0 - share) * last);
            self.canvas.fill((left + SWATCH.0, row), (6, 1), Ink::BLACK);
            self.legend.1 = row - LETTER_HEIGHT / 2;
            self.key_label(label);
        }
        self.legend.1 = top + RAMP_HEIGHT + LETTER_HEIGHT;
    }

    pub(super) fn into_png(mut self) -> Vec<u8> {
        self.scale_bar();
        self.north_arrow();
        self.canvas.into_png()
    }

    fn key_label(&mut self, label: &str) {
        let indent = SWATCH.0 + LETTER_WIDTH;
        self.canvas.text(
            (self.legend.0 + indent, self.legend.1),
            LEGEND_WIDTH - indent,
            label,
        );
        self.legend.1 += LETTER_HEIGHT + 10;
    }

    fn scale_bar(&mut self) {
        let metres = round_below(self.view.width() / 3.0);
        let length = pixels(metres / self.metres_per_pixel);
        let (left, top) = (GROUND_CORNER.0, GROUND_CORNER.1 + self.size.1 + MARGIN);
        self.canvas.fill((left, top + 8), (length, 4), Ink::BLACK);
        for end in [left, left + length - 2] {
            self.canvas.fill((end, top + 2), (2, 16), Ink::BLACK);
        }
        self.canvas.text(
            (left + length + LETTER_WIDTH, top),
            LEGEND_WIDTH,
            &format!("{metres} m"),
        );
    }

    fn north_arrow(&mut self) {
        let (x, top) = (
            GROUND_CORNER.0 + self.size.0 - 8,
            GROUND_CORNER.1 + self.size.1 + 16,
        );
        for row in 0..14 {
            self.canvas
                .fill((x - row / 2, top + row), (row / 2 * 2 + 2, 1), Ink::BLACK);
        }
        self.canvas.fill((x, top), (2, 32), Ink::BLACK);
        self.canvas.text(
            (x - 6 * LETTER_WIDTH - 2, top + 8),
            5 * LETTER_WIDTH,
            "North",
        );
    }

    fn dot(&self, point: Point) -> Dot {
        let column = (point.east - self.view.min.east) / self.metres_per_pixel;
        let row = (self.view.max.north - point.north) / self.metres_per_pixel;
        (
            GROUND_CORNER.0 + pixels(column - 0.5),
            GROUND_CORNER.1 + pixels(row - 0.5),
        )
    }
}

/// The most of 1, 2, 5, 10, 20 and so on, or their tenths, that is not above `limit`.
pub(super) fn round_below(limit: f64) -> f64 {
    let power = 10f64.powf(limit.log10().floor());
    [5.0 * power, 2.0 * power]
        .into_iter()
        .find(|&round| round <= limit)
        .unwrap_or(power)
}

/// The part of a straight line that is in `view`.
fn clipped(from: Point, to: Point, view: Extent) -> Option<[Point; 2]> {
    let step = to - from;
    if !step.length().is_finite() {
        return None;
    }
    let (mut enters, mut leaves) = (0f64, 1f64);
    for (start, step, low, high) in [
        (from.east, step.east, view.min.east, view.max.east),
        (from.north, step.north, view.min.north, view.max.north),
    ] {
        if step != 0.0 {
            let (one, other) = ((low - start) / step, (high - start) / step);
            enters = enters.max(one.min(other));
            leaves = leaves.min(one.max(other));
        } else if !(low..=high).contains(&start) {
            return None;
        }
    }
    (enters <= leaves).then(|| [from + step * enters, from + step * leaves])
}

#[expect(clippy::cast_possible_truncation, reason = "it lies on the sheet")]
fn pixels(length: f64) -> i32 {
    length.round() as i32
}
