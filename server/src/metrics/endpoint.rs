//! Answers `GET /metrics` over plain HTTP.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use http::header::CONTENT_TYPE;
use http::{HeaderValue, Response, StatusCode};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use prometheus::{TEXT_FORMAT, TextEncoder};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::timeout;

use super::gauges;
use crate::state::State;
use crate::transport::next_connection;

const SCRAPES_AT_ONCE: usize = 16;
const SCRAPE_TIMEOUT: Duration = Duration::from_secs(10);

/// Serves until it is dropped.
pub(crate) async fn serve(listener: TcpListener, state: Arc<State>) -> Infallible {
    let mut scrapes = JoinSet::new();
    loop {
        if scrapes.len() == SCRAPES_AT_ONCE {
            scrapes.join_next().await;
        }
        let (socket, _) = next_connection(&listener).await;
        scrapes.spawn(timeout(SCRAPE_TIMEOUT, scrape(socket, Arc::clone(&state))));
    }
}

async fn scrape(socket: TcpStream, state: Arc<State>) -> hyper::Result<()> {
    let service = service_fn(|request| {
        std::future::ready(Ok::<_, Infallible>(page(request.uri().path(), &state)))
    });
    http1::Builder::new().keep_alive(false).serve_connection(TokioIo::new(socket), service).await
}

fn page(path: &str, state: &State) -> Response<String> {
    let (status, text) = match (path == "/metrics").then(|| report(state)) {
        Some(Ok(report)) => (StatusCode::OK, report),
        Some(Err(cause)) => (StatusCode::INTERNAL_SERVER_ERROR, format!("{cause}\n")),
        None => (StatusCode::NOT_FOUND, "The metrics are at /metrics.\n".to_owned()),
    };
    let mut page = Response::new(text);
    *page.status_mut() = status;
    page.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(TEXT_FORMAT));
    page
}

fn report(state: &State) -> prometheus::Result<String> {
    let families = [state.metrics.registry.gather(), gauges::measure(state)?].concat();
    TextEncoder::new().encode_to_string(&families)
}
