//! Just enough HTTP to read `/healthz` and `/metrics`, and to call an API.

use crate::TIMEOUT;
use anyhow::{Context, Result};
use std::{
    io::{Read, Write},
    net::{SocketAddr, TcpStream},
};

/// The status code and the body of a page.
pub fn get(address: SocketAddr, path: &str) -> Result<(u16, String)> {
    request(address, &format!("GET {path}"), "", "")
}

/// The status code and the body of the answer to any request, such as `POST /`. Each line of `headers` ends in CR LF.
pub fn request(
    address: SocketAddr,
    request: &str,
    headers: &str,
    body: &str,
) -> Result<(u16, String)> {
    let mut stream = TcpStream::connect(address)?;
    stream.set_read_timeout(Some(TIMEOUT))?;
    let headers = format!("Host: {address}\r\nContent-Length: {}\r\n{headers}", body.len());
    stream.write_all(format!("{request} HTTP/1.0\r\n{headers}\r\n{body}").as_bytes())?;
    let mut answer = String::new();
    stream.read_to_string(&mut answer)?;
    let (head, body) = answer.split_once("\r\n\r\n").context("the answer has no body")?;
    let code = head.split(' ').nth(1).context("the answer has no status")?;
    Ok((code.parse()?, body.to_owned()))
}

/// A metric's sum over its labels.
pub fn metric(address: SocketAddr, name: &str) -> Result<f64> {
    let (_, text) = get(address, "/metrics")?;
    let value = |line: &str| {
        line.strip_prefix(name)?.strip_prefix('{')?.rsplit(' ').next()?.parse::<f64>().ok()
    };
    text.lines().filter_map(value).reduce(|a, b| a + b).with_context(|| format!("no {name}"))
}
