//! What a walk with known places has taught, and what later walkers have added.
//!
//! Rings can only tell how near a body is to a line of sight. A lesson's maps also hold what walls and
//! echoes do. The maps are always fitted anew, to the whole lesson and to a limited number of later
//! steps. So a wrong step is forgotten, and the maps cannot drift away from the lesson.

mod fit;
mod levels;
mod maps;

pub(crate) use maps::{Maps, Other, Tables};

use crate::{geometry::Spot, grid::Grid, mesh::Mesh, tunables::TUNABLES};
use rti_model::Point;

/// The most bytes, and the most steps, that are collected for the next fit.
const MAX_NEW_BYTES: usize = 64 << 10;
const MAX_NEW_STEPS: usize = 300;
/// The maps are fitted to the steps of this many of the last collections.
const KEPT_COLLECTIONS: usize = 3;

/// One sweep in which one person was at a known place.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// Where they were.
    pub place: Point,
    /// The bits that count.
    pub usable: Vec<u8>,
    /// Those that detect.
    pub detecting: Vec<u8>,
    /// Those that changed.
    pub changed: Vec<u8>,
}

/// What an imager has added to its lessons. `LaterSteps` in `lesson.proto` explains each field.
#[derive(Clone, Debug, Default, PartialEq)]
#[expect(missing_docs)]
pub struct LaterSteps {
    pub revisions: Vec<u32>,
    pub fitted: Vec<Step>,
    pub new: Vec<Step>,
    pub wait_s: f32,
}

/// One area's lessons.
pub(crate) struct Taught {
    /// Each network's lesson. Its steps have that network's bitmaps.
    lessons: Vec<Vec<Step>>,
    /// The steps of later walkers. They have the bitmaps of the whole mesh.
    pub later: LaterSteps,
    /// Absent while no lesson has a step on the grid.
    pub maps: Option<Maps>,
    /// Rises whenever the later steps that are fitted change.
    pub revision: u64,
}

impl Taught {
    pub fn new(networks: usize) -> Self {
        let later = LaterSteps { revisions: vec![0; networks], ..LaterSteps::default() };
        Self { lessons: vec![Vec::new(); networks], later, maps: None, revision: 0 }
    }

    /// Replaces a network's lesson. What was added to another revision of it is forgotten.
    pub fn teach(
        &mut self,
        mesh: &Mesh,
        grid: &Grid,
        network: usize,
        revision: u32,
        mut steps: Vec<Step>,
    ) {
        let Some(lesson) = self.lessons.get_mut(network) else { return };
        steps.retain(|step| grid.is_near(step.place.into(), TUNABLES.min_separation_m));
        *lesson = steps;
        if std::mem::replace(&mut self.later.revisions[network], revision) != revision {
            self.revision += u64::from(!self.later.fitted.is_empty());
            self.later =
                LaterSteps { revisions: self.later.revisions.clone(), ..Default::default() };
        }
        self.fit(mesh, grid);
    }

    /// Whether a lesson with this `revision` would replace a different one that the network uses.
    pub fn replaces(&self, network: usize, revision: u32) -> bool {
        self.lessons.get(network).is_some_and(|steps| !steps.is_empty())
            && self.later.revisions[network] != revision
    }

    /// Takes the later steps of an imager with the same area and links. Returns whether they fit.
    pub fn restore(&mut self, mesh: &Mesh, grid: &Grid, later: LaterSteps) -> bool {
        let is_sound = |step: &Step| {
            grid.is_near(step.place.into(), grid.cell_m)
                && [&step.usable, &step.detecting, &step.changed]
                    .iter()
                    .all(|bitmap| bitmap.len() == 8 * mesh.heard.len())
        };
        let fits = later.revisions.len() == self.lessons.len()
            && later.new.len() <= collection(mesh)
            && later.fitted.len() <= KEPT_COLLECTIONS * collection(mesh)
            && later.new.iter().chain(&later.fitted).all(is_sound)
            && (0.0..=TUNABLES.refit_lesson_s).contains(&later.wait_s);
        if fits {
            self.later = later;
            self.fit(mesh, grid);
        }
        fits
    }

    /// Lets time pass, and takes the mesh's sweep as a step if there is a `walker` of whom the tracker is sure.
    pub fn learn(&mut self, mesh: &Mesh, grid: &Grid, walker: Option<Spot>, elapsed_s: f32) {
        let LaterSteps { fitted, new, wait_s, .. } = &mut self.later;
        *wait_s = (*wait_s - elapsed_s).max(0.0);
        if new.len() < collection(mesh) {
            let usable = |set: &[u64]| {
                let words = set.iter().zip(&mesh.jammed).map(|(set, jammed)| set & !jammed);
                Vec::from_iter(words.flat_map(u64::to_le_bytes))
            };
            new.extend(walker.map(|spot| Step {
                place: spot.into(),
                usable: usable(&mesh.heard),
                detecting: usable(&mesh.detecting),
                changed: usable(&mesh.changed),
            }));
        } else if *wait_s == 0.0 {
            fitted.append(new);
            fitted.drain(..fitted.len().saturating_sub(KEPT_COLLECTIONS * collection(mesh)));
            (*wait_s, self.revision) = (TUNABLES.refit_lesson_s, self.revision + 1);
            self.fit(mesh, grid);
        }
    }

    fn fit(&mut self, mesh: &Mesh, grid: &Grid) {
        // The old maps go first, so that both are never held at once.
        self.maps = None;
        self.maps = Maps::fit(mesh, grid, &self.lessons, &self.later.fitted);
    }
}

/// How many steps are collected for a fit.
fn collection(mesh: &Mesh) -> usize {
    (MAX_NEW_BYTES / (3 * 8 * mesh.heard.len()).max(1)).clamp(1, MAX_NEW_STEPS)
}
