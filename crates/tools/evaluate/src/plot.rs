//! SVG plots of a method's path and errors.

use crate::{
    Error, Statistics,
    group::{Group, Outcome},
};
use plotters::{coord::types::RangedCoordf64, prelude::*};
use rti_model::Point;
use rti_model::error::ErrorKind;
use std::ops::Range;

const GREY: RGBColor = RGBColor(205, 210, 216);
/// Colours that stay apart for colour-blind readers.
const COLOURS: [RGBColor; 3] = [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115)];
const FONT: &str = "sans-serif";
/// The pixels that margins, caption and axis labels add to the width and to the height.
const FRAME: (u32, u32) = (90, 110);
/// More marks than this are thinned out evenly, to keep a file small.
const MAX_MARKS: usize = 5000;

type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// The nodes, the true positions and the reported ones, to scale.
pub(crate) fn path(group: &Group, outcome: &Outcome) -> Result<String, Error> {
    let truth: Vec<Point> =
        group.truths.iter().flat_map(|run| run.values().flatten()).copied().collect();
    let all = group.nodes.iter().chain(&truth).chain(&outcome.positions);
    let extent = |of: fn(&Point) -> f64| {
        let low = all.clone().map(of).fold(f64::INFINITY, f64::min);
        (low, all.clone().map(of).fold(low, f64::max) - low)
    };
    let ((left, width), (bottom, height)) = (extent(|point| point.x), extent(|point| point.y));
    let pixels_per_m = 560.0 / width.max(height);
    // The room above the nodes is for the legend.
    let size = (620.0, (height * pixels_per_m + 130.0).round());
    let left = left + (width - size.0 / pixels_per_m) / 2.0;
    let bottom = bottom - 30.0 / pixels_per_m;
    let ranges = (left..left + size.0 / pixels_per_m, bottom..bottom + size.1 / pixels_per_m);
    let size = (size.0 as u32, size.1 as u32);
    draw(&title(group, outcome), size, ranges, ["x (m)", "y (m)"], |chart| {
        marks(chart, "reported", &outcome.positions, 3, COLOURS[0].mix(0.4).filled())?;
        marks(chart, "true", &truth, 2, COLOURS[1].filled())?;
        marks(chart, "nodes", &group.nodes, 5, BLACK.filled())
    })
}

/// The histogram of the errors under the fitted densities, if anybody was found.
pub(crate) fn errors(group: &Group, outcome: &Outcome) -> Result<Option<String>, Error> {
    let errors = &outcome.score.errors;
    let Some(statistics) = Statistics::of(errors) else { return Ok(None) };
    // A few far errors would squeeze all others into one bar.
    let reach = statistics.max_m.min(2.0 * statistics.p95_m).max(0.01) * 1.001;
    let mut bars = vec![0.0; errors.len().isqrt().clamp(5, 40)];
    let width = reach / bars.len() as f64;
    let mut beyond = 0;
    for error in errors {
        match bars.get_mut((error / width) as usize) {
            Some(bar) => *bar += 1.0 / (errors.len() as f64 * width),
            None => beyond += 1,
        }
    }
    let top = 1.3 * bars.iter().copied().fold(0.0, f64::max);
    let axis = match beyond {
        0 => "distance error (m)".to_owned(),
        _ => format!("distance error (m); {beyond} more up to {:.2} m", statistics.max_m),
    };
    let ranges = (0.0..reach, 0.0..top);
    let svg = draw(&title(group, outcome), (620, 380), ranges, [&axis, "density (1/m)"], |chart| {
        let bar = |(index, &density): (usize, &f64)| {
            let edge = |share| (index as f64 + share) * width;
            Rectangle::new([(edge(0.04), 0.0), (edge(0.96), density)], GREY.filled())
        };
        chart
            .draw_series(bars.iter().enumerate().map(bar))?
            .label(format!("{} errors, mean {:.3} m", errors.len(), statistics.mean_m))
            .legend(|(x, y)| Rectangle::new([(x, y - 5), (x + 18, y + 5)], GREY.filled()));
        for (fit, colour) in statistics.fits.iter().zip(COLOURS) {
            let errors = (1..=200).map(|step| reach * f64::from(step) / 200.0);
            let curve = errors.filter_map(|x| Some((x, fit.distribution.density(x)?)));
            let style = colour.stroke_width(2);
            chart
                .draw_series([PathElement::new(curve.collect::<Vec<_>>(), style)])?
                .label(format!("{}, p = {:.3}", fit.distribution.name(), fit.p_value))
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style));
        }
        Ok(())
    });
    svg.map(Some)
}

fn title(group: &Group, outcome: &Outcome) -> String {
    let name: String = group.name.chars().filter(|c| !c.is_control()).take(40).collect();
    let source = if group.simulated { " (simulated)" } else { "" };
    format!("{} on {name}{source}", outcome.method.name())
}

fn marks(
    chart: &mut Chart,
    label: &str,
    points: &[Point],
    radius: u32,
    style: ShapeStyle,
) -> Drawn {
    let thinned = points.iter().step_by(points.len().div_ceil(MAX_MARKS).max(1));
    chart
        .draw_series(thinned.map(|point| Circle::new((point.x, point.y), radius, style)))?
        .label(label)
        .legend(move |(x, y)| Circle::new((x + 9, y), radius, style));
    Ok(())
}

/// A chart with a title, axes and a legend, whose plotting area has `size` pixels.
fn draw(
    title: &str,
    size: (u32, u32),
    (x, y): (Range<f64>, Range<f64>),
    [x_title, y_title]: [&str; 2],
    content: impl FnOnce(&mut Chart) -> Drawn,
) -> Result<String, Error> {
    let mut svg = String::new();
    let paint = |svg| -> Drawn {
        let whole = (size.0 + FRAME.0, size.1 + FRAME.1);
        let canvas = SVGBackend::with_string(svg, whole).into_drawing_area();
        canvas.fill(&WHITE)?;
        let (caption, body) = canvas.split_vertically(35);
        caption.draw_text(title, &(FONT, 22).into(), (75, 18))?;
        let mut chart = ChartBuilder::on(&body)
            .margin(15)
            .x_label_area_size(45)
            .y_label_area_size(60)
            .build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(GREY.mix(0.5))
            .label_style((FONT, 16))
            .x_desc(x_title)
            .y_desc(y_title)
            .draw()?;
        content(&mut chart)?;
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::UpperRight)
            .label_font((FONT, 16))
            .background_style(WHITE.mix(0.85))
            .draw()?;
        canvas.present()
    };
    paint(&mut svg).map_err(|error| Error::new(ErrorKind::Invalid, error))?;
    Ok(svg)
}
