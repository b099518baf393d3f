//! What the parts of one server share.

use std::sync::{Arc, Mutex};

use lzseek_core::WriterOptions;
use tokio::sync::SetOnce;
use tokio_util::sync::CancellationToken;

use crate::limits::Quotas;
use crate::memory::ChangeMemory;
use crate::metrics::Metrics;
use crate::registry::{Loader, Registry, Writers};
use crate::security::Security;
use crate::service::{Health, Workers};
use crate::{Error, Limits, ServeOptions};

pub(crate) struct State {
    pub limits: Limits,
    pub quotas: Quotas,
    pub security: Security,
    pub registry: Arc<Registry>,
    /// A read-only server has none.
    pub writers: Option<Arc<Writers>>,
    pub workers: Workers,
    pub metrics: Arc<Metrics>,
    pub health: Health,
    /// Set once the indexes that were there at the start are open.
    pub loader: SetOnce<Arc<Mutex<Loader>>>,
    /// Calls wait until this is set.
    pub started: SetOnce<()>,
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
        let memory = options.writable.then(|| ChangeMemory::new(options)).transpose()?;
        let quotas = Quotas::new(&limits, memory.map_or(0, |memory| memory.waiting));
        let registry = Arc::<Registry>::default();
        let writers = memory.map(|memory| {
            let mut writing = WriterOptions::default();
            writing.mmap = options.mmap;
            writing.memory = Some(memory.building);
            Arc::new(Writers::new(Arc::clone(&registry), writing))
        });
        Ok(Self {
            security: Security::load(options)?,
            registry,
            writers,
            workers: Workers::new(&limits, &quotas),
            metrics: Arc::new(Metrics::new().map_err(Error::failed)?),
            health: Health::not_serving().await,
            loader: SetOnce::new(),
            started: SetOnce::new(),
            stopping: CancellationToken::new(),
            limits,
            quotas,
        })
    }
}
