//! Thresholds and blacklists as the paper has them.

use crate::rig::{Rig, joins, ring};
use rti_model::{Band, NOT_HEARD, reflection::Reflection};
use rti_settings::Method;
use rti_site::{Link, Site};
use rti_wire::{Kind, pb::Blacklisting};

fn paper_site() -> Site {
    let mut site = ring(8, &[11, 18, 26]);
    site.settings.method = Method::Paper;
    site
}

/// Calibrates on a signal that is a function of the sweep's number, the link, its length and
/// the channel's index.
fn calibrate(site: Site, signal: impl Fn(u32, Link, f64, usize) -> f64) -> Rig {
    let network = site.networks[0].clone();
    let mut rig = Rig::new(site, 1.0);
    for sweep in 0..11 {
        let mut rss = vec![NOT_HEARD; network.matrix_len()];
        for (&link, channel) in network.links.iter().flat_map(|l| [(l, 0), (l, 1), (l, 2)]) {
            let dbm = signal(sweep, link, network.segment(link).length(), channel);
            rss[network.matrix_column(link, channel)] = dbm.round() as i8;
        }
        rig.sweep(&rss);
    }
    rig
}

fn band(rig: &Rig, bit: usize) -> Band {
    Band { low: rig.calibration().low[bit] as i8, high: rig.calibration().high[bit] as i8 }
}

#[test]
fn bands_lie_around_the_median_by_the_reflection_threshold() {
    let mut site = paper_site();
    site.settings.calibration.reflection_coefficient = 0.6;
    site.settings.imaging.excess_path_m = 0.5;
    let rig = calibrate(site, |sweep, _, _, c| if sweep < 4 { -80.0 } else { -50.0 - c as f64 });
    let network = &rig.site.networks[0];
    let model = Reflection { coefficient: 0.6, path_loss_exponent: 2.0 };
    for bit in 0..network.bit_count() {
        let threshold = model.threshold_db(network.segment(network.links[bit / 3]).length(), 0.5);
        assert_eq!(band(&rig, bit), Band::around(-50.0 - (bit % 3) as f64, threshold, threshold));
    }
}

#[test]
fn a_deep_fade_on_most_channels_blacklists_them_all_and_unheard_links_are_dead() {
    let rig = calibrate(paper_site(), |_, link, length, channel| {
        // The last channel is weak on every link, which is its P₁ and no fade.
        let expected = -40.0 - 20.0 * length.log10() - if channel == 2 { 25.0 } else { 0.0 };
        match channel {
            0 | 2 if joins(link, &[(0, 4)]) => expected - 24.0,
            0 if joins(link, &[(1, 5)]) => expected - 24.0,
            _ if joins(link, &[(2, 6)]) => NOT_HEARD.into(),
            _ => expected,
        }
    });
    assert!(rig.blacklists(Blacklisting::DeepFade, |link| joins(link, &[(0, 4)])));
    assert!(rig.blacklists(Blacklisting::Dead, |link| joins(link, &[(2, 6)])));
    assert!(rig.blacklists(Blacklisting::None, |link| !joins(link, &[(0, 4), (2, 6)])));
}

#[test]
fn a_fitted_exponent_explains_losses_that_a_given_one_takes_for_fades() {
    for (fit, expected) in [(false, Blacklisting::DeepFade), (true, Blacklisting::None)] {
        let mut site = paper_site();
        site.settings.calibration.deep_fade_db = -4.0;
        site.settings.calibration.fit_path_loss_exponent = fit;
        let rig = calibrate(site, |_, _, length, _| -30.0 - 60.0 * length.log10());
        assert!(rig.blacklists(expected, |link| joins(link, &[(0, 4)])));
    }
}

#[test]
fn the_paper_follows_no_drift() {
    let mut rig = Rig::calibrated(paper_site(), 1.0);
    rig.run_altered(100.0, |_, _, rss| rss - 8);
    assert_eq!((rig.calibration().version, rig.count(Kind::Summary)), (1, 0));
    assert!(rig.detecting(5, |_| true) > 0.9);
}
