//! Machines with a second input.

use crate::Saved;
use rti_site::Site;
use rti_wire::{Filter, Health, Machine, Message, Outbox, Packet, Rejected, pb};
use std::{convert::Infallible, time::Duration};

/// A machine with a second input beside the broker, such as a gateway's radios.
pub trait Fed: Machine {
    /// What that input brings.
    type Input: Send + 'static;

    /// Whether to take an input now. It is asked again after every message and tick.
    /// `flowing` is clear while the broker is away or behind, which a replay can wait out.
    fn wants_input(&self, _now: Duration, _flowing: bool) -> bool {
        true
    }

    /// Takes one input. A rejected one is counted, logged and skipped.
    fn input(
        &mut self,
        now: Duration,
        input: Self::Input,
        out: &mut Outbox,
    ) -> Result<(), Rejected>;
}

/// A machine without a second input.
pub(crate) struct Unfed<M>(pub M);

impl<M: Machine> Fed for Unfed<M> {
    type Input = Infallible;

    fn input(&mut self, _: Duration, input: Infallible, _: &mut Outbox) -> Result<(), Rejected> {
        match input {}
    }
}

impl<M: Machine> Machine for Unfed<M> {
    fn subscriptions(&self) -> Vec<Filter> {
        self.0.subscriptions()
    }

    fn connected(&mut self, now: Duration, out: &mut Outbox) {
        self.0.connected(now, out);
    }

    fn disconnected(&mut self, now: Duration) {
        self.0.disconnected(now);
    }

    fn handle(
        &mut self,
        now: Duration,
        message: &Message,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        self.0.handle(now, message, out)
    }

    fn tick(&mut self, now: Duration, out: &mut Outbox) {
        self.0.tick(now, out);
    }

    fn follow_site(&mut self, now: Duration, site: &Site, saved: &Saved, out: &mut Outbox) -> bool {
        self.0.follow_site(now, site, saved, out)
    }

    fn before_stop(&mut self, out: &mut Outbox) {
        self.0.before_stop(out);
    }

    fn at_stop(&mut self, out: &mut Outbox) {
        self.0.at_stop(out);
    }

    fn next_tick_in(&self, now: Duration) -> Duration {
        self.0.next_tick_in(now)
    }

    fn max_delay(&self) -> Duration {
        self.0.max_delay()
    }

    fn health(&self, now: Duration) -> Health {
        self.0.health(now)
    }

    fn losses(&self) -> Vec<String> {
        self.0.losses()
    }

    fn new_nodes(&self) -> Vec<String> {
        self.0.new_nodes()
    }

    fn radios(&self) -> Vec<pb::Radio> {
        self.0.radios()
    }

    fn last_will(&self) -> Option<Packet> {
        self.0.last_will()
    }
}
