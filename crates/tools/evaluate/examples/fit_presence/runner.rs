//! Runs stories with given values, on several threads.

use crate::{
    kinds,
    loss::Tally,
    recordings::SiteData,
    search::{Job, Stories},
};
use anyhow::{Context, Result};
use rti_pipeline::internal::Parameters;
use std::{
    sync::atomic::{AtomicUsize, Ordering},
    thread,
};

pub struct Runner {
    pub sites: Vec<SiteData>,
    pub threads: usize,
}

/// The names, values and ranges of the parameters that are fitted.
pub fn committed() -> (Vec<&'static str>, Vec<f64>, Vec<(f64, f64)>) {
    Parameters::default().fitted().into_iter().map(|it| (it.name, *it.value, it.range)).collect()
}

impl Runner {
    /// The name of a job's site, and the kind of its story.
    pub fn labels(&self, job: &Job) -> (&str, &str) {
        let site = &self.sites[job.site];
        let kind = match job.story.checked_sub(site.unaltered.len()) {
            None => site.unaltered[job.story].0.as_str(),
            Some(index) => kinds::of_site(site)[index].name,
        };
        (&site.name, kind)
    }

    fn run_job(&self, job: &Job) -> Result<Vec<Tally>> {
        let site = &self.sites[job.site];
        let story = match job.story.checked_sub(site.unaltered.len()) {
            None => &site.unaltered[job.story].1,
            Some(index) => &kinds::of_site(site)[index].draw(site, job.story_random())?,
        };
        let tally = |values: &Vec<f64>| {
            let mut parameters = Parameters::default();
            parameters.fitted().into_iter().zip(values).for_each(|(it, &value)| *it.value = value);
            Tally::of(story, parameters.pipeline(&story.site)?)
        };
        job.candidates.iter().map(tally).collect()
    }
}

impl Stories for Runner {
    fn counts(&self) -> Vec<usize> {
        self.sites.iter().map(|site| site.unaltered.len() + kinds::of_site(site).len()).collect()
    }

    fn run(&self, jobs: &[Job]) -> Result<Vec<Vec<Tally>>> {
        let next = AtomicUsize::new(0);
        let work = || {
            let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            Vec::from_iter(indices.map_while(|index| Some((index, self.run_job(jobs.get(index)?)))))
        };
        let mut results: Vec<_> = thread::scope(|scope| {
            let workers: Vec<_> = (0..self.threads).map(|_| scope.spawn(work)).collect();
            let ended = workers.into_iter().map(|worker| worker.join());
            ended
                .flat_map(|it| it.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .collect()
        });
        // In this order, no sum depends on which thread was quicker.
        results.sort_by_key(|(index, _)| *index);
        let named = |(index, result): (usize, Result<_>)| {
            let (site, kind) = self.labels(&jobs[index]);
            result.with_context(|| format!("{site}, {kind}"))
        };
        results.into_iter().map(named).collect()
    }
}
