//! Listens on a thread of its own, and gives each client a session.

use crate::{
    admission::Admission,
    session::{self, Login, Shared},
};
use std::{io, net::SocketAddr, sync::Arc, thread};
use tokio::net::TcpSocket;

/// The most clients. Each gateway, and each thread of a service, has one or two connections.
const MAX_CONNECTIONS: usize = 20_000;
/// The connections that may wait to be accepted, as when all services start at once.
const BACKLOG: u32 = 4096;
/// The broker takes at most one in so many of the files that the process may open.
const SHARE_OF_FILES: u64 = 2;

/// Starts a broker that runs until the process ends, and gives its address. With a `login`, every client needs that.
pub fn serve(address: SocketAddr, login: Option<Login>) -> io::Result<SocketAddr> {
    let (report, started) = std::sync::mpsc::channel();
    let shared = Arc::new(Shared { login, ..Shared::default() });
    let run = move || {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let outcome = runtime.and_then(|runtime| {
            runtime.block_on(async {
                let listener = listen(address)?;
                let _ = report.send(listener.local_addr());
                accept(listener, shared).await;
                Ok(())
            })
        });
        outcome.unwrap_or_else(|error| drop(report.send(Err(error))));
    };
    let thread = thread::Builder::new().name("broker".into()).spawn(run);
    thread.and_then(|_| started.recv().map_err(io::Error::other)?)
}

fn listen(address: SocketAddr) -> io::Result<tokio::net::TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // On Windows this would let a second program take the port.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

/// Each client has a task of its own, so that nothing it sends can end another's connection.
async fn accept(listener: tokio::net::TcpListener, shared: Arc<Shared>) {
    let admission = Admission::new(listener, MAX_CONNECTIONS, SHARE_OF_FILES);
    loop {
        let ((stream, peer, admitted), shared) = (admission.accept().await, shared.clone());
        tokio::spawn(async move {
            let session = session::serve(stream, &shared, &admitted);
            if let Some(Err(cause)) = admitted.evicted.run_until_cancelled(session).await {
                tracing::debug!("the embedded broker dropped {peer}: {cause}");
            }
        });
    }
}
