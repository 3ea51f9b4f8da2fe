//! Pixels, lines and letters, and the PNG file that they make.

use std::convert::Infallible;

use embedded_graphics::mono_font::{self as fonts, MonoFont, MonoTextStyle};
use embedded_graphics::pixelcolor::Gray8;
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::{Line, PrimitiveStyle, Rectangle};
use embedded_graphics::text::{Baseline, Text};

use super::ink::{self, Ink};

/// The size of every letter, in pixels.
pub(super) const LETTER_WIDTH: i32 = 10;
pub(super) const LETTER_HEIGHT: i32 = 20;

/// Between them they have the languages of Europe. Any other letter is drawn as `?`.
const FONTS: [&MonoFont<'static>; 6] = [
    &fonts::iso_8859_1::FONT_10X20,
    &fonts::iso_8859_2::FONT_10X20,
    &fonts::iso_8859_5::FONT_10X20,
    &fonts::iso_8859_7::FONT_10X20,
    &fonts::iso_8859_9::FONT_10X20,
    &fonts::iso_8859_13::FONT_10X20,
];

/// A column from the left and a row from the top.
pub(super) type Dot = (i32, i32);

/// What is drawn beyond its edges is dropped.
#[derive(Debug)]
pub(super) struct Canvas {
    size: Size,
    inks: Vec<u8>,
}

impl Canvas {
    pub(super) fn new((width, height): Dot) -> Self {
        let size = Size::new(width.unsigned_abs(), height.unsigned_abs());
        Self {
            size,
            inks: vec![Ink::PAPER.0; size.width as usize * size.height as usize],
        }
    }

    pub(super) fn set(&mut self, (x, y): Dot, ink: Ink) {
        let (width, height) = (self.size.width, self.size.height);
        if let (Ok(x), Ok(y)) = (u32::try_from(x), u32::try_from(y))
            && x < width
            && y < height
        {
            self.inks[(y * width + x) as usize] = ink.0;
        }
    }

    pub(super) fn fill(&mut self, (left, top): Dot, (width, height): Dot, ink: Ink) {
        for y in top..top + height {
            (left..left + width).for_each(|x| self.set((x, y), ink));
        }
    }

    /// A grey line just outside the rectangle.
    pub(super) fn frame(&mut self, (left, top): Dot, (width, height): Dot) {
        let corners = (
            (left - 1, top - 1).into(),
            (left + width, top + height).into(),
        );
        let style = PrimitiveStyle::with_stroke(Gray8::new(Ink::GREY.0), 1);
        let Ok(()) = Rectangle::with_corners(corners.0, corners.1)
            .into_styled(style)
            .draw(self);
    }

    pub(super) fn line(&mut self, from: Dot, to: Dot, thickness: u32, ink: Ink) {
        let style = PrimitiveStyle::with_stroke(Gray8::new(ink.0), thickness);
        let Ok(()) = Line::new(from.into(), to.into())
            .into_styled(style)
            .draw(self);
    }

    /// One line, from its top left corner. It is cut short with dots if it has more than `room` pixels.
    pub(super) fn text(&mut self, (left, top): Dot, room: i32, text: &str) {
        let most = usize::try_from(room / LETTER_WIDTH).unwrap_or_default();
        let mut letters: Vec<char> = text.chars().take(most + 1).collect();
        if letters.len() > most {
            letters.truncate(most.saturating_sub(3));
            letters.extend(['.'; 3]);
        }
        for (column, letter) in (0..).zip(letters) {
            let letter = if letter.is_control() { ' ' } else { letter };
            let has_it = |font: &&MonoFont<'_>| {
                font.glyph_mapping.index(letter) != font.glyph_mapping.index('?')
            };
            let font = FONTS.into_iter().find(has_it).unwrap_or(FONTS[0]);
            let style = MonoTextStyle::new(font, Gray8::new(Ink::BLACK.0));
            let corner = (left + column * LETTER_WIDTH, top).into();
            let Ok(_) =
                Text::with_baseline(&letter.to_string(), corner, style, Baseline::Top).draw(self);
        }
    }

    pub(super) fn into_png(self) -> Vec<u8> {
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.size.width, self.size.height);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(ink::palette());
        encoder.set_filter(png::Filter::NoFilter);
        let written = encoder.write_header().and_then(|mut writer| {
            writer.write_image_data(&self.inks)?;
            writer.finish()
        });
        written.expect("the pixels fill the size, and memory takes any write");
        file
    }
}

impl OriginDimensions for Canvas {
    fn size(&self) -> Size {
        self.size
    }
}

/// The level of a grey stands for the number of an ink.
impl DrawTarget for Canvas {
    type Color = Gray8;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<Gray8>>>(
        &mut self,
        pixels: I,
    ) -> Result<(), Infallible> {
        for Pixel(dot, grey) in pixels {
            self.set(dot.into(), Ink(grey.luma()));
        }
        Ok(())
    }
}
