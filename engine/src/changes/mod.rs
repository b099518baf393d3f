//! The calls that create indexes, and add and delete documents.
//!
//! A change is gathered in a draft, and then committed in one step. A commit that has begun is
//! finished and published even if its caller goes.

mod draft;
mod upload;

use lzseek_core::{BuildOptions, Kind, TextStorage};
use lzseek_proto::v1;

use self::draft::{Draft, DraftMemory};
pub use self::upload::Upload;
use crate::catalog::NewName;
use crate::error::{ChangeError, Result};
use crate::job::{self, Context, Cost, Query, Task};

impl Query for v1::CreateIndexRequest {
    fn plan(self, context: &mut Context) -> Result<impl Task<Self::Reply>> {
        context.catalog().check_writable()?;
        let mut options = BuildOptions::default();
        options.fold_case = self.fold_case;
        if !self.kind.is_empty() {
            options.kind = self.kind.parse().map_err(|_| ChangeError::BadKind)?;
        }
        if !self.store_text.is_empty() {
            let is_possible =
                |&form: &_| form == TextStorage::Plain || options.kind != Kind::Phrase;
            let form = self.store_text.parse().ok().filter(is_possible);
            options.store_text = Some(form.ok_or(ChangeError::BadTextStorage)?);
        }
        let name = NewName::check(self.name)?;
        Ok(job::reply(Cost::Write, move |context| {
            let index = context.catalog().create(&name, &options, context.limits().indexes)?;
            Ok(v1::CreateIndexResponse { index: Some(index.describe()) })
        }))
    }
}

impl Query for v1::DeleteDocumentsRequest {
    fn plan(self, context: &mut Context) -> Result<impl Task<Self::Reply>> {
        context.catalog().check_writable()?;
        let index = context.catalog().table.get(&self.index)?.name.clone();
        Ok(job::prepare(Cost::Write, move |context| {
            let (mut draft, mut memory) =
                (Draft::open(&index, context)?, DraftMemory::new(context));
            for name in &self.documents {
                memory.hold_name(name)?;
                draft.delete(name);
            }
            Ok(draft.commit(memory, |done| v1::DeleteDocumentsResponse { deleted: done.deleted }))
        }))
    }
}
