//! Passes messages between machines in one thread, with a queue in place of the broker.

use rti_gateway::Gateway;
use rti_wire::{Filter, Machine, Message, Outbox, Output, Rejected};
use std::{collections::VecDeque, time::Duration};

/// Some machines, and the messages that wait for them. It drops the files that they ask to save.
pub struct Router {
    /// The gateways. They keep their type, so that the caller can give them sweeps.
    pub gateways: Vec<Gateway>,
    /// What the machines, or the caller, have published.
    pub out: Outbox,
    services: Vec<Box<dyn Machine>>,
    /// The subscriptions of each gateway, and then of each service.
    filters: Vec<Vec<Filter>>,
    queue: VecDeque<Message>,
}

impl Router {
    /// Each message goes to the `gateways` first, and then to the `services`, in the given order.
    pub fn new(mut gateways: Vec<Gateway>, mut services: Vec<Box<dyn Machine>>) -> Self {
        let filters = machines(&mut gateways, &mut services).map(|it| it.subscriptions()).collect();
        Self { gateways, out: Outbox::default(), services, filters, queue: VecDeque::new() }
    }

    /// Takes the oldest waiting message, without giving it to any machine.
    pub fn next_message(&mut self) -> Option<Message> {
        self.queue.extend(self.out.drain().filter_map(|output| match output {
            Output::Publish(message) => Some(message),
            Output::Save { .. } => None,
        }));
        self.queue.pop_front()
    }

    /// Takes the oldest waiting message, gives it to its subscribers, and returns it.
    pub fn deliver_next(&mut self, now: Duration) -> Result<Option<Message>, Rejected> {
        let Some(message) = self.next_message() else { return Ok(None) };
        self.hand_over(now, &message)?;
        Ok(Some(message))
    }

    /// Gives a message to the machines that subscribe to it.
    pub(crate) fn hand_over(&mut self, now: Duration, message: &Message) -> Result<(), Rejected> {
        let machines = machines(&mut self.gateways, &mut self.services);
        for (machine, filters) in machines.zip(&self.filters) {
            if filters.iter().any(|filter| filter.matches(message)) {
                machine.handle(now, message, &mut self.out)?;
            }
        }
        Ok(())
    }

    pub(crate) fn each(&mut self, act: impl Fn(&mut dyn Machine, &mut Outbox)) {
        machines(&mut self.gateways, &mut self.services).for_each(|it| act(it, &mut self.out));
    }

    /// The problems that the services would name in their statuses.
    pub(crate) fn problems(&self, now: Duration) -> Vec<String> {
        self.services.iter().flat_map(|service| service.health(now).problems).collect()
    }
}

fn machines<'a>(
    gateways: &'a mut [Gateway],
    services: &'a mut [Box<dyn Machine>],
) -> impl Iterator<Item = &'a mut (dyn Machine + 'static)> {
    let gateways = gateways.iter_mut().map(|gateway| gateway as &mut dyn Machine);
    gateways.chain(services.iter_mut().map(Box::as_mut))
}
