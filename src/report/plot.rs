//! The costs, the bound and the limit against one input, as SVG.

use std::ops::Range;

use plotters::prelude::*;

use super::curves::{Curves, Sample};
use super::escape::plain;
use crate::algebra::Rational;

const SIZE: (u32, u32) = (800, 500);
const FONT: &str = "sans-serif";

/// Colours that stay apart for the colour-blind.
const OLD: RGBColor = RGBColor(0, 114, 178);
const NEW: RGBColor = RGBColor(213, 94, 0);
const BOUND: RGBColor = RGBColor(60, 60, 60);
const LIMIT: RGBColor = RGBColor(0, 158, 115);

struct Line {
    label: &'static str,
    colour: RGBColor,
    /// Whether runs have these costs. Other lines are dashed.
    is_run: bool,
    points: Vec<(f64, f64)>,
}

/// A bound on the difference is drawn on top of the old cost, so that the new cost must stay below it.
fn lines(samples: &[Sample]) -> Vec<Line> {
    let compares = samples.iter().any(|sample| sample.old.is_some());
    let labels = if compares {
        ["new", "old + bound", "old + limit"]
    } else {
        ["cost", "upper bound", "limit"]
    };
    let above_old = |sample: &Sample, value: &Option<Rational>| {
        Some(value.as_ref()? + sample.old.clone().unwrap_or_default())
    };
    let line = |label, colour, is_run, value: &dyn Fn(&Sample) -> Option<Rational>| {
        let points = samples
            .iter()
            .filter_map(|sample| Some((sample.at.to_f64(), value(sample)?.to_f64())));
        Line {
            label,
            colour,
            is_run,
            points: points.filter(|(_, cost)| cost.is_finite()).collect(),
        }
    };
    let all = [
        line("old", OLD, true, &|sample| sample.old.clone()),
        line(labels[0], NEW, true, &|sample| Some(sample.new.clone())),
        line(labels[1], BOUND, false, &|sample| {
            above_old(sample, &sample.upper)
        }),
        line(labels[2], LIMIT, false, &|sample| {
            above_old(sample, &sample.limit)
        }),
    ];
    all.into_iter()
        .filter(|line| !line.points.is_empty())
        .collect()
}

/// A range that holds `values`, with room above them.
fn extent(values: impl Iterator<Item = f64> + Clone) -> Range<f64> {
    let low = values.clone().fold(f64::MAX, f64::min);
    let high = values.fold(f64::MIN, f64::max);
    low..high + (high - low).max(1.0) / 25.0
}

fn tick(value: &f64) -> String {
    if value.abs() < 1e7 {
        format!("{}", (value * 10.0).round() / 10.0)
    } else {
        format!("{value:.1e}")
    }
}

fn draw(svg: &mut String, title: &str, curves: &Curves) -> Result<(), Box<dyn std::error::Error>> {
    let area = SVGBackend::with_string(svg, SIZE).into_drawing_area();
    let lines = lines(&curves.samples);
    let points = lines.iter().flat_map(|line| &line.points);
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .caption(plain(title), (FONT, 20))
        .margin(16)
        .x_label_area_size(48)
        .y_label_area_size(84)
        .build_cartesian_2d(
            extent(points.clone().map(|&(at, _)| at)),
            extent(points.map(|&(_, cost)| cost).chain([0.0])),
        )?;
    let fixed = if curves.fixed.is_empty() {
        String::new()
    } else {
        format!(", at {}", curves.fixed.join(", "))
    };
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.08))
        .label_style((FONT, 14))
        .x_desc(plain(&(curves.input.clone() + &fixed)))
        .y_desc("cost")
        .x_label_formatter(&tick)
        .y_label_formatter(&tick)
        .draw()?;

    for Line {
        label,
        colour,
        is_run,
        points,
    } in lines
    {
        let style = colour.stroke_width(2);
        let series = match is_run {
            true => chart.draw_series(LineSeries::new(points, style.filled()).point_size(2))?,
            false => chart.draw_series(DashedLineSeries::new(points, 7, 6, style))?,
        };
        series
            .label(label)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style));
    }
    let ring = |at| Circle::new(at, 7, BLACK.stroke_width(2));
    let witness = curves
        .samples
        .get(curves.witness)
        .map(|sample| (sample.at.to_f64(), sample.new.to_f64()));
    chart
        .draw_series(witness.map(ring))?
        .label("witness")
        .legend(|(x, y)| Circle::new((x + 9, y), 5, BLACK.stroke_width(2)));

    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::UpperLeft)
        .label_font((FONT, 15))
        .background_style(WHITE.mix(0.85))
        .draw()?;
    Ok(area.present()?)
}

/// The picture, or why it cannot be drawn.
pub fn plot(title: &str, curves: &Curves) -> Result<String, String> {
    let mut svg = String::new();
    draw(&mut svg, title, curves).map_err(|error| error.to_string())?;
    Ok(svg)
}
