//! Indexes in an object store. The same stories are told on `file://` and on an S3 server.

mod files;
mod relay;
mod s3;
mod site;
mod stories;
