//! Answers Prometheus's `GET /metrics` over plain HTTP.

mod gauges;

use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use http::header::CONTENT_TYPE;
use http::{HeaderValue, Response, StatusCode};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use lzseek_engine::Engine;
use prometheus::{TEXT_FORMAT, TextEncoder};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::timeout;
use tracing::info;

use crate::config::ServeOptions;
use crate::error::Error;
use crate::metrics::Metrics;
use crate::quotas::Quotas;
use crate::transport::next_connection;

const SCRAPES_AT_ONCE: usize = 16;
const SCRAPE_TIMEOUT: Duration = Duration::from_secs(10);

/// An exporter that has its port, and does not answer yet.
pub(crate) struct Exporter {
    pub address: SocketAddr,
    listener: TcpListener,
}

type Report = dyn Fn() -> prometheus::Result<String> + Send + Sync;

impl Exporter {
    /// Returns `None` if the options ask for no metrics.
    pub async fn bind(options: &ServeOptions) -> Result<Option<Self>, Error> {
        let Some(wanted) = &options.metrics_address else { return Ok(None) };
        let failed = |cause| Error::MetricsAddress { address: wanted.clone(), cause };
        let listener = TcpListener::bind(wanted).await.map_err(failed)?;
        let address = listener.local_addr().map_err(failed)?;
        info!(%address, "metrics at /metrics");
        Ok(Some(Self { address, listener }))
    }

    /// Serves until it is dropped. A router has no engine.
    pub async fn serve(
        self,
        metrics: Arc<Metrics>,
        quotas: Quotas,
        engine: Option<Engine>,
    ) -> Infallible {
        let report: Arc<Report> = Arc::new(move || {
            let indexes = engine.as_ref().map(|it| it.catalog().statuses()).unwrap_or_default();
            let families = [metrics.gather(), gauges::measure(&quotas, &indexes)?].concat();
            TextEncoder::new().encode_to_string(&families)
        });
        let mut scrapes = JoinSet::new();
        loop {
            if scrapes.len() == SCRAPES_AT_ONCE {
                scrapes.join_next().await;
            }
            let (socket, _) = next_connection(&self.listener).await;
            scrapes.spawn(timeout(SCRAPE_TIMEOUT, scrape(socket, Arc::clone(&report))));
        }
    }
}

async fn scrape(socket: TcpStream, report: Arc<Report>) -> hyper::Result<()> {
    let service = service_fn(|request| {
        std::future::ready(Ok::<_, Infallible>(page(request.uri().path(), &*report)))
    });
    http1::Builder::new().keep_alive(false).serve_connection(TokioIo::new(socket), service).await
}

fn page(path: &str, report: &Report) -> Response<String> {
    let (status, text) = match (path == "/metrics").then(report) {
        Some(Ok(report)) => (StatusCode::OK, report),
        Some(Err(cause)) => (StatusCode::INTERNAL_SERVER_ERROR, format!("{cause}\n")),
        None => (StatusCode::NOT_FOUND, "The metrics are at /metrics.\n".to_owned()),
    };
    let mut page = Response::new(text);
    *page.status_mut() = status;
    page.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(TEXT_FORMAT));
    page
}
