//! Figures, and the targets that they are held to.

use std::collections::BTreeMap;

/// How a method did on a group. With nobody there or nobody found, some figures are missing.
#[derive(Clone, Copy, Debug)]
pub struct Figures {
    pub mean_m: Option<f64>,
    pub p90_m: Option<f64>,
    pub found_percent: Option<f64>,
    pub ghosts_percent: f64,
}

/// Figures by the name of their group.
pub type Groups = BTreeMap<String, Figures>;

impl Figures {
    /// One method's figures in a report of `rti evaluate`.
    pub fn from_json(method: &serde_json::Value) -> Self {
        let percent = |key| method[key].as_f64().map(|share| 100.0 * share);
        Self {
            mean_m: method["error"]["mean_m"].as_f64(),
            p90_m: method["error"]["p90_m"].as_f64(),
            found_percent: percent("found"),
            ghosts_percent: percent("ghosts").unwrap(),
        }
    }
}

impl std::fmt::Display for Figures {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let show =
            |figure: Option<f64>, digits| figure.map_or("-".into(), |x| format!("{x:.digits$}"));
        let (mean, p90, found) =
            (show(self.mean_m, 3), show(self.p90_m, 3), show(self.found_percent, 1));
        write!(f, "mean {mean} m, p90 {p90} m, found {found}%, ghosts {:.1}%", self.ghosts_percent)
    }
}

/// The worst figures that pass.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    /// The most mean error in metres, the least percentage found, and the most with ghosts.
    People(f64, f64, f64),
    /// The most percentage of frames with ghosts.
    Nobody(f64),
}

impl Target {
    fn is_met_by(self, figures: &Figures) -> bool {
        match self {
            Self::People(mean_m, found_percent, ghosts_percent) => {
                figures.mean_m.is_some_and(|mean| mean <= mean_m)
                    && figures.found_percent.is_some_and(|found| found >= found_percent)
                    && figures.ghosts_percent <= ghosts_percent
            }
            Self::Nobody(ghosts_percent) => figures.ghosts_percent <= ghosts_percent,
        }
    }
}

/// Prints each group's figures, then fails if any misses its target.
pub fn hold(title: &str, groups: &Groups, targets: &[(&str, Target)]) {
    hold_all_but(&[], title, groups, targets);
}

/// The same, but the `known` groups do miss theirs, as `docs/design/accuracy.md` says.
pub fn hold_all_but(known: &[&str], title: &str, groups: &Groups, targets: &[(&str, Target)]) {
    let mut missed = Vec::new();
    for &(group, target) in targets {
        println!("{title}: {group}: {}", groups[group]);
        if !target.is_met_by(&groups[group]) {
            missed.push((group, target));
        }
    }
    missed.iter().for_each(|miss| println!("{title}: missed {miss:?}"));
    assert_eq!(Vec::from_iter(missed.iter().map(|(group, _)| *group)), known, "{title}");
}
