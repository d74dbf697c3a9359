//! Subscribes to a running site's positions.
//!
//!     cargo run -p rti-bus --example positions -- site.toml mqtt://127.0.0.1:1883

use rti_bus::{Client, Event};
use rti_site::Site;
use rti_wire::{Body, Filter, Kind, Message};
use std::{env, error::Error};

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let [site, broker] = &Vec::from_iter(env::args().skip(1))[..] else {
        return Err("usage: positions SITE BROKER".into());
    };
    let site = Site::load(site.as_ref())?;
    let mut client = Client::connect(&broker.parse()?, &site, &[Filter::All(Kind::Positions)]);
    loop {
        match client.recv().await {
            Event::Message(Message::Rti { name, body: Body::Positions(positions) }) => {
                for person in &positions.people {
                    println!(
                        "{name}: track {} at ({:.2}, {:.2})",
                        person.track, person.x, person.y
                    );
                }
                // Nobody is listed in these, which does not make them empty.
                for region in &positions.unknown_regions {
                    println!("{name}: region {region} has no data");
                }
            }
            Event::Disconnected(cause) => eprintln!("trying again: {cause}"),
            Event::Connected | Event::Message(_) => {}
        }
    }
}
