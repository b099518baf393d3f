//! The replicas of one shard: which there are, and which of them answers a call.

use std::collections::{BTreeMap, VecDeque};
use std::mem;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use arc_swap::ArcSwap;
use futures_util::future::{BoxFuture, join_all};
use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, StreamExt};
use lzseek_core::Shard;
use lzseek_proto::v1;
use prost::Message;
use tokio::sync::Semaphore;
use tokio::time::sleep;
use tracing::debug;

use super::dial::{Dialer, Host};
use super::failure::{Cause, Failure};
use super::replica::Replica;
use super::wire::Call;
use crate::RouteOptions;
use crate::metrics::ShardSeries;

/// Slow calls that may be with a second replica at once. When all replicas are slow from too much
/// work, more would only add to it.
const HEDGES: usize = 8;

/// One replica's try at an answer.
pub(super) type Attempt<'a, T> = BoxFuture<'a, Result<T, Failure>>;

pub(super) struct Replicas {
    pub shard: Shard,
    pub metrics: ShardSeries,
    hosts: Vec<Host>,
    dialer: Arc<Dialer>,
    known: ArcSwap<Vec<Arc<Replica>>>,
    turn: AtomicUsize,
    hedge_after: Duration,
    hedges: Semaphore,
}

impl Replicas {
    pub fn new(
        shard: Shard,
        hosts: Vec<Host>,
        dialer: Arc<Dialer>,
        options: &RouteOptions,
        metrics: ShardSeries,
    ) -> Self {
        let (known, turn) = Default::default();
        let (hedge_after, hedges) = (options.hedge_after, Semaphore::new(HEDGES));
        Self { shard, metrics, hosts, dialer, known, turn, hedge_after, hedges }
    }

    pub fn known(&self) -> Arc<Vec<Arc<Replica>>> {
        self.known.load_full()
    }

    pub fn timeout(&self) -> Duration {
        self.dialer.timeout
    }

    /// Looks the hosts up again. One that cannot be looked up keeps the addresses that it had.
    pub async fn resolve(&self) {
        let found = join_all(self.hosts.iter().map(|host| host.resolve(self.timeout()))).await;
        for (host, found) in self.hosts.iter().zip(found) {
            match found {
                Ok(addresses) => self.set_addresses(host, &addresses),
                Err(cause) => debug!(host = host.name(), %cause, "cannot resolve"),
            }
        }
    }

    /// A replica that stays keeps its connections, and the calls to one that goes run on.
    fn set_addresses(&self, host: &Host, addresses: &[SocketAddr]) {
        let mut known = Vec::clone(&self.known());
        known.retain(|replica| replica.host != *host || addresses.contains(&replica.address));
        for &address in addresses {
            if known.iter().all(|replica| replica.address != address) {
                let dialer = Arc::clone(&self.dialer);
                known.push(Arc::new(Replica::new(self.shard, host.clone(), address, dialer)));
            }
        }
        self.known.store(Arc::new(known));
    }

    /// The most trusted first. Those take turns to lead.
    fn line_up(&self, takes_turn: bool) -> VecDeque<Arc<Replica>> {
        let mut ranked = Vec::from_iter(self.known().iter().map(|it| (it.doubt(), Arc::clone(it))));
        ranked.sort_by(|a, b| a.0.cmp(&b.0));
        let best = ranked.iter().take_while(|(doubt, _)| *doubt == ranked[0].0).count();
        let turn = self.turn.fetch_add(takes_turn.into(), Ordering::Relaxed);
        ranked[..best].rotate_left(turn % best.max(1));
        ranked.into_iter().map(|(_, replica)| replica).collect()
    }

