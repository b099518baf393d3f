//! Scatter plots on logarithmic axes, one above another, as SVG.

use std::ops::Range;

const WIDTH: f64 = 760.0;
const PANEL_HEIGHT: f64 = 340.0;
const ACROSS: Range<f64> = 56.0..720.0;
/// From the bottom of a panel's frame to its top.
const UP: Range<f64> = 292.0..36.0;

const LINE_HEIGHT: f64 = 13.0;
const LETTER_WIDTH: f64 = 6.6;
/// The least room between a label and anything else on its line.
const GAP: f64 = 4.0;

pub struct Panel {
    pub title: String,
    pub x_title: &'static str,
    pub points: Vec<Point>,
}

pub struct Point {
    pub label: String,
    pub x: f64,
    pub y: f64,
    pub is_peer: bool,
}

/// A logarithmic scale.
struct Axis {
    values: Range<f64>,
    pixels: Range<f64>,
}

impl Axis {
    fn around(values: impl Iterator<Item = f64> + Clone, pixels: Range<f64>) -> Self {
        let (least, most) = (values.clone().fold(f64::MAX, f64::min), values.fold(0.0, f64::max));
        let margin = (2.0 * most / least).powf(0.06);
        Self { values: least / margin..most * margin, pixels }
    }

    fn place(&self, value: f64) -> f64 {
        let share = (value / self.values.start).log(self.values.end / self.values.start);
        self.pixels.start + share * (self.pixels.end - self.pixels.start)
    }

    /// Each round value, and its place.
    fn ticks(&self) -> impl Iterator<Item = (f64, f64)> {
        let round = (0..9).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u32.pow(power)));
        let round = round.map(|thousandths| f64::from(thousandths) / 1000.0);
        round.filter(|value| self.values.contains(value)).map(|value| (value, self.place(value)))
    }
}

pub fn svg(panels: &[Panel]) -> String {
    let height = PANEL_HEIGHT * panels.len() as f64;
    let mut lines = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="12">"#
        ),
        format!(r#"<rect width="{WIDTH}" height="{height}" fill="white"/>"#),
    ];
    for (number, panel) in panels.iter().enumerate() {
        lines.push(format!(r#"<g transform="translate(0 {})">"#, PANEL_HEIGHT * number as f64));
        panel.draw(&mut lines);
        lines.push("</g>".into());
    }
    lines.join("\n") + "\n</svg>\n"
}

impl Panel {
    fn draw(&self, lines: &mut Vec<String>) {
        let across = Axis::around(self.points.iter().map(|point| point.x), ACROSS);
        let up = Axis::around(self.points.iter().map(|point| point.y), UP);
        lines.push(text(ACROSS.start, UP.end - 12.0, r#"font-weight="bold""#, &self.title));
        let (centred, middle) = (r#"text-anchor="middle""#, ACROSS.start.midpoint(ACROSS.end));
        lines.push(text(middle, UP.start + 32.0, centred, self.x_title));
        for (value, x) in across.ticks() {
            lines.push(line([x, UP.start, x, UP.end], "#e4e4e4"));
            lines.push(text(x, UP.start + 16.0, centred, &value.to_string()));
        }
        for (value, y) in up.ticks() {
            lines.push(line([ACROSS.start, y, ACROSS.end, y], "#e4e4e4"));
            lines.push(text(
                ACROSS.start - 6.0,
                y + 4.0,
                r#"text-anchor="end""#,
                &value.to_string(),
            ));
        }

        let places = self.points.iter().map(|point| (across.place(point.x), up.place(point.y)));
        let places = Vec::from_iter(places);
        let mut taken = Vec::from_iter(places.iter().map(|&(x, y)| (x - 4.0..x + 4.0, y)));
        for (point, (x, y)) in self.points.iter().zip(places) {
            let (colour, fill) =
                if point.is_peer { ("#b3541e", "white") } else { ("#1f5fa8", "#1f5fa8") };
            let (left, middle) =
                free_place(&mut taken, x, y, point.label.len() as f64 * LETTER_WIDTH);
            if middle != y {
                lines.push(line([x, y, left, middle], colour));
            }
            lines.push(format!(
                r#"<circle cx="{x:.1}" cy="{y:.1}" r="4" stroke="{colour}" fill="{fill}"/>"#
            ));
            lines.push(text(left, middle + 4.0, &format!(r#"fill="{colour}""#), &point.label));
        }
    }
}

/// The left end and the middle of a label near a point, clear of all that is `taken`.
fn free_place(taken: &mut Vec<(Range<f64>, f64)>, x: f64, y: f64, width: f64) -> (f64, f64) {
    let is_free = |&(left, middle): &(f64, f64)| {
        left >= ACROSS.start
            && taken.iter().all(|(other, other_middle)| {
                other.end + GAP <= left
                    || left + width + GAP <= other.start
                    || (middle - other_middle).abs() >= LINE_HEIGHT - 1.0
            })
    };
    let beside = [(x + 9.0, y), (x - 9.0 - width, y)];
    let shifted =
        [1.0, -1.0, 2.0, -2.0, 3.0, -3.0].map(|lines| (x + 12.0, y + lines * LINE_HEIGHT));
    let (left, middle) = beside.into_iter().chain(shifted).find(is_free).unwrap_or(beside[0]);
    taken.push((left..left + width, middle));
    (left, middle)
}

fn line([x1, y1, x2, y2]: [f64; 4], colour: &str) -> String {
    format!(r#"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="{colour}"/>"#)
}

fn text(x: f64, y: f64, attributes: &str, text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;");
    format!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{text}</text>"#)
}
