//! `lzseek.v1.SearchService`.

use std::sync::Arc;
use std::{mem, slice};

use futures_util::{TryStreamExt, future};
use lzseek_core::pattern::Pattern;
use lzseek_core::{Index, SearchStats};
use lzseek_proto::v1;
use lzseek_proto::v1::search_service_server::SearchService;
use prost::Message;
use tonic::codegen::BoxStream;
use tonic::{Request, Response};

use super::answer::{Answer, Answering};
use super::batch::Batch;
use super::cost::Cost;
use super::documents::Documents;
use super::error::CallError;
use super::extract::Extract;
use super::hit::HitDetails;
use super::locate::Locate;
use super::memory::{MemoryShare, SearchMemory};
use super::names::name_filter;
use super::routed::Routed;
use super::spans::Spans;
use super::workers::{Job, Workers};
use super::{Reply, listing, pattern};
use crate::Limits;
use crate::metrics::Metrics;
use crate::registry::{Registry, Served};

#[derive(Clone)]
pub(super) struct Search {
    pub registry: Arc<Registry>,
    pub workers: Workers,
    pub metrics: Arc<Metrics>,
    pub limits: Limits,
    pub memory: SearchMemory,
    /// Set if this serves one call from a router.
    pub routed: Option<Arc<Routed>>,
}

impl Search {
    fn find(&self, index: &str) -> Result<Arc<Served>, CallError> {
        match &self.routed {
            Some(routed) => routed.find(&self.registry, index),
            None => self.registry.get(index).map_err(CallError::Lookup),
        }
    }

    /// Validates one pattern and runs `search` on it, on whichever thread suits its size.
    async fn ask<T: Send + 'static>(
        &self,
        served: Arc<Served>,
        wire: Option<v1::Pattern>,
        search: impl FnOnce(&Index, &Pattern) -> T + Send + 'static,
    ) -> Result<T, CallError> {
        let cost = Cost::of_searching(&served, 1, wire.as_ref().map_or(0, pattern::rough_bytes));
        self.ask_at(cost, served, wire, search).await
    }

    async fn ask_at<T: Send + 'static>(
        &self,
        mut cost: Cost,
        served: Arc<Served>,
        wire: Option<v1::Pattern>,
        search: impl FnOnce(&Index, &Pattern) -> T + Send + 'static,
    ) -> Result<T, CallError> {
        let wire = wire.ok_or(CallError::MissingPattern)?;
        let metrics = Arc::clone(&self.metrics);
        let answer = move |served: &Served, wire: &v1::Pattern, pattern: &Pattern| {
            metrics.patterns_received(wire.encoded_len());
            metrics.patterns_searched(slice::from_ref(pattern));
            search(&served.index, pattern)
        };
        if cost != Cost::Heavy {
            let pattern = pattern::validate(wire.view())?;
            cost = cost.with_expansion(&served, slice::from_ref(&pattern));
            if cost == Cost::Tiny {
                return Ok(answer(&served, &wire, &pattern));
            }
        }
        let work = move || Ok(answer(&served, &wire, &pattern::validate(wire.view())?));
        self.workers.run(cost, work).await
    }

    fn stream<J: Job>(&self, first: Cost, job: J) -> Reply<BoxStream<J::Part>> {
        Ok(Response::new(Box::pin(self.workers.parts(first, job).err_into())))
    }

    /// Sends nothing for a part that found nothing.
    fn answer<A: Answer>(
        &self,
        first: Cost,
        answer: A,
        memory: MemoryShare,
    ) -> Reply<BoxStream<A::Reply>> {
        let parts = self.workers.parts(first, Answering::new(answer, first, memory));
        Ok(Response::new(Box::pin(parts.try_filter_map(future::ok).err_into())))
    }
}

#[tonic::async_trait]
impl SearchService for Search {
    type LocateStream = BoxStream<v1::LocateResponse>;
    type ExtractStream = BoxStream<v1::ExtractResponse>;
    type SpansStream = BoxStream<v1::SpansResponse>;
    type DocumentsStream = BoxStream<v1::DocumentsResponse>;

    async fn exists(&self, request: Request<v1::ExistsRequest>) -> Reply<v1::ExistsResponse> {
        let v1::ExistsRequest { index, pattern } = request.into_inner();
        let exists = self.ask(self.find(&index)?, pattern, Index::exists).await?;
        Ok(Response::new(v1::ExistsResponse { exists }))
    }

