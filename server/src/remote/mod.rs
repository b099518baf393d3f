//! Indexes in an object store.
//!
//! An index there has the files of a local one, under one prefix. It is never searched or changed
//! in place: a `Checkout` copies it to a folder and back, and a server keeps a cache
//! of its `Source`. Everything here blocks its thread.

mod cache;
mod checkout;
mod cloud;
mod error;
mod mirror;
mod publish;
mod replica;
mod store;
mod sweep;
mod url;

pub use checkout::Checkout;
pub use error::StoreError;
pub use mirror::Source;
pub(crate) use mirror::follow;
pub use publish::Published;
pub use store::StoreOptions;
pub use url::StoreUrl;

type Result<T, E = StoreError> = std::result::Result<T, E>;
