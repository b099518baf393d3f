//! Health checks and reflection, as stock tools use them.

use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::fixture::Fixture;

const SERVICES: [&str; 2] = ["lzseek.v1.SearchService", "lzseek.v1.IndexService"];

#[tokio::test]
async fn the_server_and_each_service_report_serving() {
    let server = Fixture::of(&["sun"]).await;
    let mut health = HealthClient::new(server.channel.clone());
    for service in [""].into_iter().chain(SERVICES) {
        let reply = health.check(HealthCheckRequest { service: service.to_owned() }).await.unwrap();
        assert_eq!(reply.get_ref().status(), ServingStatus::Serving, "{service}");
    }
}

/// The two versions have the same messages, as distinct types.
macro_rules! reflection_test {
    ($name:ident, $version:ident) => {
        #[tokio::test]
        async fn $name() {
            use tonic_reflection::pb::$version::ServerReflectionRequest;
            use tonic_reflection::pb::$version::server_reflection_client::ServerReflectionClient;
            use tonic_reflection::pb::$version::server_reflection_request::MessageRequest;
            use tonic_reflection::pb::$version::server_reflection_response::MessageResponse;

            let server = Fixture::of(&["sun"]).await;
            let questions = [
                MessageRequest::ListServices(String::new()),
                MessageRequest::FileContainingSymbol("lzseek.v1.Lz77".to_owned()),
            ]
            .map(|question| ServerReflectionRequest {
                host: String::new(),
                message_request: Some(question),
            });
            let mut client = ServerReflectionClient::new(server.channel.clone());
            let call = client.server_reflection_info(futures_util::stream::iter(questions));
            let mut replies = call.await.unwrap().into_inner();
            let mut next = async || replies.message().await.unwrap().unwrap().message_response;

            let Some(MessageResponse::ListServicesResponse(list)) = next().await else {
                panic!("no list of services");
            };
            for name in SERVICES.into_iter().chain(["grpc.health.v1.Health"]) {
                assert!(list.service.iter().any(|service| service.name == name), "{name}");
            }
            let Some(MessageResponse::FileDescriptorResponse(files)) = next().await else {
                panic!("no file descriptor");
            };
            let file = String::from_utf8_lossy(&files.file_descriptor_proto[0]);
            assert!(file.contains("lzseek/v1/pattern.proto"));
        }
    };
}

reflection_test!(a_client_that_knows_only_reflection_v1_finds_the_api, v1);
reflection_test!(a_client_that_knows_only_reflection_v1alpha_finds_the_api, v1alpha);
