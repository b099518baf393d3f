//! A network between a router and a replica, which a test can cut, freeze or lead elsewhere.

use std::future::pending;
use std::net::SocketAddr;

use tokio::io::copy_bidirectional;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;

#[derive(Clone, Copy, Debug)]
pub enum Path {
    To(SocketAddr),
    /// Connections are closed.
    Cut,
    /// Connections stay open, and nothing passes.
    Frozen,
}

pub struct Relay {
    pub address: SocketAddr,
    path: watch::Sender<Path>,
}

impl Relay {
    pub async fn new(path: Path) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (address, (path, paths)) = (listener.local_addr().unwrap(), watch::channel(path));
        tokio::spawn(async move {
            while let Ok((socket, _)) = listener.accept().await {
                tokio::spawn(carry(socket, paths.clone()));
            }
        });
        Self { address, path }
    }

    /// No open connection carries any more.
    pub fn set(&self, path: Path) {
        self.path.send_replace(path);
    }
}

async fn carry(mut near: TcpStream, mut paths: watch::Receiver<Path>) -> std::io::Result<()> {
    let path = *paths.borrow_and_update();
    if let Path::To(address) = path {
        let mut far = TcpStream::connect(address).await?;
        near.set_nodelay(true).and(far.set_nodelay(true))?;
        tokio::select! {
            biased;
            _ = paths.changed() => {}
            ended = copy_bidirectional(&mut near, &mut far) => return ended.map(drop),
        }
    }
    let is_frozen = matches!(*paths.borrow(), Path::Frozen);
    if is_frozen { pending().await } else { Ok(()) }
}
