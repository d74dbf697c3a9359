//! The tables of missed people and ghosts.

use crate::loss::Tally;
use std::collections::BTreeMap;

/// Tables by kind, by site and by probability, of tallies that each come with their site and kind.
pub fn tables<'a>(tallies: impl Iterator<Item = (&'a str, &'a str, Tally)>) -> String {
    let (mut sites, mut kinds) = (BTreeMap::<_, Tally>::new(), BTreeMap::<_, Tally>::new());
    let mut all = Tally::default();
    for (site, kind, tally) in tallies {
        *sites.entry(site).or_default() += &tally;
        *kinds.entry(kind).or_default() += &tally;
        all += &tally;
    }
    let reliability = all.reliability.to_string();
    let sites = table("site", sites.into_iter().chain([("all", all)]));
    [table("kind", kinds.into_iter()), sites, reliability].join("\n")
}

fn table<'a>(heading: &str, rows: impl Iterator<Item = (&'a str, Tally)>) -> String {
    let mut text = format!("{heading:22}  minutes  present   missed   ghosts     loss\n");
    for (name, tally) in rows {
        let figures = [tally.scored, tally.present, tally.missed, tally.ghosts, tally.loss()];
        text += &format!("{name:22}{}\n", figures.map(|it| format!("{it:9.1}")).concat());
    }
    text
}
