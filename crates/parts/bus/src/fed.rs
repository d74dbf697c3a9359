//! Machines with a second input.

use rti_wire::{Machine, Outbox, Rejected};
use std::{convert::Infallible, time::Duration};
use tokio::sync::mpsc;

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

/// Where a machine of type `M` gets its second input from: a channel, or `()` if it has none.
pub(crate) trait Inputs<M>: Send + 'static {
    type Input;

    fn is_wanted(machine: &M, now: Duration, flowing: bool) -> bool;

    /// The next input, or `None` after the last.
    async fn next(&mut self) -> Option<Self::Input>;

    fn give(
        input: Self::Input,
        to: &mut M,
        now: Duration,
        out: &mut Outbox,
    ) -> Result<(), Rejected>;
}

impl<M: Fed> Inputs<M> for mpsc::Receiver<M::Input> {
    type Input = M::Input;

    fn is_wanted(machine: &M, now: Duration, flowing: bool) -> bool {
        machine.wants_input(now, flowing)
    }

    async fn next(&mut self) -> Option<M::Input> {
        self.recv().await
    }

    fn give(input: M::Input, to: &mut M, now: Duration, out: &mut Outbox) -> Result<(), Rejected> {
        to.input(now, input, out)
    }
}

impl<M> Inputs<M> for () {
    type Input = Infallible;

    fn is_wanted(_: &M, _: Duration, _: bool) -> bool {
        false
    }

    async fn next(&mut self) -> Option<Infallible> {
        None
    }

    fn give(input: Infallible, _: &mut M, _: Duration, _: &mut Outbox) -> Result<(), Rejected> {
        match input {}
    }
}
