//! The connection to a server.

use std::sync::Arc;
use std::time::Duration;

use lzseek_proto::v1;
use lzseek_proto::v1::index_service_client::IndexServiceClient;
use tonic::transport::{Channel, Endpoint};

use crate::{ConnectOptions, Error, ErrorKind, Index, Result, Shard, retry};

/// A call that hears nothing for this long pings the server, so that a dead one ends in an error.
const PING_AFTER: Duration = Duration::from_secs(30);

/// What the server may send ahead on one stream that is not being read.
const STREAM_WINDOW: u32 = 1 << 20;

/// The most that HTTP/2 allows. With the usual few megabytes, three unread streams would use it up
/// and stall every other call on the connection.
const CONNECTION_WINDOW: u32 = (1 << 31) - 1;

/// A connection to a server, which is made again if it breaks.
///
/// Clones share the connection, and their calls run side by side.
#[derive(Clone, Debug)]
pub struct Client {
    channel: Channel,
    address: Arc<str>,
    options: Arc<ConnectOptions>,
}

/// What a server says about one of its indexes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IndexInfo {
    /// The name to give to [`Client::index`].
    pub name: String,
    /// The data structure, as `lzseek-server build --kind` spells it.
    pub kind: String,
    /// The number of documents.
    pub documents: u64,
    /// The total length of the documents.
    pub text_bytes: u64,
    /// The size of the index, on disk and in memory alike.
    pub index_bytes: u64,
    /// The number of segments. A search visits each one.
    pub segments: u32,
    /// Whether ASCII letters match in either case.
    pub fold_case: bool,
    /// The part of a corpus that it holds, unless it holds all of it.
    pub shard: Option<Shard>,
}

impl IndexInfo {
    pub(crate) fn from_wire(info: v1::IndexInfo) -> Self {
        let v1::IndexInfo {
            name,
            kind,
            documents,
            text_bytes,
            index_bytes,
            segments,
            fold_case,
            shard,
        } = info;
        let shard = shard.and_then(|shard| Shard::new(shard.number, shard.count).ok());
        Self { name, kind, documents, text_bytes, index_bytes, segments, fold_case, shard }
    }
}

impl Client {
    /// Connects to `HOST:PORT`, `http://HOST:PORT` or `https://HOST:PORT`.
    pub async fn connect(address: &str) -> Result<Self> {
        Self::connect_with(address, &ConnectOptions::default()).await
    }

    /// Like [`Client::connect`], with options.
    pub async fn connect_with(address: &str, options: &ConnectOptions) -> Result<Self> {
        let mut endpoint = endpoint(address, options.tls.is_some())?
            .connect_timeout(options.connect_timeout)
            .http2_keep_alive_interval(PING_AFTER)
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW)
            .tcp_nodelay(true);
        if endpoint.uri().scheme_str() == Some("https") {
            let tls = options.tls.clone().unwrap_or_default().configure()?;
            let secured = endpoint.tls_config(tls.timeout(options.connect_timeout));
            endpoint = secured.map_err(|error| Error::bad_tls_options(&error))?;
        }
        let connect = || async {
            endpoint.connect().await.map_err(|error| Error::unreachable(address, &error))
        };
        let channel = retry::with_back_off(options.retries, connect).await?;
        Ok(Self { channel, address: address.into(), options: Arc::new(options.clone()) })
    }

    /// The index of that name. Whether it exists shows at the first call.
    pub fn index(&self, name: impl Into<String>) -> Index {
        Index::new(self.clone(), name.into())
    }

    /// The server's only index. Calls to it fail if the server has none or several.
    pub fn only_index(&self) -> Index {
        self.index("")
    }

    /// Describes the indexes that the server has loaded, in order of name.
    pub async fn list_indexes(&self) -> Result<Vec<IndexInfo>> {
        let send = |channel, request| async {
            IndexServiceClient::new(channel).list_indexes(request).await
        };
        let reply = self.read(|| v1::ListIndexesRequest {}, send).await?;
        Ok(reply.indexes.into_iter().map(IndexInfo::from_wire).collect())
    }

    pub(crate) fn channel(&self) -> Channel {
        self.channel.clone()
    }

    pub(crate) fn address(&self) -> &str {
        &self.address
    }

    pub(crate) fn options(&self) -> &ConnectOptions {
        &self.options
    }
}

/// Shared with the router, and no part of the API.
#[doc(hidden)]
pub fn endpoint(address: &str, wants_tls: bool) -> Result<Endpoint> {
    let refuse = |why| Error::new(ErrorKind::InvalidInput, format!("\"{address}\" {why}"));
    let invalid = || refuse("is not an address like HOST:PORT or https://HOST:PORT");
    let (scheme, authority) = match address.split_once("://") {
        None => (if wants_tls { "https" } else { "http" }, address),
        Some(("http", _)) if wants_tls => return Err(refuse("must start with https:// for TLS")),
        Some((scheme @ ("http" | "https"), authority)) => (scheme, authority),
        Some(_) => return Err(invalid()),
    };
    let authority = authority.trim_end_matches('/');
    let endpoint =
        Endpoint::from_shared(format!("{scheme}://{authority}")).map_err(|_| invalid())?;
    let uri = endpoint.uri();
    let host = uri.host().filter(|host| !host.is_empty()).ok_or_else(invalid)?;
    // Left alone, a mistyped port would quietly mean the scheme's own, and a lone port a host.
    let may_lack_port = address.contains("://") && host == authority;
    let is_host_and_port = uri.path() == "/" && (uri.port().is_some() || may_lack_port);
    if is_host_and_port { Ok(endpoint) } else { Err(invalid()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scheme_may_be_left_out() {
        for address in ["127.0.0.1:7", "http://127.0.0.1:7", "http://127.0.0.1:7/", "[::1]:7"] {
            assert_eq!(endpoint(address, false).unwrap().uri().port_u16(), Some(7), "{address}");
        }
    }

    #[test]
    fn the_port_may_be_left_to_a_scheme() {
        assert_eq!(endpoint("https://host", false).unwrap().uri(), "https://host/");
    }

    #[test]
    fn tls_options_are_never_dropped_in_silence() {
        assert_eq!(endpoint("host:7", true).unwrap().uri().scheme_str(), Some("https"));
        assert_eq!(endpoint("http://host:7", true).unwrap_err().kind(), ErrorKind::InvalidInput);
    }

    #[test]
    fn a_malformed_address_is_refused() {
        let ports = [":7", "7", "host", "host:port", "host:70000", "http://host:port"];
        for address in ["", "ftp://host:7", "host:7/x", "a b"].into_iter().chain(ports) {
            assert_eq!(
                endpoint(address, false).unwrap_err().kind(),
                ErrorKind::InvalidInput,
                "{address}"
            );
        }
    }
}
