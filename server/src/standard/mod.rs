//! The services that gRPC itself defines: health checks and reflection.

mod health;

use std::convert::Infallible;

use futures_util::FutureExt;
use http::{Response, Uri};
use http_body_util::Full;
use tonic::body::Body;
use tonic_health::pb::health_server::HealthServer;
use tower::ServiceExt;
use tower::util::BoxCloneSyncService;

pub(crate) use self::health::Health;
use crate::call::{Answering, Handler, Input, Request};
use crate::error::Error;
use crate::methods::{AnyMethod, StandardMethod};

type TonicService = BoxCloneSyncService<http::Request<Body>, Response<Body>, Infallible>;

pub(crate) struct StandardServices {
    health: TonicService,
    reflection: TonicService,
    alpha_reflection: TonicService,
}

impl StandardServices {
    pub fn new(health: impl tonic_health::pb::health_server::Health) -> Result<Self, Error> {
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(lzseek_proto::FILE_DESCRIPTOR_SET)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        Ok(Self {
            health: TonicService::new(HealthServer::new(health)),
            reflection: TonicService::new(reflection().build_v1().map_err(Error::failed)?),
            alpha_reflection: TonicService::new(
                reflection().build_v1alpha().map_err(Error::failed)?,
            ),
        })
    }
}

impl Handler<StandardMethod> for StandardServices {
    fn answer(&self, method: StandardMethod, request: Request) -> Answering<'_> {
        let service = match method {
            StandardMethod::HealthCheck | StandardMethod::HealthWatch => &self.health,
            StandardMethod::Reflection => &self.reflection,
            StandardMethod::AlphaReflection => &self.alpha_reflection,
        };
        let mut call = http::Request::new(match request.input {
            Input::One(message) => Body::new(Full::new(message)),
            Input::Many(inbox) => inbox.into_body(),
        });
        *call.uri_mut() = Uri::from_static(AnyMethod::Standard(method).path());
        service.clone().oneshot(call).map(|Ok(reply)| Ok(reply)).boxed()
    }
}