    /// The one reply to a search, and the index that gave it.
    pub async fn reply<M: Message + Default + 'static>(
        &self,
        call: &Call,
    ) -> Result<(v1::IndexInfo, M), Failure> {
        let ask = |replica: Arc<Replica>| async move {
            let mut replies = replica.send(call).await?;
            let message = replies.only().await?;
            Ok((replies.index()?, message))
        };
        self.first_answer(call, None, |replica| ask(replica).boxed()).await
    }

    /// Tries the replicas in turn, after an attempt that has already `begun`. The next is tried when
    /// one fails, and also beside one that is slow.
    pub async fn first_answer<'a, T>(
        &self,
        call: &Call,
        begun: Option<(Arc<Replica>, Attempt<'a, T>)>,
        attempt: impl Fn(Arc<Replica>) -> Attempt<'a, T>,
    ) -> Result<T, Failure> {
        let mut untried = self.line_up(begun.is_none());
        let mut race = Race { running: FuturesUnordered::new(), entered: Vec::new() };
        if let Some((replica, attempt)) = begun {
            untried.retain(|other| other.address != replica.address);
            race.enter(replica, attempt);
        }
        let (mut failures, mut hedges, mut may_reconnect) = (BTreeMap::new(), Vec::new(), true);
        loop {
            if race.entered.is_empty() {
                let replica = untried.pop_front().ok_or_else(|| self.failure(&failures))?;
                self.metrics.failovers.inc_by((!failures.is_empty()).into());
                race.enter(Arc::clone(&replica), attempt(replica));
            }
            let (replica, failure) = tokio::select! {
                biased;
                ended = race.next() => match ended {
                    Ok(answer) => return Ok(answer),
                    Err(failed) => failed,
                },
                hedge = async { sleep(self.hedge_after).await; self.hedges.acquire().await },
                    if !untried.is_empty() =>
                {
                    hedges.push(hedge);
                    self.metrics.hedges.inc();
                    let replica = untried.pop_front().expect("one is untried");
                    race.enter(Arc::clone(&replica), attempt(replica));
                    continue;
                }
            };
            if failure.cause == Cause::Request || call.is_late() {
                return Err(failure);
            }
            if matches!(failure.cause, Cause::Unfit | Cause::Down | Cause::Broken) {
                replica.set_aside();
            }
            if failure.cause == Cause::Broken && mem::take(&mut may_reconnect) {
                untried.push_back(Arc::clone(&replica));
            }
            failures.insert(replica.address, failure);
        }
    }

    /// Of the whole shard, given those of all its replicas.
    pub fn failure(&self, failures: &BTreeMap<SocketAddr, Failure>) -> Failure {
        Failure::of_all(self.shard, failures).unwrap_or_else(|| {
            let names = Vec::from_iter(self.hosts.iter().map(Host::name)).join(" or ");
            Failure::missing(self.shard, format!("no address is known for {names}"))
        })
    }
}

/// The attempts in progress.
struct Race<'a, T> {
    running: FuturesUnordered<BoxFuture<'a, (SocketAddr, Result<T, Failure>)>>,
    /// Their replicas, in order of starting.
    entered: Vec<Arc<Replica>>,
}

impl<'a, T: 'a> Race<'a, T> {
    fn enter(&mut self, replica: Arc<Replica>, attempt: Attempt<'a, T>) {
        let address = replica.address;
        self.running.push(attempt.map(move |outcome| (address, outcome)).boxed());
        self.entered.push(replica);
    }

    /// The next to end. Replicas that an answer has overtaken are set aside.
    async fn next(&mut self) -> Result<T, (Arc<Replica>, Failure)> {
        let (address, outcome) = self.running.next().await.expect("one is running");
        let place = self.entered.iter().position(|replica| replica.address == address);
        let place = place.expect("it has entered");
        if outcome.is_ok() {
            self.entered[..place].iter().for_each(|overtaken| overtaken.set_aside());
        }
        let replica = self.entered.remove(place);
        outcome.map_err(|failure| (replica, failure))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::metrics::Metrics;
    use crate::router::dial;

    fn replicas(urls: &str) -> Replicas {
        let (options, shard) = (RouteOptions::default(), Shard::new(0, 1).unwrap());
        let mut hosts = dial::parse(&[urls], &options).unwrap();
        let dialer = Arc::new(Dialer::new(&hosts, &options).unwrap());
        let metrics = Metrics::new().unwrap().shards.of(shard);
        Replicas::new(shard, hosts.remove(0), dialer, &options, metrics)
    }

    fn set_ports(replicas: &Replicas, host: usize, ports: &[u16]) {
        let addresses = Vec::from_iter(ports.iter().map(|&port| ([127, 0, 0, 1], port).into()));
        replicas.set_addresses(&replicas.hosts[host], &addresses);
    }

    fn ports(replicas: &Replicas) -> Vec<u16> {
        replicas.line_up(true).iter().map(|replica| replica.address.port()).collect()
    }

    #[test]
    fn the_replicas_follow_each_names_addresses() {
        let replicas = replicas("one:7+two:7");
        assert!(replicas.failure(&BTreeMap::new()).to_string().ends_with("for one or two"));
        set_ports(&replicas, 0, &[1, 2]);
        set_ports(&replicas, 1, &[3]);
        let staying = Arc::clone(&replicas.known()[1]);
        set_ports(&replicas, 0, &[2, 4, 4]);
        assert_eq!(ports(&replicas), [2, 3, 4]);
        assert!(Arc::ptr_eq(&staying, &replicas.known()[0]));
    }

    #[test]
    fn ready_replicas_take_turns_ahead_of_the_others() {
        let replicas = replicas("one:7");
        set_ports(&replicas, 0, &[1, 2, 3]);
        for (replica, is_ready) in replicas.known().iter().zip([false, true, true]) {
            replica.set_ready(is_ready);
        }
        assert_eq!([(); 3].map(|()| ports(&replicas)), [[2, 3, 1], [3, 2, 1], [2, 3, 1]]);
    }
}
