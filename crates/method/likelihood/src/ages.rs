//! Measures for how long each bit has kept detecting. The tracker uses that to tell a new body from an old change.

use crate::{
    bitmap,
    mesh::{KINDS, Mesh},
    tunables::TUNABLES,
};

/// The age of every bit's detections.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Ages {
    /// In seconds. Zero for a bit that does not keep detecting.
    pub ages_s: Vec<f32>,
    /// The groups with a bit that has been stuck for two periods.
    pub old_groups: Vec<u32>,
    /// Whether a period ended with this sweep.
    pub is_fresh: bool,
    /// Each bit's detections in this period.
    pub detections: Vec<u16>,
    /// The sweeps of this period.
    pub sweeps: u16,
    /// The seconds of this period.
    pub elapsed_s: f32,
}

impl Ages {
    pub(crate) fn new(mesh: &Mesh) -> Self {
        let bits = mesh.groups.len();
        Self {
            ages_s: vec![0.0; bits],
            old_groups: Vec::new(),
            is_fresh: false,
            detections: vec![0; bits],
            sweeps: 0,
            elapsed_s: 0.0,
        }
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, mesh: &Mesh, elapsed_s: f32) {
        bitmap::for_each_set(mesh.detecting.iter().copied(), |bit| self.detections[bit] += 1);
        (self.sweeps, self.elapsed_s) = (self.sweeps + 1, self.elapsed_s + elapsed_s);
        self.is_fresh = self.elapsed_s >= TUNABLES.age_period_s_sweeps.0
            && self.sweeps >= TUNABLES.age_period_s_sweeps.1;
        if !self.is_fresh {
            return;
        }
        self.old_groups.clear();
        for ((age_s, detections), &group) in
            self.ages_s.iter_mut().zip(&mut self.detections).zip(&mesh.groups)
        {
            let share = f32::from(std::mem::take(detections)) / f32::from(self.sweeps);
            if share >= TUNABLES.stuck_share && *age_s > 0.0 {
                self.old_groups.push(group);
            }
            if share >= TUNABLES.lasting_share {
                *age_s += self.elapsed_s;
            } else if share < TUNABLES.stopped_share {
                *age_s = 0.0;
            }
        }
        (self.sweeps, self.elapsed_s) = (0, 0.0);
    }

    /// Whether restored ages have the sizes that `mesh` needs, and possible counts.
    pub(crate) fn fit(&self, mesh: &Mesh) -> bool {
        [self.ages_s.len(), self.detections.len()] == [mesh.groups.len(); 2]
            && self.old_groups.iter().all(|&group| (group as usize) < mesh.pairs.len() * KINDS)
            && self.sweeps < u16::MAX / 2
            && self.elapsed_s >= 0.0
            && self.detections.iter().all(|&count| count <= self.sweeps)
    }

    /// The median age of the detections on the pairs that `is_chosen` picks.
    pub(crate) fn median_s(&self, mesh: &Mesh, is_chosen: impl Fn(usize) -> bool) -> f32 {
        let mut ages_s = Vec::new();
        bitmap::for_each_set(mesh.detecting.iter().copied(), |bit| {
            if is_chosen(mesh.groups[bit] as usize / KINDS) {
                ages_s.push(self.ages_s[bit]);
            }
        });
        let Some(last) = ages_s.len().checked_sub(1) else { return 0.0 };
        *ages_s.select_nth_unstable_by(last / 2, f32::total_cmp).1
    }
}
