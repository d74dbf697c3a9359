//! A TCP relay in front of a broker, whose connections a test can break.

use rti_bus::{Broker, CancellationToken};
use std::{net::SocketAddr, time::Duration};
use tokio::{
    io::copy_bidirectional,
    net::{TcpListener, TcpStream},
    sync::watch,
    time::sleep,
};

pub struct Relay {
    pub broker: Broker,
    target: watch::Sender<(Option<SocketAddr>, CancellationToken)>,
}

impl Relay {
    /// Hangs up on everybody until it is given a target.
    pub async fn start() -> Self {
        Self::with_delay(Duration::ZERO).await
    }

    /// The same, but each connection carries nothing for so long at first.
    pub async fn with_delay(delay: Duration) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let broker = listener.local_addr().unwrap().into();
        let (target, current) = watch::channel((None, CancellationToken::new()));
        tokio::spawn(async move {
            while let Ok((mut near, _)) = listener.accept().await {
                let (Some(address), cut) = current.borrow().clone() else { continue };
                tokio::spawn(cut.run_until_cancelled_owned(async move {
                    sleep(delay).await;
                    copy_bidirectional(&mut near, &mut TcpStream::connect(address).await?).await
                }));
            }
        });
        Self { broker, target }
    }

    /// Breaks every connection, and leads new ones to `address`.
    pub fn switch(&self, address: Option<SocketAddr>) {
        self.target.send_replace((address, CancellationToken::new())).1.cancel();
    }
}
