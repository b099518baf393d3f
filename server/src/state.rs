//! What the parts of one server share.

use std::sync::Arc;

use tokio::sync::SetOnce;
use tokio_util::sync::CancellationToken;

use crate::limits::Quotas;
use crate::metrics::Metrics;
use crate::registry::Registry;
use crate::security::Security;
use crate::service::{Health, Workers};
use crate::{Error, Limits, ServeOptions};

pub(crate) struct State {
    pub limits: Limits,
    pub quotas: Quotas,
    pub security: Security,
    pub registry: Arc<Registry>,
    pub workers: Workers,
    pub metrics: Arc<Metrics>,
    pub health: Health,
    /// Set once the indexes that were there at the start are open.
    pub loaded: SetOnce<()>,
    /// Cancelled when the server begins to drain.
    pub stopping: CancellationToken,
}

impl State {
    pub async fn new(options: &ServeOptions) -> Result<Self, Error> {
        let limits = options.limits;
        if limits.request_memory_bytes < limits.request_bytes {
            let (memory, request) = (limits.request_memory_bytes, limits.request_bytes);
            return Err(Error::TooLittleRequestMemory { memory, request });
        }
        let quotas = Quotas::new(&limits);
        Ok(Self {
            security: Security::load(options)?,
            registry: Arc::default(),
            workers: Workers::new(&limits, &quotas),
            metrics: Arc::new(Metrics::new().map_err(Error::failed)?),
            health: Health::not_serving().await,
            loaded: SetOnce::new(),
            stopping: CancellationToken::new(),
            limits,
            quotas,
        })
    }
}
