//! The jobs that self-indexes are compared on, and the table of their figures.

use anyhow::Result;
use lzseek_core::Index;
use lzseek_core::pattern::Pattern;

use crate::contest::{Entrant, Job, Task, contest, random_starts};
use crate::table;
use crate::workload::Corpus;

/// Patterns of 8 bytes with more hits than this are not located.
const MAX_HITS: u64 = 20_000;

/// The length of an extract.
const PIECE: usize = 4096;

/// An entrant that takes longer for a count is given fewer.
const SLOW_COUNT_MICROS: f64 = 25.0;

/// A figure for each entrant that took part.
pub type Column = Vec<Option<f64>>;

/// Some entrants, all over one text.
pub struct Field<'a> {
    pub corpus: &'a Corpus,
    pub entrants: Vec<Box<dyn Entrant + 'a>>,
}

/// Where the patterns to locate start, and their hits in all.
pub struct Located {
    starts: Vec<usize>,
    hits: u64,
}

impl Located {
    /// `index` is any index of `text`.
    pub fn choose(text: &[u8], index: &Index, patterns: usize) -> Self {
        let count = |start: usize| Pattern::raw(&text[start..][..8]).map(|p| index.count(&p));
        let (starts, hits): (Vec<usize>, Vec<u64>) = random_starts(text, 8)
            .filter_map(|start| Some((start, count(start).ok().filter(|&hits| hits <= MAX_HITS)?)))
            .take(patterns)
            .unzip();
        Self { starts, hits: hits.iter().sum() }
    }
}

impl Field<'_> {
    /// Microseconds for each of so many random pieces of the text.
    pub fn time(&mut self, task: Task, len: usize, pieces: usize) -> Result<Column> {
        let (text, starts) = (&self.corpus.text, self.starts(len, pieces));
        Ok(per(
            pieces as f64,
            contest(&mut self.entrants, Job { task, text, len, starts: &starts })?,
        ))
    }

    /// Microseconds for a count of 20 bytes. All do 2,000, and the quick then do 100,000.
    pub fn count_at_own_pace(&mut self) -> Result<Column> {
        let mut column = self.time(Task::Count, 20, 2000)?;
        let starts = self.starts(20, 100_000);
        let (quick, figures): (Vec<_>, Vec<_>) = (self.entrants.iter_mut().zip(&mut column))
            .filter(|(_, micros)| micros.is_some_and(|micros| micros < SLOW_COUNT_MICROS))
            .unzip();
        let job = Job { task: Task::Count, text: &self.corpus.text, len: 20, starts: &starts };
        for (figure, micros) in
            figures.into_iter().zip(per(starts.len() as f64, contest(quick, job)?))
        {
            *figure = micros;
        }
        Ok(column)
    }

    /// Microseconds for a hit.
    pub fn locate(&mut self, Located { starts, hits }: &Located) -> Result<Column> {
        let job = Job { task: Task::Locate, text: &self.corpus.text, len: 8, starts };
        Ok(per(*hits as f64, contest(&mut self.entrants, job)?))
    }

    /// Megabytes a second.
    pub fn extract(&mut self, pieces: usize) -> Result<Column> {
        let micros = self.time(Task::Extract, PIECE, pieces)?;
        Ok(micros.into_iter().map(|micros| Some(PIECE as f64 / micros?)).collect())
    }

    /// Prints each entrant's size, its build's time and memory, and its figure in each column.
    pub fn print(&self, columns: &[Column]) {
        for (number, profile) in self.entrants.iter().map(|entrant| entrant.profile()).enumerate() {
            let share = |bytes| self.corpus.share(bytes);
            let built = [
                Some(share(profile.bytes)),
                Some(profile.build_seconds),
                profile.peak_bytes.map(share),
            ];
            let figures = built.into_iter().chain(columns.iter().map(|column| column[number]));
            table::row_with_gaps(&[&self.corpus.name, &profile.name], figures);
        }
    }

    fn starts(&self, len: usize, pieces: usize) -> Vec<usize> {
        random_starts(&self.corpus.text, len).take(pieces).collect()
    }
}

/// Begins a table for [`Field::print`], whose own columns have these headings.
pub fn begin_table(title: &str, headings: &[&str]) {
    let first = ["Text", "Index", "Size ÷ text", "Build, s", "Memory ÷ text"];
    table::begin(title, &[&first, headings].concat());
}

/// The headings of [`usual_columns`].
pub const USUAL_HEADINGS: [&str; 3] = ["count 20, µs", "locate, µs a hit", "extract, MB/s"];

/// Counts, locates and extracts, at sizes that suit every kind.
pub fn usual_columns(field: &mut Field, located: &Located) -> Result<[Column; 3]> {
    Ok([field.count_at_own_pace()?, field.locate(located)?, field.extract(100)?])
}

fn per(units: f64, totals: Column) -> Column {
    totals.into_iter().map(|total| Some(total? / units)).collect()
}
