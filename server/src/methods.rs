//! Every method that may be called, and what it needs. One that is not here is refused.

use lzseek_proto::{Method, Shape};

/// What a call needs, or what a token grants. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Access {
    Public,
    Read,
    Write,
}

/// A method of any of the server's services.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum AnyMethod {
    Api(Method),
    Console(ConsoleMethod),
    Standard(StandardMethod),
}

/// A method that only the web console has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ConsoleMethod {
    Encode,
}

/// A method that gRPC itself defines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum StandardMethod {
    HealthCheck,
    HealthWatch,
    Reflection,
    AlphaReflection,
}

/// Those that are not generated from lzseek's own .proto files.
const OTHERS: [AnyMethod; 5] = [
    AnyMethod::Console(ConsoleMethod::Encode),
    AnyMethod::Standard(StandardMethod::HealthCheck),
    AnyMethod::Standard(StandardMethod::HealthWatch),
    AnyMethod::Standard(StandardMethod::Reflection),
    AnyMethod::Standard(StandardMethod::AlphaReflection),
];

impl AnyMethod {
    pub const COUNT: usize = Method::ALL.len() + OTHERS.len();

    pub fn from_path(path: &str) -> Option<Self> {
        let other = || OTHERS.into_iter().find(|method| method.path() == path);
        Method::from_path(path).map(Self::Api).or_else(other)
    }

    /// A number below [`COUNT`](Self::COUNT) that no other method has.
    pub fn number(self) -> usize {
        match self {
            Self::Api(method) => method as usize,
            other => Method::ALL.len() + OTHERS.iter().take_while(|&&it| it != other).count(),
        }
    }

    /// For logs and metrics.
    pub fn name(self) -> &'static str {
        self.path().rsplit('/').next().unwrap_or_default()
    }

    pub fn path(self) -> &'static str {
        use StandardMethod::*;
        match self {
            Self::Api(method) => method.path(),
            Self::Console(ConsoleMethod::Encode) => "/lzseek.console.Console/Encode",
            Self::Standard(HealthCheck) => "/grpc.health.v1.Health/Check",
            Self::Standard(HealthWatch) => "/grpc.health.v1.Health/Watch",
            Self::Standard(Reflection) => {
                "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo"
            }
            Self::Standard(AlphaReflection) => {
                "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"
            }
        }
    }

    pub fn access(self) -> Access {
        use Method::*;
        use StandardMethod::*;
        match self {
            Self::Api(
                Exists | Count | CountBatch | Locate | LocateBatch | LongestPrefix | Extract
                | Spans | Documents | ListDocuments | ListIndexes | ExtractBatch | Grep,
            ) => Access::Read,
            Self::Api(CreateIndex | AddDocuments | DeleteDocuments) => Access::Write,
            Self::Console(ConsoleMethod::Encode) => Access::Read,
            Self::Standard(HealthCheck | HealthWatch) => Access::Public,
            Self::Standard(Reflection | AlphaReflection) => Access::Read,
        }
    }

    pub fn takes_many_requests(self) -> bool {
        use StandardMethod::*;
        match self {
            Self::Api(method) => {
                matches!(method.shape(), Shape::ClientStream | Shape::Bidirectional)
            }
            Self::Standard(Reflection | AlphaReflection) => true,
            Self::Console(ConsoleMethod::Encode) | Self::Standard(HealthCheck | HealthWatch) => {
                false
            }
        }
    }

    /// Whether its reply may be far larger than its request, so that it counts as an open stream.
    pub fn counts_as_stream(self) -> bool {
        match self {
            Self::Api(method) => {
                matches!(method.shape(), Shape::ServerStream | Shape::Bidirectional)
            }
            Self::Console(ConsoleMethod::Encode) => true,
            Self::Standard(_) => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_method_is_found_by_its_path_and_has_a_number_of_its_own() {
        let all = Method::ALL.iter().copied().map(AnyMethod::Api).chain(OTHERS);
        for (number, method) in all.enumerate() {
            assert_eq!(
                (AnyMethod::from_path(method.path()), method.number()),
                (Some(method), number)
            );
        }
    }
}
