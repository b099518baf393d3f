//! Receives a stream of documents, and commits it if it ends cleanly.

use bytes::Bytes;
use lzseek_engine::Cost;

use super::Service;
use super::steps::{DroppedOffThread, Steps};
use crate::call::Inbox;
use crate::rpc::CallError;
use crate::rpc::reply::PREFIX_BYTES;

impl Service {
    pub(super) async fn upload(&self, mut inbox: Inbox) -> Result<Bytes, CallError> {
        let admitted = (self.engine.upload()?, self.pool.admit(Cost::Write)?);
        let mut upload = DroppedOffThread::new(admitted, true);
        inbox.take_own_window();
        while let Some(message) = inbox.next_message().await? {
            if upload.get_mut().0.gather(message.slice(PREFIX_BYTES..))? {
                let spool = move |_| upload.get_mut().0.spool().map(|()| upload);
                upload =
                    inbox.read_ahead_during(self.pool.run_admitted(Cost::Write, spool)).await??;
            }
        }
        drop(inbox);
        let (upload, place) = upload.into_inner();
        Steps::new(upload.finish(), place, false).only_reply(&self.pool).await
    }
}