    async fn count(&self, request: Request<v1::CountRequest>) -> Reply<v1::CountResponse> {
        let v1::CountRequest { index, pattern, explain } = request.into_inner();
        let (count, stats) = self.ask(self.find(&index)?, pattern, Index::explain).await?;
        Ok(Response::new(v1::CountResponse { count, stats: explain.then(|| describe(stats)) }))
    }

    async fn count_batch(
        &self,
        request: Request<v1::CountBatchRequest>,
    ) -> Reply<v1::CountBatchResponse> {
        let v1::CountBatchRequest { index, patterns } = request.into_inner();
        self.limits.check_batch(patterns.len())?;
        let served = self.find(&index)?;
        let cost = Cost::of_searching(&served, patterns.len(), patterns.wire_bytes());
        let batch = Batch::admit(self, served, patterns, cost)?;
        let counts = self.workers.parts(cost, batch).try_concat().await?;
        Ok(Response::new(v1::CountBatchResponse { counts }))
    }

    async fn locate(&self, request: Request<v1::LocateRequest>) -> Reply<Self::LocateStream> {
        let mut request = request.into_inner();
        let details = HitDetails::of_locate(&request, &self.limits)?;
        let served = self.find(&request.index)?;
        let first = Cost::of_reading(&served, details.bytes_read());
        let globs = mem::take(&mut request.globs);
        let cost = Cost::of_compiling(&globs);
        let names = self.workers.run(cost, move || name_filter(&globs)).await?;
        let wire = request.pattern.take();
        let search =
            move |index: &Index, p: &Pattern| Locate::new(index, p, &request, names, details);
        self.answer(first, self.ask(served, wire, search).await?, self.memory.empty_share())
    }

    async fn longest_prefix(
        &self,
        request: Request<v1::LongestPrefixRequest>,
    ) -> Reply<v1::LongestPrefixResponse> {
        let v1::LongestPrefixRequest { index, pattern } = request.into_inner();
        let found = self.ask(self.find(&index)?, pattern, Index::longest_prefix).await?;
        Ok(Response::new(v1::LongestPrefixResponse { length: found.length, count: found.count }))
    }

    async fn extract(&self, request: Request<v1::ExtractRequest>) -> Reply<Self::ExtractStream> {
        let request = request.into_inner();
        let served = self.find(&request.index)?;
        let cost = Cost::of_reading(&served, request.document.len());
        let index = served.index.clone();
        let job = self.workers.run(cost, move || Extract::new(&index, request)).await?;
        self.stream(Cost::of_reading(&served, job.unsent_bytes()), job)
    }

    async fn spans(&self, request: Request<v1::SpansRequest>) -> Reply<Self::SpansStream> {
        let mut request = request.into_inner();
        let (served, wire) = (self.find(&request.index)?, request.text.take());
        let (limit, mut memory) = (self.limits.spans_text_bytes, self.memory.empty_share());
        let expand = move |index: &Index, text: &Pattern| {
            Spans::new(index, text, &request, limit, &mut memory).map(|spans| (spans, memory))
        };
        // A few bytes may expand to megabytes.
        let (spans, memory) = self.ask_at(Cost::Heavy, served, wire, expand).await??;
        self.answer(Cost::Heavy, spans, memory)
    }

    async fn documents(
        &self,
        request: Request<v1::DocumentsRequest>,
    ) -> Reply<Self::DocumentsStream> {
        let request = request.into_inner();
        let (served, metrics) = (self.find(&request.index)?, Arc::clone(&self.metrics));
        let prepare = move || Documents::new(&served.index, request, &metrics);
        self.answer(
            Cost::Heavy,
            self.workers.run(Cost::Heavy, prepare).await?,
            self.memory.empty_share(),
        )
    }

    async fn list_documents(
        &self,
        request: Request<v1::ListDocumentsRequest>,
    ) -> Reply<v1::ListDocumentsResponse> {
        let request = request.into_inner();
        let served = self.find(&request.index)?;
        let list = move || listing::page(&served.index, &request);
        Ok(Response::new(self.workers.run(Cost::Heavy, list).await?))
    }
}

fn describe(stats: SearchStats) -> v1::SearchStats {
    v1::SearchStats {
        decompressed: stats.decompressed,
        trie_steps: stats.trie_steps,
        slice_probes: stats.slice_probes,
        lce_queries: stats.lce_queries,
        suffix_array_steps: stats.suffix_array_steps,
        blocks_searched: stats.blocks_searched,
    }
}
