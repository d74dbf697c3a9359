//! The console's queries. They run on a thread of their own, so that recording never waits.

mod answers;
mod home;
mod refusal;
mod summary;

use crate::{Error, History, selection::of_site};
use answers::Query;
use refusal::Refusal;
use rti_site::{Name, Site};
use rti_wire::{MAX_PAYLOAD_BYTES, Outbox, Output, Packet, Rejected, TextTopic};
use std::{
    collections::VecDeque,
    path::PathBuf,
    sync::Arc,
    thread::{self, JoinHandle},
};

const MAX_QUERY_BYTES: usize = 1024;
/// The most queries that wait. Further ones are refused at once.
const MAX_WAITING: usize = 8;

type Answer = Result<String, Refusal>;

pub(crate) struct Queries {
    path: PathBuf,
    waiting: VecDeque<(Name, Arc<Site>, Query)>,
    running: Option<(Name, JoinHandle<Answer>)>,
}

impl Queries {
    pub fn new(path: PathBuf) -> Self {
        Self { path, waiting: VecDeque::new(), running: None }
    }

    pub fn is_idle(&self) -> bool {
        self.running.is_none() && self.waiting.is_empty()
    }

    pub fn ask(
        &mut self,
        site: &Arc<Site>,
        packet: &Packet,
        out: &mut Outbox,
    ) -> Result<(), Rejected> {
        let name = TextTopic::HistoryQuery.name_in(&site.id, &packet.topic);
        let name = name.ok_or_else(|| Rejected::unwanted(crate::ROLE))?;
        if packet.retain || packet.payload.len() > MAX_QUERY_BYTES {
            return Err(Rejected(format!(
                "a query is not retained, and has at most {MAX_QUERY_BYTES} bytes"
            )));
        }
        match Query::parse(&packet.payload) {
            Ok(query) if self.waiting.len() < MAX_WAITING => {
                self.waiting.push_back((name, site.clone(), query))
            }
            Ok(_) => send(&site.id, &name, Err(Refusal::Busy), out),
            Err(refusal) => send(&site.id, &name, Err(refusal), out),
        }
        Ok(())
    }

    /// Publishes the answer that is ready, and starts on the next. Returns whether a query found
    /// the file damaged.
    pub fn answer(&mut self, site: &Name, out: &mut Outbox) -> bool {
        let mut found_damage = false;
        if let Some((name, thread)) = self.running.take_if(|(_, thread)| thread.is_finished()) {
            let answer = thread.join().unwrap_or(Err(Refusal::Busy));
            found_damage = matches!(answer, Err(Refusal::File(Error::Damaged(_))));
            send(site, &name, answer, out);
        }
        if self.running.is_none()
            && let Some((name, whole_site, query)) = self.waiting.pop_front()
        {
            let path = self.path.clone();
            match thread::Builder::new().spawn(move || {
                query.answer(&of_site(History::open(&path)?, &whole_site), &whole_site)
            }) {
                Ok(thread) => self.running = Some((name, thread)),
                Err(_) => send(site, &name, Err(Refusal::Busy), out),
            }
        }
        found_damage
    }
}

fn send(site: &Name, name: &Name, answer: Answer, out: &mut Outbox) {
    let fits = |text: String| {
        if text.len() <= MAX_PAYLOAD_BYTES { Ok(text) } else { Err(Refusal::TooMuch) }
    };
    let text = answer
        .and_then(fits)
        .unwrap_or_else(|why| serde_json::json!({ "error": why.to_string() }).to_string());
    out.push(Output::Publish(TextTopic::HistoryAnswer.message(site, name, &text)));
}
