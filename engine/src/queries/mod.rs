//! The calls that only read. Each file checks one call's request, plans it, and fills its replies.

mod count;
mod count_batch;
mod documents;
mod extract;
mod hit;
mod list;
mod locate;
mod pattern;
mod spans;
mod stream;

pub use self::list::{PAGE_BYTES, page_size};
