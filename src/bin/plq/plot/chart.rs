//! A pair of axes to draw curves in.

use super::axis::Axis;
use super::svg::{GRID, INK, MUTED, Point, Svg, WIDTH, room_for};

const HEIGHT: f64 = 480.0;
pub const TOP: f64 = 64.0;
const BOTTOM: f64 = HEIGHT - 56.0;

/// The distance between the labels of two curves.
const LINE_HEIGHT: f64 = 15.0;

/// The name of a curve, to be written to the right of its last point.
pub struct Label<'a> {
    pub text: &'a str,
    pub colour: &'a str,
    pub end: Point,
}

pub struct Chart {
    pub svg: Svg,
    x: Axis,
    y: Axis,
    left: f64,
    right: f64,
}

impl Chart {
    /// Draws the title, the axes and the grid, and leaves `label_room` pixels free on the right.
    pub fn new(title: &str, x: Axis, y: Axis, label_room: f64) -> Self {
        let (x_ticks, y_ticks) = (x.ticks(), y.ticks());
        let left = 46.0 + room_for(y_ticks.iter().map(|(_, text)| text.as_str()));
        let right = WIDTH - 32.0 - label_room;
        let mut chart = Self { svg: Svg::new(title, HEIGHT), x, y, left, right };
        for (tick, text) in x_ticks {
            let at = chart.across(tick);
            chart.svg.line(&[(at, TOP), (at, BOTTOM)], GRID, 1.0);
            chart.svg.text((at, BOTTOM + 14.0), &text, "middle", MUTED);
        }
        for (tick, text) in y_ticks {
            let at = chart.down(tick);
            chart.svg.line(&[(left, at), (right, at)], GRID, 1.0);
            chart.svg.text((left - 8.0, at), &text, "end", MUTED);
        }
        chart.svg.line(&[(left, TOP), (left, BOTTOM), (right, BOTTOM)], MUTED, 1.0);
        chart.svg.text(((left + right) / 2.0, BOTTOM + 36.0), &chart.x.label, "middle", INK);
        chart.svg.upright_text((26.0, (TOP + BOTTOM) / 2.0), &chart.y.label);
        chart
    }

    fn across(&self, x: f64) -> f64 {
        self.left + self.x.share(x) * (self.right - self.left)
    }

    fn down(&self, y: f64) -> f64 {
        BOTTOM + self.y.share(y) * (TOP - BOTTOM)
    }

    /// The pixels of those `points` that have a place in the chart.
    pub fn place(&self, points: impl IntoIterator<Item = (f64, f64)>) -> Vec<Point> {
        let shown = |axis: &Axis, value: f64| (0.0..=1.0).contains(&axis.share(value));
        let points = points.into_iter().filter(|&(x, y)| shown(&self.x, x) && shown(&self.y, y));
        points.map(|(x, y)| (self.across(x), self.down(y))).collect()
    }

    /// Draws a curve, with a dot on each point where they are few, and returns its last pixel.
    pub fn curve(
        &mut self,
        points: impl IntoIterator<Item = (f64, f64)>,
        colour: &str,
    ) -> Option<Point> {
        const MOST_DOTS: usize = 60;
        let points = self.place(points);
        self.svg.line(&points, colour, 1.8);
        if points.len() <= MOST_DOTS {
            points.iter().for_each(|&point| self.svg.dot(point, 2.5, colour));
        }
        points.last().copied()
    }

    /// A dashed line across the chart at the value `y`, and its right end.
    pub fn level(&mut self, y: f64) -> Option<Point> {
        let at = Some(self.down(y)).filter(|at| (TOP..=BOTTOM).contains(at))?;
        self.svg.dashed_line(&[(self.left, at), (self.right, at)]);
        Some((self.right, at))
    }

    /// A dashed line up the chart through `point`.
    pub fn mark(&mut self, point: Point) {
        self.svg.dashed_line(&[(point.0, TOP), (point.0, BOTTOM)]);
    }

    /// A line of small print under the title.
    pub fn note(&mut self, text: &str) {
        self.svg.text((20.0, 46.0), text, "start", MUTED);
    }

    /// Writes each label as near to the height of its curve's end as the others allow.
    pub fn label(&mut self, mut labels: Vec<Label<'_>>) {
        labels.sort_by(|a, b| a.end.1.total_cmp(&b.end.1));
        let mut heights: Vec<f64> = labels.iter().map(|label| label.end.1).collect();
        for k in 1..heights.len() {
            heights[k] = heights[k].max(heights[k - 1] + LINE_HEIGHT);
        }
        for (from_last, height) in heights.iter_mut().rev().enumerate() {
            *height = height.min(BOTTOM - from_last as f64 * LINE_HEIGHT);
        }
        for (label, height) in labels.iter().zip(heights) {
            self.svg.text((self.right + 8.0, height), label.text, "start", label.colour);
        }
    }
}
