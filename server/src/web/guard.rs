//! Keeps other sites' pages out.
//!
//! A page reaches a server that its visitor can reach in two ways. It asks across origins, which
//! the browser reports in `Origin` and `Sec-Fetch-Site`. Or it points its own name at the server's
//! address (DNS rebinding), and then that name is in `Host`.

use std::net::IpAddr;

use http::header::{ALLOW, HOST, ORIGIN};
use http::uri::Authority;
use http::{HeaderValue, Method, Request, Response, StatusCode};
use tonic::body::Body;

use crate::Error;

/// Why a request got neither a file nor a call. No message repeats any of the request.
#[derive(Debug, thiserror::Error)]
pub(super) enum Refusal {
    #[error("the console does not answer to this host name; allow it with --web-hosts")]
    OtherHost,
    #[error(
        "the console takes requests only from its own page; a proxy must pass on the Host header"
    )]
    OtherSite,
    #[error("the console takes only GET, HEAD and POST")]
    OtherMethod,
    #[error("a call must have the content type {wanted}")]
    OtherContentType { wanted: &'static str },
    #[error("the console is read-only, and has no such call")]
    NotForReading,
    #[error("the console has no such page")]
    NoSuchFile,
    #[error("the connection is closing; try again")]
    Closing,
}

impl Refusal {
    pub fn into_response(self) -> Response<Body> {
        let text = Body::new(format!("{self}\n"));
        let mut response = super::response("text/plain; charset=utf-8", text);
        *response.status_mut() = match self {
            Self::OtherHost | Self::OtherSite | Self::NotForReading => StatusCode::FORBIDDEN,
            Self::OtherMethod => StatusCode::METHOD_NOT_ALLOWED,
            Self::OtherContentType { .. } => StatusCode::UNSUPPORTED_MEDIA_TYPE,
            Self::NoSuchFile => StatusCode::NOT_FOUND,
            Self::Closing => StatusCode::SERVICE_UNAVAILABLE,
        };
        if matches!(self, Self::OtherMethod) {
            response.headers_mut().insert(ALLOW, HeaderValue::from_static("GET, HEAD, POST"));
        }
        response
    }
}

pub(super) struct Guard {
    /// The names that it answers to. It answers to any IP address too, which nobody can rebind.
    names: Vec<String>,
}

impl Guard {
    /// For a console that was told to listen on `address`.
    pub fn new(address: &str, other_names: &[String]) -> Result<Self, Error> {
        let is_name = |name: &str| {
            !name.is_empty()
                && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte))
        };
        if let Some(name) = other_names.iter().find(|name| !is_name(name)) {
            return Err(Error::BadWebHost { name: name.clone() });
        }
        let own_names = ["localhost".to_owned()].into_iter().chain(host_of(address));
        Ok(Self { names: own_names.chain(other_names.iter().cloned()).collect() })
    }

    pub fn check<B>(&self, request: &Request<B>) -> Result<(), Refusal> {
        // One that is not text then matches nothing.
        let header = |name: &str| Some(request.headers().get(name)?.to_str().unwrap_or_default());
        let authority = header(HOST.as_str()).unwrap_or_default();
        if !host_of(authority).is_some_and(|host| self.answers_to(&host)) {
            return Err(Refusal::OtherHost);
        }

        // Behind a proxy the scheme may differ from ours.
        let is_own_origin = header(ORIGIN.as_str()).is_none_or(|origin| {
            origin.split_once("://").is_some_and(|(_, rest)| rest.eq_ignore_ascii_case(authority))
        });
        let is_own_site =
            header("sec-fetch-site").is_none_or(|site| matches!(site, "same-origin" | "none"));
        // A link to a search must work from anywhere. The linking page sees nothing of it.
        let is_link = request.method() == Method::GET
            && request.uri().path() == "/"
            && header("sec-fetch-dest") == Some("document");
        if is_own_origin && (is_own_site || is_link) { Ok(()) } else { Err(Refusal::OtherSite) }
    }

    fn answers_to(&self, host: &str) -> bool {
        host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
            || self.names.iter().any(|name| name.eq_ignore_ascii_case(host))
    }
}

fn host_of(authority: &str) -> Option<String> {
    let parsed = authority.parse::<Authority>().ok().filter(|_| !authority.contains('@'))?;
    Some(parsed.host().to_owned())
}
