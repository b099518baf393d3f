//! lzseek's engine as a Python extension. Programs use it through `lzseek.open` and `lzseek.build`.
//!
//! It takes and gives the same encoded messages as a server, so the package `lzseek` checks the
//! arguments and shapes the answers for both. No search or build holds the GIL.

mod build;
mod call;
mod error;

use std::path::PathBuf;
use std::time::Duration;

use bytes::Bytes;
use lzseek_proto::{Method, v1};
use prost::Message;
use pyo3::prelude::*;
use pyo3::types::PyIterator;

use crate::call::{Call, Replies};
use crate::error::{Exception, from_engine};

#[pymodule]
mod lzseek_native {
    #[pymodule_export]
    use super::{Engine, Replies, build::build};
}

/// An open index folder.
#[pyclass(frozen, module = "lzseek_native")]
struct Engine {
    engine: lzseek_engine::Engine,
    timeout: Option<Duration>,
}

#[pymethods]
impl Engine {
    #[new]
    fn open(py: Python, folder: PathBuf, mmap: bool, timeout: Option<f64>) -> PyResult<Self> {
        let timeout = timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let engine =
            py.detach(|| lzseek_engine::Engine::open(folder, mmap).map_err(from_engine))?;
        Ok(Self { engine, timeout })
    }

    /// A Count call whose messages are made here, which is much quicker than in Python.
    fn count(&self, py: Python, index: String, pattern: &[u8]) -> PyResult<u64> {
        let encoding = Some(v1::pattern::Encoding::Raw(Bytes::copy_from_slice(pattern)));
        let pattern = Some(v1::Pattern { encoding });
        let request = v1::CountRequest { index, pattern, ..Default::default() }.encode_to_vec();
        let reply = self.ask(py, Method::Count, request.into())?;
        Ok(v1::CountResponse::decode(&reply[..]).map_err(from_engine)?.count)
    }

    fn call(&self, py: Python, method_path: &str, request: &[u8]) -> PyResult<Vec<u8>> {
        self.ask(py, method_at(method_path)?, Bytes::copy_from_slice(request))
    }

    fn stream(&self, py: Python, method_path: &str, request: &[u8]) -> PyResult<Replies> {
        let (method, request) = (method_at(method_path)?, Bytes::copy_from_slice(request));
        let call = Call::new(self.timeout);
        let job = py.detach(|| self.engine.start(method, request).map_err(from_engine))?;
        Ok(Replies::new(call, job))
    }

    /// An exception drops the upload, and with it all of its documents.
    fn upload(&self, py: Python, requests: Bound<PyIterator>) -> PyResult<Vec<u8>> {
        let call = Call::new(self.timeout);
        let mut upload = self.engine.upload().map_err(from_engine)?;
        for request in requests {
            let request = Bytes::copy_from_slice(request?.extract()?);
            if upload.gather(request).map_err(from_engine)? {
                py.detach(|| upload.spool().map_err(from_engine))?;
            }
            call.check()?;
        }
        py.detach(|| call.only_reply(upload.finish()))
    }
}

impl Engine {
    fn ask(&self, py: Python, method: Method, request: Bytes) -> PyResult<Vec<u8>> {
        let call = Call::new(self.timeout);
        py.detach(|| call.only_reply(self.engine.start(method, request).map_err(from_engine)?))
    }
}

fn method_at(path: &str) -> PyResult<Method> {
    Method::from_path(path).ok_or_else(|| {
        Exception::Other.with(format!(
            "the native package has no method {path}; install both packages from one checkout"
        ))
    })
}
