//! Clients and services against the embedded broker.
#![cfg(test)]

mod client;
mod embedded;
mod relay;
mod service;

use rti_bus::{Broker, Client, Event};
use rti_site::{Name, Site};
use rti_wire::{Body, Filter, Kind, Message};
use std::{path::Path, time::Duration};
use tokio::time::{sleep, timeout};

const TIMEOUT: Duration = Duration::from_secs(90);

fn site_text(gateway: &str) -> String {
    format!(
        "format = 1
         site = 'home'
         node = [{{ id = 1, x = 0.0, y = 0.0 }}, {{ id = 2, x = 3.0, y = 4.0 }}]
         gateway = [{{ id = '{gateway}', channels = [11] }}]
         settings.broker = {{ stale_after_s = 600.0, queue_messages = 16, keep_alive_s = 60.0 }}"
    )
}

fn site() -> Site {
    Site::parse(&site_text("hall"), Path::new("site.toml")).unwrap()
}

fn name(text: &str) -> Name {
    text.parse().unwrap()
}

async fn client(broker: &Broker, kinds: &[Kind]) -> Client {
    let filters: Vec<_> = kinds.iter().copied().map(Filter::All).collect();
    let mut client = Client::connect(broker, &site(), &filters);
    client.connected(TIMEOUT).await.unwrap();
    client
}

/// The next message that `pick` accepts.
async fn next<T>(client: &mut Client, mut pick: impl FnMut(Name, Body) -> Option<T>) -> T {
    let search = async {
        loop {
            if let Event::Message(Message::Rti { name, body }) = client.recv().await
                && let Some(found) = pick(name, body)
            {
                break found;
            }
        }
    };
    timeout(TIMEOUT, search).await.unwrap()
}

async fn until(mut holds: impl FnMut() -> bool) {
    let poll = async {
        while !holds() {
            sleep(Duration::from_millis(10)).await;
        }
    };
    timeout(TIMEOUT, poll).await.unwrap();
}
