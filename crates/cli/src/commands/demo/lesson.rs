//! Teaches the demo's flat by a simulated walk, which is computed without waiting for real time.

use anyhow::Context;
use rti_bus::{CancellationToken, Service};
use rti_pipeline::{
    Pipeline,
    internal::{Teacher, lesson},
};
use rti_settings::Method;
use rti_simulator::{
    Simulator,
    internal::{FLAT, set_people, teacher},
};
use rti_site::Site;
use rti_wire::TextTopic;

/// Enough sweeps for one walk through all rooms.
const WALK_SWEEPS: usize = 800;

/// Hands the lesson to the calibrator, as the console would.
pub async fn teach_flat(
    service: Service,
    simulator: Simulator,
    window_sweeps: usize,
) -> anyhow::Result<()> {
    let (site, stop) = (service.sites.current(), service.stop.clone());
    if site.settings.method == Method::Paper {
        return Ok(());
    }
    let whole = Site::clone(&site);
    let walked = tokio::task::spawn_blocking(move || walk(&whole, simulator, window_sweeps, &stop));
    if let Some(file) = walked.await?? {
        let client = crate::services::connect(&service.broker, &site, &[]).await?;
        client.publisher().send(&lesson::message(TextTopic::Teach, &site.id, &FLAT.parse()?, file));
        client.close().await;
    }
    Ok(())
}

/// The lesson's file, unless the demo was stopped.
fn walk(
    whole: &Site,
    mut simulator: Simulator,
    window_sweeps: usize,
    stop: &CancellationToken,
) -> anyhow::Result<Option<Vec<u8>>> {
    let index =
        whole.networks.iter().position(|it| it.gateway.as_str() == FLAT).context("no flat")?;
    let site = Site { networks: vec![whole.networks[index].clone()], ..whole.clone() };
    let (mut pipeline, mut steps) = (Pipeline::new(&site)?, Teacher::new(&site, 0));
    for _ in 0..window_sweeps {
        pipeline.window_sweep(0, simulator.step_empty(), &simulator.sweep(index));
    }
    tracing::subscriber::with_default(tracing::subscriber::NoSubscriber::new(), || {
        pipeline.finish_window(0)?;
        set_people(&mut simulator, &site, &[teacher()], 0);
        for _ in 0..WALK_SWEEPS {
            if stop.is_cancelled() {
                return Ok(None);
            }
            pipeline.sweep(0, simulator.step(), &simulator.sweep(index))?;
            simulator.people().iter().for_each(|walker| steps.add(&pipeline, walker.position));
        }
        Ok(Some(lesson::encode(&steps.finish()?)))
    })
}
