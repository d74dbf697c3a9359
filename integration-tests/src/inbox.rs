//! Servers on loopback that take messages as a webhook and a mail server do.

use crate::wait_for;
use anyhow::Result;
use std::{
    io::{self, BufRead, BufReader, Read, Write},
    net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream},
    sync::{Arc, Mutex, PoisonError},
    thread,
};

/// What a server has taken, and how it answers.
#[derive(Default)]
struct Log {
    messages: Vec<String>,
    answer: String,
}

/// A server that lives as long as the test.
pub struct Inbox {
    /// Where it listens.
    pub address: SocketAddr,
    log: Arc<Mutex<Log>>,
}

impl Inbox {
    /// An HTTP server. A message is a whole request.
    pub fn http() -> Result<Self> {
        let inbox = Self::start(take_request)?;
        inbox.answer_with("200 OK", "");
        Ok(inbox)
    }

    /// An SMTP server. A message is all that a client has said.
    pub fn smtp() -> Result<Self> {
        Self::start(take_mail)
    }

    fn start(take: fn(&TcpStream, &str) -> io::Result<String>) -> Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        let inbox = Self { address: listener.local_addr()?, log: Arc::default() };
        let log = inbox.log.clone();
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let mut log = log.lock().unwrap_or_else(PoisonError::into_inner);
                let message = take(&stream, &log.answer);
                log.messages.extend(message);
            }
        });
        Ok(inbox)
    }

    /// Sets the status and the body of the HTTP server's answers.
    pub fn answer_with(&self, status: &str, body: &str) {
        self.log.lock().unwrap_or_else(PoisonError::into_inner).answer = format!(
            "HTTP/1.1 {status}\r\ncontent-length: {}\r\nconnection: close\r\n\r\n{body}",
            body.len()
        );
    }

    /// The messages so far that hold `text`.
    pub fn with(&self, text: &str) -> Vec<String> {
        let log = self.log.lock().unwrap_or_else(PoisonError::into_inner);
        log.messages.iter().filter(|message| message.contains(text)).cloned().collect()
    }

    /// Waits for the first message that holds `text`.
    pub fn first_with(&self, text: &str) -> Result<String> {
        wait_for(&format!("a message with {text}"), || self.with(text).into_iter().next())
    }
}

fn take_request(mut stream: &TcpStream, answer: &str) -> io::Result<String> {
    let (mut reader, mut request) = (BufReader::new(stream), String::new());
    while reader.read_line(&mut request)? > "\r\n".len() {}
    let length = request
        .lines()
        .find_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
    reader.take(length.unwrap_or(0)).read_to_string(&mut request)?;
    stream.write_all(answer.as_bytes()).map(|()| request)
}

fn take_mail(mut stream: &TcpStream, _: &str) -> io::Result<String> {
    let (mut said, mut is_data) = (String::new(), false);
    stream.write_all(b"220 ready\r\n")?;
    for line in BufReader::new(stream).lines() {
        let line = line?;
        said += &format!("{line}\n");
        let answer = match line.split(' ').next() {
            _ if is_data && line != "." => continue,
            Some("EHLO") => "250-hello\r\n250 AUTH PLAIN",
            Some("AUTH") => "235 welcome",
            Some("DATA") => "354 go on",
            Some("QUIT") => "221 bye",
            _ => "250 ok",
        };
        is_data = line == "DATA";
        stream.write_all(format!("{answer}\r\n").as_bytes())?;
    }
    Ok(said)
}
