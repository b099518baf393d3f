//! The choices in running a server.

mod limits;
mod options;

pub use self::limits::Limits;
pub use self::options::{RouteOptions, ServeOptions, TlsOptions};
