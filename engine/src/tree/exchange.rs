//! How a search asks a watcher what differs from the index.
//!
//! They meet at an abstract Unix socket, which leaves no file behind, and each checks that the other
//! is the same user. Only Linux has those, and only there is an event queued before the call that
//! caused it returns. Elsewhere nobody answers.

#![cfg_attr(not(target_os = "linux"), allow(dead_code))]

use std::env;
use std::path::Path;

use prost::Message;
pub(super) use system::{Caller, Listener, ask, is_listening};
use xxhash_rust::xxh3::xxh3_64;

use super::diff::{Diff, LeftOut};
use super::disk::{self, Stamp};

/// These decide which file has Git's global rules.
const VARIABLES: [&str; 4] = ["HOME", "XDG_CONFIG_HOME", "GIT_CONFIG_GLOBAL", "GIT_CONFIG_SYSTEM"];

#[derive(Message)]
pub(super) struct Request {
    /// See [`setting`].
    #[prost(fixed64, tag = "1")]
    pub setting: u64,
    /// The watcher answers only if it follows all of these.
    #[prost(string, repeated, tag = "2")]
    pub paths: Vec<String>,
    #[prost(bool, tag = "3")]
    pub wants_left_out: bool,
}

#[derive(Clone, Message)]
pub(super) struct Reply {
    /// Of the index that the diff is from.
    #[prost(fixed64, tag = "1")]
    pub seal: Stamp,
    #[prost(message, required, tag = "2")]
    pub diff: Diff,
    #[prost(message, optional, tag = "3")]
    pub left_out: Option<LeftOut>,
}

/// A hash of what the two must share to mean the same files.
pub(super) fn setting(top: &Path) -> u64 {
    let values = VARIABLES.map(|name| env::var_os(name).unwrap_or_default());
    let all =
        values.iter().map(|it| &**it).chain([top.as_os_str(), env!("CARGO_PKG_VERSION").as_ref()]);
    disk::hash(&Vec::from_iter(all.map(|value| xxh3_64(value.as_encoded_bytes()))))
}

#[cfg(target_os = "linux")]
mod system {
    use std::io::{self, Read, Write};
    use std::net::Shutdown;
    use std::os::linux::net::SocketAddrExt;
    use std::os::unix::net::{SocketAddr, UnixListener, UnixStream};
    use std::thread;
    use std::time::Duration;

    use rustix::net::{AddressFamily, SocketAddrUnix, SocketFlags, SocketType, sockopt};
    use rustix::process::geteuid;

    use super::*;

    /// The longest that either waits for the other. Checking a large tree takes about as long.
    const TIMEOUT: Duration = Duration::from_millis(60);

    const LONGEST_REQUEST: u64 = 4 << 20;
    const LONGEST_REPLY: u64 = 1 << 30;

    /// NFS, three kinds of SMB, FUSE, 9P, Ceph, AFS, Lustre and GPFS. These report only the changes
    /// that are made through this machine.
    const SHARED_FILE_SYSTEMS: [u32; 10] = [
        0x6969,
        0x517b,
        0xff53_4d42,
        0xfe53_4d42,
        0x6573_5546,
        0x0102_1997,
        0x00c3_6400,
        0x5346_414f,
        0x0bd0_0bd0,
        0x4750_4653,
    ];

    /// The watcher's reply, if there is one in time.
    pub fn ask(top: &Path, request: &Request) -> Option<Reply> {
        let stream = connect(top).ok()?;
        send(&stream, request).ok()?;
        receive(&stream, LONGEST_REPLY).ok()
    }

    pub fn is_listening(top: &Path) -> bool {
        connect(top).is_ok()
    }

    /// Takes requests until it is dropped.
    pub struct Listener(UnixListener);

    /// A search that waits for its reply. If it is dropped, the search checks for itself.
    pub struct Caller(UnixStream);

    impl Listener {
        pub fn start(
            top: &Path,
            take: impl Fn((Request, Caller)) + Send + 'static,
        ) -> io::Result<Self> {
            if SHARED_FILE_SYSTEMS.contains(&(rustix::fs::statfs(top)?.f_type as u32)) {
                return Err(io::Error::other("this file system does not report every change"));
            }
            let listener = UnixListener::bind_addr(&SocketAddr::from_abstract_name(name(top))?)?;
            let own = Self(listener.try_clone()?);
            thread::Builder::new().spawn(move || {
                for stream in listener.incoming().map_while(Result::ok) {
                    if let Ok(request) =
                        prepare(&stream).and_then(|()| receive(&stream, LONGEST_REQUEST))
                    {
                        take((request, Caller(stream)));
                    }
                }
                shut_down(&listener);
            })?;
            Ok(own)
        }
    }

    impl Drop for Listener {
        fn drop(&mut self) {
            shut_down(&self.0);
        }
    }

    /// Ends any wait for a caller, and refuses later ones.
    fn shut_down(listener: &UnixListener) {
        let _ = rustix::net::shutdown(listener, rustix::net::Shutdown::Both);
    }

    impl Caller {
        pub fn answer(self, reply: &Reply) {
            let _ = send(&self.0, reply);
        }
    }

    fn name(top: &Path) -> String {
        let place = xxh3_64(top.as_os_str().as_encoded_bytes());
        format!("lzseek/{}/{place:016x}", geteuid().as_raw())
    }

    fn connect(top: &Path) -> io::Result<UnixStream> {
        // A blocking socket would wait for ever once a stopped watcher's backlog is full.
        let flags = SocketFlags::NONBLOCK | SocketFlags::CLOEXEC;
        let socket =
            rustix::net::socket_with(AddressFamily::UNIX, SocketType::STREAM, flags, None)?;
        rustix::net::connect(&socket, &SocketAddrUnix::new_abstract_name(name(top).as_bytes())?)?;
        let stream = UnixStream::from(socket);
        stream.set_nonblocking(false)?;
        prepare(&stream).map(|()| stream)
    }

    fn prepare(stream: &UnixStream) -> io::Result<()> {
        if sockopt::socket_peercred(stream)?.uid != geteuid() {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        stream.set_read_timeout(Some(TIMEOUT))?;
        stream.set_write_timeout(Some(TIMEOUT))
    }

    fn send(mut stream: &UnixStream, message: &impl Message) -> io::Result<()> {
        stream.write_all(&message.encode_length_delimited_to_vec())?;
        stream.shutdown(Shutdown::Write)
    }

    /// The message's length shows whether its sender broke off.
    fn receive<M: Message + Default>(stream: &UnixStream, longest: u64) -> io::Result<M> {
        let mut bytes = Vec::with_capacity(16 << 10);
        stream.take(longest).read_to_end(&mut bytes)?;
        Ok(M::decode_length_delimited(&*bytes)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use super::*;

    pub fn ask(_: &Path, _: &Request) -> Option<Reply> {
        None
    }

    pub fn is_listening(_: &Path) -> bool {
        false
    }

    pub struct Listener;

    pub enum Caller {}

    impl Listener {
        pub fn start(_: &Path, _: impl Fn((Request, Caller))) -> std::io::Result<Self> {
            Ok(Self)
        }
    }

    impl Caller {
        pub fn answer(self, _: &Reply) {}
    }
}
