//! Stands in for the gateways in a run with a calibrator, which also needs windows, summaries and statuses.

use crate::Traffic;
use rti_bus::{Publisher, Role};
use rti_wire::{Body, Message, STATUS_EVERY, pb};
use std::time::Instant;

pub(crate) struct Gateways<'a> {
    traffic: &'a Traffic,
    /// Per room, the version of its calibration and when it last sent its status.
    rooms: Vec<(u32, Option<Instant>)>,
}

impl<'a> Gateways<'a> {
    pub fn new(traffic: &'a Traffic) -> Self {
        Self { traffic, rooms: vec![(0, None); traffic.site.networks.len()] }
    }

    /// Takes a message for a room's gateway.
    pub fn handle(&mut self, room: usize, body: &Body, out: &Publisher) {
        let (id, (version, _)) = (&self.traffic.site.networks[room].gateway, &mut self.rooms[room]);
        match body {
            Body::Calibration(calibration) => *version = calibration.version,
            Body::Collect(request) => {
                let window =
                    pb::Window { request_id: request.request_id, ..self.traffic.window(room) };
                out.publish(id, Body::Window(window));
            }
            _ => {}
        }
    }

    /// Sends a room's sweep once it is calibrated, and the rhythms, the summary and the status that are due.
    pub fn send(&mut self, room: usize, sequence: u64, out: &Publisher) {
        let (network, (version, reported)) =
            (&self.traffic.site.networks[room], &mut self.rooms[room]);
        let (id, calibration_version) = (&network.gateway, *version);
        if let (Message::Rti { body: Body::Detections(sweep), .. }, 1..) =
            (self.traffic.sweep(room, sequence), *version)
        {
            self.traffic.rhythms(room, sequence).inspect(|rhythms| out.send(rhythms));
            out.publish(id, Body::Detections(pb::Sweep { calibration_version, ..sweep }));
            if let Some(summary) = self.traffic.summary(room, sequence) {
                out.publish(id, Body::Summary(pb::Summary { calibration_version, ..summary }));
            }
        }
        if reported.is_none_or(|at| at.elapsed() >= STATUS_EVERY) {
            *reported = Some(Instant::now());
            let nodes = network
                .nodes
                .iter()
                .map(|node| pb::NodeHealth { node: node.id.0, ..Default::default() });
            let status = pb::Status {
                role: Role::Gateway.as_str().into(),
                instance: id.to_string(),
                online: true,
                serves: vec![id.to_string()],
                nodes: nodes.collect(),
                time_us: rti_cadence::unix_time().0,
                ..Default::default()
            };
            out.publish(&Role::Gateway.status_name(id), Body::Status(status));
        }
    }
}
