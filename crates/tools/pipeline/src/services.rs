//! Some machines in one thread, with a queue in place of the broker.

use rti_wire::{Filter, Machine, Message, Outbox, Output, Rejected};
use std::{collections::VecDeque, time::Duration};

pub(crate) struct Services {
    machines: Vec<(Vec<Filter>, Box<dyn Machine>)>,
    pub out: Outbox,
    queue: VecDeque<Message>,
}

impl Services {
    pub fn new<const N: usize>(machines: [Box<dyn Machine>; N]) -> Self {
        let machines = machines.map(|machine| (machine.subscriptions(), machine)).into();
        Self { machines, out: Outbox::default(), queue: VecDeque::new() }
    }

    pub fn each(&mut self, act: impl Fn(&mut dyn Machine, &mut Outbox)) {
        self.machines.iter_mut().for_each(|(_, machine)| act(machine.as_mut(), &mut self.out));
    }

    pub fn problems(&self, now: Duration) -> Vec<String> {
        self.machines.iter().flat_map(|(_, machine)| machine.health(now).problems).collect()
    }

    /// The oldest message that was published and not yet taken. Nothing is saved.
    pub fn next_message(&mut self) -> Option<Message> {
        self.queue.extend(self.out.drain().filter_map(|output| match output {
            Output::Publish(message) => Some(message),
            Output::Save { .. } => None,
        }));
        self.queue.pop_front()
    }

    /// Gives a message to the machines that subscribe to it.
    pub fn hand_over(&mut self, now: Duration, message: &Message) -> Result<(), Rejected> {
        let mut subscribers =
            self.machines.iter_mut().filter(|(filters, _)| wants(filters, message));
        subscribers.try_for_each(|(_, machine)| machine.handle(now, message, &mut self.out))
    }
}

pub(crate) fn wants(filters: &[Filter], message: &Message) -> bool {
    filters.iter().any(|filter| filter.matches(message))
}
