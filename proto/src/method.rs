//! The table of methods, whose rows are generated from the .proto files.
//!
//! Whatever treats methods differently matches [`Method`] exhaustively, so the compiler names each
//! place that a new call has to reach.

use prost::Message;

use crate::v1;

/// How many messages a call has in each direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// One request and one reply.
    Unary,
    /// One request, and any number of replies.
    ServerStream,
    /// Any number of requests, and one reply.
    ClientStream,
    /// Any number of each.
    Bidirectional,
}

/// The request of a method.
pub trait Request: Message + Default {
    /// The method that takes it.
    const METHOD: Method;

    /// What that method answers with.
    type Reply: Message + Default + 'static;
}

macro_rules! methods {
    ($($service:literal $name:ident $shape:ident $request:ident $reply:ident;)*) => {
        /// A method of the `lzseek.v1` package.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[allow(missing_docs, reason = "the .proto files describe each")]
        pub enum Method {
            $($name,)*
        }

        impl Method {
            /// Every method. Each stands at the position that it has as a number.
            pub const ALL: &[Self] = &[$(Self::$name),*];

            /// Its name, such as `Count`.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$name => stringify!($name),)* }
            }

            /// The full name of its service.
            pub const fn service(self) -> &'static str {
                match self { $(Self::$name => $service,)* }
            }

            /// Its path in HTTP/2.
            pub const fn path(self) -> &'static str {
                match self { $(Self::$name => concat!("/", $service, "/", stringify!($name)),)* }
            }

            /// How many messages it takes and gives.
            pub const fn shape(self) -> Shape {
                match self { $(Self::$name => Shape::$shape,)* }
            }

            /// The method that has this [`path`](Self::path).
            pub fn from_path(path: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|method| method.path() == path)
            }
        }

        $(impl Request for v1::$request {
            const METHOD: Method = Method::$name;
            type Reply = v1::$reply;
        })*
    };
}

include!(concat!(env!("OUT_DIR"), "/methods.rs"));

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_method_has_the_path_and_the_shape_of_its_rpc() {
        let locate = Method::from_path("/lzseek.v1.SearchService/Locate").unwrap();
        assert_eq!((locate, locate.shape()), (v1::LocateRequest::METHOD, Shape::ServerStream));
        assert_eq!(Method::AddDocuments.shape(), Shape::ClientStream);
        assert_eq!(Method::from_path("/lzseek.v1.IndexService/Locate"), None);
        assert!(Method::ALL.iter().enumerate().all(|(at, &method)| at == method as usize));
    }
}
