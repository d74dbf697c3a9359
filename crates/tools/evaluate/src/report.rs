//! The figures of an evaluation, as tables or through serde.

use crate::{Distribution, Fit, Statistics};
use serde::Serialize;
use std::fmt;

/// The figures of every group and method. It displays as tables.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Report {
    /// The version of this layout.
    pub format: u32,
    /// The groups, in the order in which they first came.
    pub groups: Vec<GroupReport>,
}

/// The figures of runs that are scored together.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct GroupReport {
    /// The group's name.
    pub group: String,
    /// Whether the simulator made any of its runs.
    pub simulated: bool,
    /// Each method's figures.
    pub methods: Vec<Figures>,
}

/// How one method did.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Figures {
    /// The method's name.
    pub method: &'static str,
    /// The frames that were scored.
    pub frames: usize,
    /// The people in all those frames.
    pub people: usize,
    /// Those people who were not reported.
    pub missed: usize,
    /// The share of people who were reported, if there were any.
    pub found: Option<f64>,
    /// The share of frames that report more people than there are.
    pub ghosts: f64,
    /// The share of frames that report as many people as there are.
    pub count_right: f64,
    /// The distance errors, if anybody was found.
    pub error: Option<Statistics>,
}

impl Report {
    /// The version of the layout that this program writes.
    pub const FORMAT: u32 = 1;
}

impl GroupReport {
    fn write_figures(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let frames = self.methods.first().map_or(0, |figures| figures.frames);
        let name = self.group.replace(char::is_control, " ");
        let source = if self.simulated { ", simulated" } else { "" };
        writeln!(f, "{name}: {frames} frames{source}")?;
        let titles = [
            "mean m", "var m²", "skew", "p50 m", "p90 m", "p95 m", "max m", "found", "missed",
            "ghosts",
        ];
        write_row(f, "method", titles.map(|title| Some(title.into())))?;
        for figures in &self.methods {
            let error = figures.error.as_ref();
            let metres =
                |of: fn(&Statistics) -> f64| error.map(|error| format!("{:.3}", of(error)));
            let percent = |share: f64| format!("{:.1}%", 100.0 * share);
            let cells = [
                metres(|error| error.mean_m),
                error.map(|error| format!("{:.4}", error.variance_m2)),
                error.and_then(|error| error.skewness).map(|skewness| format!("{skewness:.2}")),
                metres(|error| error.p50_m),
                metres(|error| error.p90_m),
                metres(|error| error.p95_m),
                metres(|error| error.max_m),
                figures.found.map(percent),
                Some(figures.missed.to_string()),
                Some(percent(figures.ghosts)),
            ];
            write_row(f, figures.method, cells)?;
        }
        Ok(())
    }

    fn write_fits(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "\n  {:18}{:12}{:28}{:>6}{:>8}  KS test at 5%",
            "method", "fit", "parameters", "D", "p"
        )?;
        for figures in &self.methods {
            for fit in figures.error.iter().flat_map(|error| &error.fits) {
                let Fit { distribution, ks_statistic, p_value, rejected } = fit;
                let parameters = match distribution {
                    Distribution::Rayleigh { sigma } => format!("sigma {sigma:.3}"),
                    Distribution::Gamma { shape, scale } => {
                        format!("shape {shape:.3}, scale {scale:.3}")
                    }
                    Distribution::LogNormal { mu, sigma } => {
                        format!("mu {mu:.3}, sigma {sigma:.3}")
                    }
                };
                let (method, name) = (figures.method, distribution.name());
                let verdict = if *rejected { "rejected" } else { "not rejected" };
                writeln!(
                    f,
                    "  {method:18}{name:12}{parameters:28}{ks_statistic:6.3}{p_value:8.4}  {verdict}"
                )?;
            }
        }
        Ok(())
    }
}

fn write_row(f: &mut fmt::Formatter<'_>, name: &str, cells: [Option<String>; 10]) -> fmt::Result {
    write!(f, "  {name:18}")?;
    cells.iter().try_for_each(|cell| write!(f, " {:>7}", cell.as_deref().unwrap_or("-")))?;
    writeln!(f)
}

impl fmt::Display for Report {
    /// Several groups are shown without their fits, to fit side by side on a screen.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, group) in self.groups.iter().enumerate() {
            if index > 0 {
                writeln!(f)?;
            }
            group.write_figures(f)?;
            let mut errors = group.methods.iter().flat_map(|figures| &figures.error);
            if self.groups.len() == 1 && errors.any(|error| !error.fits.is_empty()) {
                group.write_fits(f)?;
            }
        }
        Ok(())
    }
}
