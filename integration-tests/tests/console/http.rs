//! Just enough HTTP to send any header, and to read server-sent events.

use rti_integration_tests::TIMEOUT;
use serde_json::Value;
use std::{
    io::{BufRead, BufReader, Read, Write},
    net::{SocketAddr, TcpStream},
    time::Instant,
};

pub struct Answer {
    pub status: u16,
    /// With their names in lower case.
    headers: Vec<(String, String)>,
    body: BufReader<TcpStream>,
}

/// Sends `request`, such as `GET /`. Any of `headers` replaces the usual one of its name.
pub fn send(server: SocketAddr, request: &str, headers: &[(&str, &str)], body: &[u8]) -> Answer {
    let (host, length) = (server.to_string(), body.len().to_string());
    let usual =
        [("Host", &*host), ("Content-Type", "application/json"), ("Content-Length", &length)];
    let usual = usual.iter().filter(|(name, _)| headers.iter().all(|(given, _)| given != name));
    let head: String =
        usual.chain(headers).map(|(name, value)| format!("{name}: {value}\r\n")).collect();
    let mut stream = TcpStream::connect(server).unwrap();
    stream.set_read_timeout(Some(TIMEOUT)).unwrap();
    stream
        .write_all(&[format!("{request} HTTP/1.1\r\n{head}\r\n").as_bytes(), body].concat())
        .unwrap();

    let mut body = BufReader::new(stream);
    let mut lines = body.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty());
    let status = lines.next().unwrap().split(' ').nth(1).unwrap().parse().unwrap();
    let header = |line: String| {
        let (name, value) = line.split_once(':').unwrap();
        (name.to_ascii_lowercase(), value.trim().to_owned())
    };
    Answer { status, headers: lines.map(header).collect(), body }
}

impl Answer {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(other, _)| other == name).map(|(_, value)| value.as_str())
    }

    pub fn bytes(mut self) -> Vec<u8> {
        let mut bytes = vec![0; self.header("content-length").map_or(0, |n| n.parse().unwrap())];
        self.body.read_exact(&mut bytes).unwrap();
        bytes
    }

    pub fn text(self) -> String {
        String::from_utf8(self.bytes()).unwrap()
    }

    #[track_caller]
    pub fn json(self) -> Value {
        let (status, text) = (self.status, self.text());
        assert_eq!(status, 200, "{text}");
        serde_json::from_str(&text).unwrap()
    }

    #[track_caller]
    pub fn assert_refused(self, status: u16, cause: &str) {
        let (got, text) = (self.status, self.text());
        assert!(got == status && text.contains(cause), "{got} {text}");
    }

    /// Whether a stream comes to its end in time.
    pub fn ends(self) -> bool {
        let started = Instant::now();
        self.body
            .lines()
            .map(Result::unwrap)
            .take_while(|_| started.elapsed() < TIMEOUT)
            .any(|line| line == "0")
    }

    /// Reads on to the first event of `kind` that is `wanted`.
    #[track_caller]
    pub fn event(&mut self, kind: &str, mut wanted: impl FnMut(&Value) -> bool) -> Value {
        let (started, heading, mut last) = (Instant::now(), format!("event: {kind}"), Value::Null);
        let mut lines = self.body.by_ref().lines().map(Result::unwrap);
        while started.elapsed() < TIMEOUT {
            if lines.next().unwrap() == heading {
                last = serde_json::from_str(&lines.next().unwrap()["data:".len()..]).unwrap();
                if wanted(&last) {
                    return last;
                }
            }
        }
        panic!("the last {kind} was {last}");
    }
}
