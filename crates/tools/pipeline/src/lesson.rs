//! Makes a lesson from a pipeline's sweeps, and gives a pipeline one.

use crate::{Pipeline, PipelineError};
use rti_calibration::internal::lesson::{self, LessonError};
use rti_model::Point;
use rti_site::{Network, Site};
use rti_wire::{Rejected, TextTopic, pb};

/// Collects the steps of one network's walk.
pub struct Teacher<'a> {
    site: &'a Site,
    index: usize,
    steps: Vec<pb::LessonStep>,
}

impl<'a> Teacher<'a> {
    /// For the site's network with this index.
    pub fn new(site: &'a Site, index: usize) -> Self {
        Self { site, index, steps: Vec::new() }
    }

    /// Notes that the person was at `place` during the pipeline's last sweep.
    pub fn add(&mut self, pipeline: &Pipeline, place: Point) {
        let known = pipeline.last_sweep(self.index).zip(pipeline.calibration(self.index));
        let step =
            known.map(|(sweep, calibration)| lesson::step_of(self.network(), sweep, calibration));
        self.steps.extend(step.map(|step| pb::LessonStep {
            x: place.x as f32,
            y: place.y as f32,
            ..step
        }));
        // Thin the steps out now and then, so that a long walk does not fill the memory.
        if self.steps.len() == 2 * lesson::MAX_STEPS {
            let steps = std::mem::take(&mut self.steps);
            self.steps = lesson::lesson_of(self.site, self.network(), steps).steps;
        }
    }

    /// The lesson, if it can teach anything.
    pub fn finish(self) -> Result<pb::Lesson, LessonError> {
        lesson::check(self.network(), &self.steps, &[])?;
        Ok(lesson::lesson_of(self.site, self.network(), self.steps))
    }

    fn network(&self) -> &'a Network {
        &self.site.networks[self.index]
    }
}

/// Gives the `pipeline` of a site the `file` of a lesson, for the network with this index.
pub fn teach(
    pipeline: &mut Pipeline,
    site: &Site,
    network: usize,
    file: Vec<u8>,
) -> Result<(), PipelineError> {
    // The services would read an empty file as "there is no lesson", so check the file here.
    lesson::decode(&file).map_err(|cause| Rejected(cause.to_string()))?;
    let gateway = &site.networks[network].gateway;
    Ok(pipeline.publish(lesson::message(TextTopic::Lesson, &site.id, gateway, file))?)
}
