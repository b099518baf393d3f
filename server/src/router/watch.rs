//! Finds and probes the replicas, again and again.
//!
//! This decides the router's health and which replicas are asked first, and never an answer.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::join_all;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;
use tracing::{info, warn};

use super::Router;
use super::failure::{Cause, Failure};
use super::indexes::Listing;
use super::replica::Replica;
use super::replicas::Replicas;
use super::wire::Call;
use crate::standard::Health;

/// What one round of probes found.
#[derive(Default)]
struct Report {
    is_serving: bool,
    problems: Vec<String>,
}

impl Router {
    /// Returns after the first round, and goes on in a task until the router stops.
    pub async fn watch(
        self: Arc<Self>,
        interval: Duration,
        health: Health,
        stopping: CancellationToken,
    ) {
        let mut last = self.probe(&Report::default(), &health).await;
        tokio::spawn(stopping.run_until_cancelled_owned(async move {
            loop {
                sleep(interval).await;
                last = self.probe(&last, &health).await;
            }
        }));
    }

    /// Logs and reports only what has changed.
    async fn probe(&self, last: &Report, health: &Health) -> Report {
        let listings = join_all(Vec::from_iter(self.shards.iter().map(|it| it.probe()))).await;
        let (is_serving, problems) = match self.catalog(listings) {
            Ok(catalog) => (true, catalog.flaws),
            Err(failure) => (false, vec![failure]),
        };
        let problems = Vec::from_iter(problems.iter().map(Failure::to_string));
        for problem in problems.iter().filter(|problem| !last.problems.contains(problem)) {
            warn!("{problem}");
        }
        health.report(is_serving);
        if is_serving && !last.is_serving {
            info!("serving");
        }
        Report { is_serving, problems }
    }
}

impl Replicas {
    /// The longest of the replicas' listings.
    async fn probe(&self) -> Listing {
        self.resolve().await;
        let known = self.known();
        let probes = known.iter().map(|replica| Arc::clone(replica).probe(self.timeout()));
        let outcomes = join_all(Vec::from_iter(probes)).await;
        let (mut listings, mut failures) = (Vec::new(), BTreeMap::new());
        for (replica, outcome) in known.iter().zip(outcomes) {
            match outcome {
                Ok(listing) => listings.push(listing),
                Err(failure) => drop(failures.insert(replica.address, failure)),
            }
        }
        self.metrics.replicas.set(known.len() as i64);
        self.metrics.ready_replicas.set(listings.len() as i64);
        listings.into_iter().max_by_key(Vec::len).ok_or_else(|| self.failure(&failures))
    }
}

impl Replica {
    async fn probe(self: Arc<Self>, patience: Duration) -> Listing {
        self.close_spare_connections();
        let silent = |_| Err(Failure::new(Cause::Down, "it does not answer (--shard-timeout)"));
        let call = Call::list_indexes();
        let listing = timeout(patience, Arc::clone(&self).list(&call)).await.unwrap_or_else(silent);
        if self.set_ready(listing.is_ok()) {
            let (shard, address) = (self.shard, self.address);
            match listing.as_ref().map_err(Failure::to_string) {
                Ok(_) => info!(%shard, %address, "a replica is ready"),
                Err(cause) => warn!(%shard, %address, cause, "a replica is not ready"),
            }
        }
        listing
    }
}
