//! Creates indexes, and adds and deletes documents.
//!
//! All that touches the disk runs off the I/O threads, and apart from the searches' lanes. The
//! whole server makes one commit at a time, which is what bounds their memory. A commit that has
//! begun is finished and published even if its caller goes.

mod draft;
mod upload;

use std::sync::Arc;
use std::time::Instant;

use lzseek_core::{BuildOptions, Committed, IndexInfo};
use tokio::sync::Semaphore;
use tracing::error;

use self::draft::Draft;
use super::error::CallError;
use crate::limits::Share;
use crate::registry::{ChangeError, Loader, NewName, Writer, Writers, lock};
use crate::state::State;

pub(super) struct Changes {
    state: Arc<State>,
    writers: Arc<Writers>,
    commit_turn: Arc<Semaphore>,
}

impl Changes {
    /// A read-only server has none.
    pub fn new(state: &Arc<State>) -> Option<Self> {
        let writers = Arc::clone(state.writers.as_ref()?);
        Some(Self { state: Arc::clone(state), writers, commit_turn: Arc::new(Semaphore::new(1)) })
    }

    pub async fn create(&self, name: NewName, how: BuildOptions) -> Result<IndexInfo, CallError> {
        let limit = self.state.limits.indexes;
        let create = move |loader: &mut Loader| Ok(loader.create(&name, &how, limit)?);
        let (writer, _) = self.with_loader(self.admit()?, create).await?;
        Ok(writer.core.index().info())
    }

    pub async fn delete(&self, index: &str, names: Vec<String>) -> Result<Committed, CallError> {
        let mut draft = self.draft(self.admit()?, index).await?;
        let list = move || {
            names.iter().try_for_each(|name| draft.delete(name))?;
            Ok(draft)
        };
        self.commit(off_thread(list).await?).await
    }

    fn admit(&self) -> Result<Share, CallError> {
        Ok(self.state.quotas.changes.take(1)?)
    }

    async fn draft(&self, place: Share, index: &str) -> Result<Draft, CallError> {
        let name = self.state.registry.name_of(index).map_err(CallError::Lookup)?;
        let (writer, place) = match self.writers.get(&name) {
            Some(writer) => (writer, place),
            None => self.with_loader(place, move |loader| Ok(loader.writer(&name)?)).await?,
        };
        Ok(Draft::new(writer, place, &self.state.quotas.change_bytes))
    }

    /// The thread holds the call's place, since it runs on if the caller goes.
    async fn with_loader(
        &self,
        place: Share,
        work: impl FnOnce(&mut Loader) -> Result<Arc<Writer>, CallError> + Send + 'static,
    ) -> Result<(Arc<Writer>, Share), CallError> {
        let loader = Arc::clone(self.state.loader.wait().await);
        off_thread(move || Ok((work(&mut lock(&loader))?, place))).await
    }

    async fn commit(&self, mut draft: Draft) -> Result<Committed, CallError> {
        let turn = Arc::clone(&self.commit_turn).acquire_owned().await.expect("it is never closed");
        let (writers, metrics) = (Arc::clone(&self.writers), Arc::clone(&self.state.metrics));
        off_thread(move || {
            let (_turn, started, metrics) = (turn, Instant::now(), &metrics.changes);
            if !writers.is_current(&draft.writer) {
                return Err(ChangeError::Displaced.into());
            }
            let committed = draft.commit()?;
            writers.publish(&draft.writer);
            metrics.commit_seconds.observe(started.elapsed().as_secs_f64());
            metrics.added.inc_by(committed.added + committed.replaced);
            metrics.added_bytes.inc_by(draft.text_bytes);
            metrics.deleted.inc_by(committed.deleted);
            Ok(committed)
        })
        .await
    }
}

/// Also logs the failures that only an operator can mend.
async fn off_thread<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, CallError> + Send + 'static,
) -> Result<T, CallError> {
    use ChangeError::{Damaged, DiskFull, Failed, LostSpool};
    let logged = || {
        work().inspect_err(|error| {
            if let CallError::Change(DiskFull(_) | Damaged(_) | LostSpool(_) | Failed(_)) = error {
                error!("a change failed: {error}");
            }
        })
    };
    tokio::task::spawn_blocking(logged).await.unwrap_or(Err(CallError::Panicked))
}
