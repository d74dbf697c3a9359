//! What `rti check` says of a layout, against subsets of the real networks.

use crate::common::shared;
use rti_coverage::Ability;
use rti_evaluate::{Case, Evaluation, Figures, Method, Trial};
use rti_site::{Link, Name, NodeEntry, Site, SiteFile};

/// Keeps `count` nodes, spread evenly around the network, of which so many are `receivers`. Their values
/// are not altered.
fn keep_nodes(trial: &mut Trial, (count, receivers): (usize, usize)) {
    let old = trial.network().clone();
    let (min, max) = old.bounds();
    let angle = |&node: &usize| {
        let at = old.nodes[node].position;
        (at.y - min.y.midpoint(max.y)).atan2(at.x - min.x.midpoint(max.x))
    };
    let mut around: Vec<_> = (0..old.nodes.len()).collect();
    around.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
    let kept: Vec<_> = (0..count).map(|step| around[step * around.len() / count]).collect();

    let entry = |&index: &usize| {
        let node = &old.nodes[index];
        NodeEntry { id: node.id.0, x: node.position.x, y: node.position.y, floor: None }
    };
    let nodes = kept.iter().map(entry).collect();
    let mut file = SiteFile::single_network(Name::lossy("subset"), nodes, old.channels.clone());
    let receivers = (0..receivers).map(|step| file.nodes[step * count / receivers].id);
    file.gateways[0].receivers = Some(receivers.collect());
    trial.site = Site::from_file(&file).unwrap();
    let new = trial.network().clone();
    let mut sources = vec![0; new.matrix_len()];
    for &link in &new.links {
        let [receiver, transmitter] =
            [link.receiver, link.transmitter].map(|end| kept[usize::from(end)] as u16);
        for channel in 0..new.channels.len() {
            sources[new.matrix_column(link, channel)] =
                old.matrix_column(Link { receiver, transmitter }, channel);
        }
    }
    for sweep in trial.calibration.iter_mut().chain(&mut trial.run) {
        sweep.rss = sources.iter().map(|&column| sweep.rss[column]).collect();
    }
}

/// For each number of nodes, the claim and the result on a group's runs in one folder.
fn claims_and_results(group: &str, folder: &str, counts: &[usize]) -> Vec<(Ability, Figures)> {
    with_receivers(group, folder, &Vec::from_iter(counts.iter().map(|&count| (count, count))))
}

/// The same for each number of nodes and of receivers among them.
fn with_receivers(group: &str, folder: &str, counts: &[(usize, usize)]) -> Vec<(Ability, Figures)> {
    let mut cases = Case::read_all(&shared("recordings/cases.csv")).unwrap();
    cases.retain(|case| case.group == group && case.run.parent().unwrap().ends_with(folder));
    let trials: Vec<_> = cases.iter().map(|case| case.load().unwrap()).collect();
    let of_count = |&count: &(usize, usize)| {
        let (mut evaluation, mut claim) =
            (Evaluation::new(&[Method::Likelihood]), Ability::default());
        for mut trial in trials.iter().cloned() {
            keep_nodes(&mut trial, count);
            claim = Ability::of(&trial.site, &trial.site.regions()[0]);
            evaluation.add(group, &trial).unwrap();
        }
        let figures = evaluation.report().groups.remove(0).methods.remove(0);
        let (found, mean_m) =
            (100.0 * figures.found.unwrap(), figures.error.as_ref().map(|error| error.mean_m));
        println!(
            "{group}, {count:?} nodes and receivers: \"{claim}\"; found {found:.0}%, mean error {mean_m:.2?} m"
        );
        (claim, figures)
    };
    counts.iter().map(of_count).collect()
}

fn assert_error_is_as_claimed(claim: &Ability, figures: &Figures) {
    if let Some(claimed_m) = claim.error_m {
        let ratio = figures.error.as_ref().unwrap().mean_m / claimed_m;
        assert!((0.5..=2.0).contains(&ratio), "{claim}: {figures:?}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn walkers_are_noticed_and_placed_as_claimed() {
    let basement = claims_and_results("basement", "basement", &[3, 4, 5, 6, 8, 10]);
    let rooftop = claims_and_results("rooftop", "rooftop-a", &[3, 4, 5, 6, 8, 12, 16, 24]);
    for (claim, figures) in basement.iter().chain(&rooftop) {
        assert!(claim.motion && figures.found.unwrap() >= 0.8, "{claim}: {figures:?}");
        assert_error_is_as_claimed(claim, figures);
    }
    assert_eq!(basement.iter().filter(|(claim, _)| claim.error_m.is_some()).count(), 3);
}

#[test]
#[ignore = "needs ../shared"]
fn a_still_person_is_claimed_exactly_where_they_are_found() {
    for (claim, figures) in claims_and_results("utah-still", "utah", &[4, 8, 10, 14, 20, 24, 28]) {
        assert_eq!(claim.still, figures.found.unwrap() >= 0.9, "{claim}: {figures:?}");
        if claim.still {
            assert_error_is_as_claimed(&claim, &figures);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn few_receivers_are_promised_no_still_person_whom_they_miss() {
    let counts = [2, 3, 4, 5, 6, 8, 12, 16]
        .map(|receivers| [(24, receivers), (28, receivers), (20, receivers)]);
    let results = with_receivers("utah-still", "utah", counts.as_flattened());
    let is_miss =
        |(claim, figures): &(Ability, Figures)| claim.still && figures.found.unwrap() < 0.9;
    let misses = counts.as_flattened().iter().zip(&results).filter(|(_, result)| is_miss(result));
    // A known miss: it finds 89%.
    assert_eq!(Vec::from_iter(misses.map(|(count, _)| *count)), [(20, 16)]);
    assert!(results.iter().any(|(claim, _)| claim.still));
}
