//! A rectangle of the picture, in which both coordinates run from 0 to 1.

use plotters::backend::SVGBackend;
use plotters::coord::Shift;
use plotters::drawing::{DrawingArea, DrawingAreaErrorKind};
use plotters::element::{PathElement, Rectangle, Text};
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{Color, IntoFont, RGBColor, ShapeStyle};

use super::axis::{Axis, Ticks};

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;
type Point = (f64, f64);
type Pixels = (i32, i32);

pub(super) const INK: RGBColor = RGBColor(40, 40, 40);
pub(super) const FAINT: RGBColor = RGBColor(215, 215, 215);
pub(super) const MUTED: RGBColor = RGBColor(120, 120, 120);
pub(super) const ANSWER: RGBColor = RGBColor(0, 100, 180);
pub(super) const FAILURE: RGBColor = RGBColor(213, 70, 0);

/// The pixels that a character takes, about.
const CHARACTER_WIDTH: i32 = 7;

pub(super) struct Panel<'a, 'b> {
    pub area: &'a Area<'b>,
    pub corner: Pixels,
    pub size: Pixels,
}

impl Panel<'_, '_> {
    pub fn pixel(&self, (x, y): Point) -> Pixels {
        let along = |share: f64, length: i32| (share * f64::from(length)).round() as i32;
        (self.corner.0 + along(x, self.size.0), self.corner.1 + along(1.0 - y, self.size.1))
    }

    /// As much of a `title` as has room above it.
    pub fn fitting(&self, title: &str) -> String {
        shortened(title, ((self.size.0 + 40) / CHARACTER_WIDTH) as usize)
    }

    pub fn frame(&self) -> Drawn {
        self.area.draw(&Rectangle::new([(0.0, 1.0), (1.0, 0.0)].map(|x| self.pixel(x)), FAINT))
    }

    /// Draws the frame, and a labelled line at each tick of the upright `axis`. Gives what the labels are
    /// counted from, unless that is 0.
    pub fn grid(&self, axis: Axis) -> Drawn<Option<String>> {
        self.frame()?;
        let Ticks { all, offset } = axis.ticks();
        for (tick, label) in all {
            let y = axis.share(tick);
            self.line([(0.0, y), (1.0, y)], FAINT.mix(0.5).into())?;
            self.text(&label, (0.0, y), (-6, 0), (HPos::Right, MUTED))?;
        }
        Ok(offset)
    }

    pub fn line(&self, points: impl IntoIterator<Item = Point>, style: ShapeStyle) -> Drawn {
        let mut pixels = Vec::from_iter(points.into_iter().map(|point| self.pixel(point)));
        pixels.dedup();
        self.area.draw(&PathElement::new(pixels, style))
    }

    /// Writes `text` so many pixels `beside` a point. Plotters escapes markup, but not the
    /// characters that XML has no place for.
    pub fn text(&self, text: &str, point: Point, beside: Pixels, style: (HPos, RGBColor)) -> Drawn {
        let is_unfit = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
        let text = text.replace(is_unfit, "\u{fffd}");
        let (side, color) = style;
        let style = ("sans-serif", 14).into_font().color(&color).pos(Pos::new(side, VPos::Center));
        let (x, y) = self.pixel(point);
        self.area.draw(&Text::new(text, (x + beside.0, y + beside.1), style))
    }
}

/// The line above a group of small panels that begins at this `top`.
pub(super) fn draw_heading(area: &Area<'_>, top: i32, text: &str, colour: RGBColor) -> Drawn {
    let line = Panel { area, corner: (80, top + 12), size: (0, 0) };
    line.text(text, (0.0, 0.0), (0, 0), (HPos::Left, colour))
}

/// Names often differ only at their end, so the middle is cut.
pub(super) fn shortened(name: &str, most: usize) -> String {
    let letters = Vec::from_iter(name.chars());
    if letters.len() <= most {
        return name.into();
    }
    let head = String::from_iter(&letters[..most / 2]);
    let tail = String::from_iter(&letters[letters.len() - (most - 1) / 2..]);
    format!("{head}…{tail}")
}
