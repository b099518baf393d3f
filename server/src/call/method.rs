//! Every method that may be called, and what it needs. One that is not listed here is refused.

use crate::security::Access::{self, Public, Read, Write};

use self::Shape::{Download, Unary, Upload};

pub(crate) struct Method {
    path: &'static str,
    pub(super) access: Access,
    pub(super) shape: Shape,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// One request, and replies that are small or no larger than it.
    Unary,
    /// One request, and any amount in reply. It counts against the limit on streams.
    Download,
    /// Any number of requests.
    Upload,
}

impl Method {
    pub const ALL: &[Self] = &[
        Self::new("/lzseek.v1.SearchService/Count", Read, Unary),
        Self::new("/lzseek.v1.SearchService/Exists", Read, Unary),
        Self::new("/lzseek.v1.SearchService/CountBatch", Read, Unary),
        Self::new("/lzseek.v1.SearchService/LongestPrefix", Read, Unary),
        Self::new("/lzseek.v1.SearchService/Locate", Read, Download),
        Self::new("/lzseek.v1.SearchService/Extract", Read, Download),
        Self::new("/lzseek.v1.SearchService/Spans", Read, Download),
        Self::new("/lzseek.v1.SearchService/Documents", Read, Download),
        Self::new("/lzseek.v1.SearchService/ListDocuments", Read, Unary),
        Self::new("/lzseek.v1.IndexService/ListIndexes", Read, Unary),
        Self::new("/lzseek.v1.IndexService/CreateIndex", Write, Unary),
        Self::new("/lzseek.v1.IndexService/AddDocuments", Write, Upload),
        Self::new("/lzseek.v1.IndexService/DeleteDocuments", Write, Unary),
        Self::new(crate::web::ENCODE_PATH, Read, Download),
        Self::new("/grpc.health.v1.Health/Check", Public, Unary),
        Self::new("/grpc.health.v1.Health/Watch", Public, Unary),
        Self::new("/grpc.reflection.v1.ServerReflection/ServerReflectionInfo", Read, Upload),
        Self::new("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo", Read, Upload),
    ];

    const fn new(path: &'static str, access: Access, shape: Shape) -> Self {
        Self { path, access, shape }
    }

    /// Its position in [`Method::ALL`].
    pub(super) fn find(path: &str) -> Option<usize> {
        Self::ALL.iter().position(|method| method.path == path)
    }

    /// Whether `path` is a method that takes one request and only reads.
    pub fn only_reads(path: &str) -> bool {
        let method = Self::find(path).map(|position| &Self::ALL[position]);
        method.is_some_and(|method| method.access == Read && method.shape != Upload)
    }

    /// The name, for logs and metrics, of what [`Method::find`] found.
    pub fn name(position: Option<usize>) -> &'static str {
        let split = position.and_then(|position| Self::ALL[position].path.rsplit_once('/'));
        split.map_or("other", |(_, name)| name)
    }
}
