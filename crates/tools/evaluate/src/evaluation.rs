//! Collects how each method does on each group of trials.

use crate::{
    Error, Figures, GroupReport, Method, Report, Score, Statistics, Trial,
    group::{Group, Outcome},
    method::Locator,
    plot,
};
use rti_model::error::ErrorKind;
use rti_site::Name;
use std::{
    fs,
    path::{Path, PathBuf},
};

/// Methods and their results so far.
pub struct Evaluation {
    methods: Vec<Method>,
    groups: Vec<Group>,
    locator: Locator,
}

impl Evaluation {
    /// An evaluation of `methods`, each once, with no trials yet.
    pub fn new(methods: &[Method]) -> Self {
        let methods = Method::ALL.into_iter().filter(|method| methods.contains(method)).collect();
        Self { methods, groups: Vec::new(), locator: Locator::default() }
    }

    /// Runs every method on a trial, and adds the results to the group with that name.
    pub fn add(&mut self, group: &str, trial: &Trial) -> Result<(), Error> {
        let locate = |&method: &Method| {
            let located = self.locator.locate(method, trial);
            located.map_err(|error| {
                Error::at(error.kind(), format!("method {}", method.name()), error)
            })
        };
        let reports = self.methods.iter().map(locate).collect::<Result<Vec<_>, _>>()?;
        let (group, truth) = (self.group(group), &trial.truth.frames);
        for (outcome, reported) in group.outcomes.iter_mut().zip(reports) {
            outcome.score.add(truth, &reported);
            outcome.positions.extend(truth.keys().filter_map(|time| reported.get(time)).flatten());
        }
        for node in &trial.network().nodes {
            if !group.nodes.contains(&node.position) {
                group.nodes.push(node.position);
            }
        }
        group.simulated |= trial.truth.simulated;
        group.truths.push(truth.clone());
        Ok(())
    }

    fn group(&mut self, name: &str) -> &mut Group {
        let index = self.groups.iter().position(|group| group.name == name).unwrap_or_else(|| {
            let outcome =
                |&method| Outcome { method, score: Score::default(), positions: Vec::new() };
            self.groups.push(Group {
                name: name.to_owned(),
                simulated: false,
                nodes: Vec::new(),
                truths: Vec::new(),
                outcomes: self.methods.iter().map(outcome).collect(),
            });
            self.groups.len() - 1
        });
        &mut self.groups[index]
    }

    /// The figures of every group and method.
    pub fn report(&self) -> Report {
        let figures = |Outcome { method, score, .. }: &Outcome| Figures {
            method: method.name(),
            frames: score.frames,
            people: score.people,
            missed: score.people - score.errors.len(),
            found: score.found(),
            ghosts: score.ghosts(),
            count_right: score.count_right(),
            error: Statistics::of(&score.errors),
        };
        let group = |group: &Group| GroupReport {
            group: group.name.clone(),
            simulated: group.simulated,
            methods: group.outcomes.iter().map(figures).collect(),
        };
        Report { format: Report::FORMAT, groups: self.groups.iter().map(group).collect() }
    }

    /// Draws the path and the error histogram of each group and method into `folder`, and
    /// returns the files' paths.
    pub fn write_plots(&self, folder: &Path) -> Result<Vec<PathBuf>, Error> {
        let failed = |path: &Path, error| Error::at(ErrorKind::Io, path.display(), error);
        fs::create_dir_all(folder).map_err(|error| failed(folder, error))?;
        let mut paths = Vec::new();
        for (number, group) in (1..).zip(&self.groups) {
            // The number keeps groups apart whose names differ only in unsafe characters.
            let prefix = match self.groups.len() {
                1 => String::new(),
                _ => format!("{number}-{}-", Name::lossy(&group.name)),
            };
            for outcome in &group.outcomes {
                let plots = [
                    ("path", Some(plot::path(group, outcome)?)),
                    ("errors", plot::errors(group, outcome)?),
                ];
                for (kind, svg) in plots {
                    let Some(svg) = svg else { continue };
                    let path = folder.join(format!("{prefix}{}-{kind}.svg", outcome.method.name()));
                    fs::write(&path, svg).map_err(|error| failed(&path, error))?;
                    paths.push(path);
                }
            }
        }
        Ok(paths)
    }
}
