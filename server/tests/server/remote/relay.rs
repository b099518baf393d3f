//! Passes TCP on to another port of this machine, and breaks when it is told to.

use std::io::{Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

pub struct Relay {
    pub address: SocketAddr,
    bytes_left: Arc<AtomicUsize>,
}

impl Relay {
    pub fn to(target: SocketAddr) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let bytes_left = Arc::new(AtomicUsize::new(usize::MAX));
        let shared = Arc::clone(&bytes_left);
        thread::spawn(move || {
            for near in listener.incoming().flatten() {
                let Ok(far) = TcpStream::connect(target) else { return };
                for (from, to) in [(&near, &far), (&far, &near)] {
                    let (from, to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
                    let bytes_left = Arc::clone(&shared);
                    thread::spawn(move || pass_on(from, to, &bytes_left));
                }
            }
        });
        Self { address, bytes_left }
    }

    /// From then on it cuts every connection, until it is mended.
    pub fn break_after(&self, bytes: usize) {
        self.bytes_left.store(bytes, SeqCst);
    }

    pub fn mend(&self) {
        self.break_after(usize::MAX);
    }
}

fn pass_on(mut from: TcpStream, mut to: TcpStream, bytes_left: &AtomicUsize) {
    let mut buffer = vec![0; 64 << 10];
    while let Ok(len @ 1..) = from.read(&mut buffer) {
        let left = bytes_left.fetch_update(SeqCst, SeqCst, |left| Some(left.saturating_sub(len)));
        if left.is_ok_and(|left| left < len) || to.write_all(&buffer[..len]).is_err() {
            break;
        }
    }
    let _ = to.shutdown(Shutdown::Both);
}
