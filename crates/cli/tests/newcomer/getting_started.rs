//! The getting-started page, run as it is written.

use crate::folder::{Folder, blocks, page};
use std::{
    fs,
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
    sync::mpsc::{self, Receiver},
    thread,
    time::{Duration, Instant},
};

const TIMEOUT: Duration = Duration::from_secs(120);

/// A command that runs in a terminal of its own until it is dropped.
struct Terminal {
    child: Child,
    lines: Receiver<String>,
}

impl Terminal {
    fn start(mut command: Command) -> Self {
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        let (sender, lines) = mpsc::channel();
        thread::spawn(move || {
            output.lines().map_while(Result::ok).try_for_each(|l| sender.send(l))
        });
        Self { child, lines }
    }

    /// Waits for the next line that holds `text`, and returns what follows it.
    fn after(&self, text: &str) -> String {
        let deadline = Instant::now() + TIMEOUT;
        loop {
            let line = self.lines.recv_timeout(deadline.saturating_duration_since(Instant::now()));
            let line = line.unwrap_or_else(|error| panic!("no line with {text:?}: {error}"));
            if let Some((_, rest)) = line.split_once(text) {
                return rest.to_owned();
            }
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).ok();
    }
}

#[test]
fn the_page_leads_from_an_empty_folder_to_live_positions() {
    let (folder, page) = (Folder::new(), page("guide/getting-started.md"));
    let mut commands = Vec::new();
    for (language, text) in blocks(&page) {
        match language {
            "sh" => {
                for line in text.lines() {
                    match line.split(' ').nth(1) {
                        Some("up" | "watch") => commands.push(folder.command(line)),
                        _ => drop(folder.run(line)),
                    }
                }
            }
            "toml" => {
                let site = fs::read_to_string(folder.path("site.toml")).unwrap();
                fs::write(folder.path("site.toml"), site + text).unwrap();
            }
            _ => {}
        }
    }

    // Only the ports differ from the page.
    let [mut up, mut watch] = commands.try_into().unwrap();
    up.args(["--broker-port", "0", "--http", "127.0.0.1:0"]);
    let up = Terminal::start(up);
    let broker = up.after("mqtt://");
    let broker = format!("mqtt://{}", broker.split(' ').next().unwrap());
    watch.args(["--broker", &broker]);
    let watch = Terminal::start(watch);

    watch.after("zone room: occupied by 1");
    let place = watch.after(" at (");
    let (x, y) = place.split_once(')').unwrap().0.split_once(", ").unwrap();
    let (x, y): (f64, f64) = (x.parse().unwrap(), y.parse().unwrap());
    assert!((0.0..=6.0).contains(&x) && (0.0..=4.0).contains(&y), "{place}");

    let json = folder.run(&format!("rti watch --json --only zones --count 2 --broker {broker}"));
    let lines = json.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    assert_eq!(lines.filter(|line| line["zone"].is_string()).count(), 2, "{json}");
}
