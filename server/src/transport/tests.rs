//! Panics, which no request to the real services is known to cause.

use futures_util::{StreamExt, stream};
use tonic::codegen::BoxStream;
use tonic::transport::Endpoint;
use tonic::{Code, Status};
use tonic_health::pb::health_client::HealthClient;
use tonic_health::pb::health_server::Health;
use tonic_health::pb::{HealthCheckRequest as Question, HealthCheckResponse as Answer};

use super::*;
use crate::call::{Answering, Handler, Handlers, Request};
use crate::config::ServeOptions;
use crate::metrics::Metrics;
use crate::quotas::Quotas;
use crate::rpc::Pool;
use crate::security::Security;
use crate::standard::StandardServices;

type Reply<T> = Result<tonic::Response<T>, Status>;

struct Faulty;

#[tonic::async_trait]
impl Health for Faulty {
    type WatchStream = BoxStream<Answer>;

    async fn check(&self, request: tonic::Request<Question>) -> Reply<Answer> {
        assert!(request.get_ref().service.is_empty(), "on purpose");
        Ok(Answer::default().into())
    }

    async fn watch(&self, _: tonic::Request<Question>) -> Reply<Self::WatchStream> {
        Ok(stream::poll_fn(|_| panic!("on purpose")).boxed().into())
    }
}

impl<M> Handler<M> for Faulty {
    fn answer(&self, _: M, _: Request) -> Answering<'_> {
        panic!("on purpose")
    }
}

fn faulty_dispatcher() -> Dispatcher {
    let options = ServeOptions::default();
    let quotas = Quotas::new(&options.limits, 0).unwrap();
    let standard = Arc::new(StandardServices::new(Faulty).unwrap());
    Dispatcher {
        handlers: Handlers { api: Arc::new(Faulty), standard, console: None },
        limits: options.limits,
        security: Arc::new(Security::load(&options).unwrap()),
        pool: Pool::new(&options.limits, &quotas),
        metrics: Arc::new(Metrics::new().unwrap()),
        startup: Arc::default(),
        quotas,
    }
}

#[tokio::test]
async fn a_panic_on_the_io_thread_fails_one_call_and_leaves_its_connection() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let dispatcher = Arc::new(faulty_dispatcher());
    let transport = Transport { dispatcher: Arc::clone(&dispatcher), stopping: Default::default() };
    tokio::spawn(transport.serve(listener, || ()));
    let mut client = HealthClient::new(Endpoint::from_shared(url).unwrap().connect_lazy());

    let in_a_handler = client.check(Question { service: "panic".into() }).await.unwrap_err();
    let mut stream = client.watch(Question::default()).await.unwrap().into_inner();
    for status in [in_a_handler, stream.message().await.unwrap_err()] {
        assert!(status.code() == Code::Internal && status.message().contains("log"), "{status:?}");
    }
    client.check(Question::default()).await.unwrap();
    assert_eq!(dispatcher.quotas.connections.used(), 1);
}
