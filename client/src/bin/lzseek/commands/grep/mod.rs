//! `lzseek grep`: ripgrep's flags, output and exit status, from an index.
//!
//! `flags` fill in the `options`. `paths` and `filter` choose the files, `search` finds their lines
//! in a tree, on a server or by reading them, and `printer` prints those.

mod arguments;
mod explain;
mod filter;
mod flags;
mod options;
mod paths;
mod printer;
mod search;
mod superset;
pub mod unsupported;
mod zeros;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use lzseek_engine::Grep;

use self::filter::Filter;
use self::options::{Mode, Options, is_dash};
use self::paths::{Target, has_piped_input, shown};
use self::printer::{Buffer, Origin, Printer, Situation};
use self::search::{Place, Search};
use super::connection::Connection;
use super::waiting;
use crate::report::{Outcome, note};

/// Of more files than this, ripgrep reads each as a stream, which changes when it sees a zero byte.
const FEW_FILES: usize = 10;

#[derive(clap::Subcommand)]
pub enum GrepCommand {
    /// Print the lines that match a regular expression, as ripgrep does
    #[command(override_usage = "lzseek grep [OPTIONS] REGEX [PATH]...
       lzseek grep [OPTIONS] -e REGEX... [PATH]...
       lzseek grep [OPTIONS] --files [PATH]...")]
    #[command(after_help = "Examples:
  lzseek grep 'fn \\w+_mut'
  lzseek grep -i -C 2 'out of memory' src
  lzseek grep -l -t rust -g '!tests' unsafe
  lzseek grep -F 'a[i]' --server http://127.0.0.1:50051

A later flag overrides an earlier one, and most switches have a --no- form.")]
    Grep(Box<Options>),
}

pub async fn run(mut options: Options, connection: &Connection) -> Result<Outcome> {
    match options.mode {
        Mode::TypeList => return list_types(&options),
        Mode::Files => {}
        _ => options.read_patterns()?,
    }
    if options.max_count == Some(0) && options.mode != Mode::Files {
        return Ok(Outcome::NotFound);
    }
    let paths = paths_to_search(&options, connection)?;
    if paths.iter().all(|path| is_dash(path)) {
        return search(&options, &paths, None).await;
    }
    if let Some(tree) = connection.tree() {
        return search(&options, &paths, Some(&Place::Tree(tree))).await;
    }
    let client = connection.open().await?;
    let place = Place::Index(connection.choose_index(&client));
    waiting::explained(&client, search(&options, &paths, Some(&place))).await
}

/// With none given it is standard input, if that is piped, or else the current folder.
fn paths_to_search(options: &Options, connection: &Connection) -> Result<Vec<PathBuf>> {
    let is_stdin_free = !options.reads_patterns_from_stdin();
    if options.operands.is_empty() {
        let may_read =
            is_stdin_free && options.mode != Mode::Files && !connection.is_named_by_flag();
        return Ok(vec![if may_read && has_piped_input() { "-" } else { "" }.into()]);
    }
    ensure!(
        is_stdin_free || !options.operands.iter().any(|path| is_dash(path)),
        "standard input cannot hold both the patterns and the text"
    );
    ensure!(options.operands.iter().all(|path| !path.as_os_str().is_empty()), "a path is empty");
    Ok(options.operands.clone())
}

async fn search(
    options: &Options,
    paths: &[PathBuf],
    place: Option<&Place<'_>>,
) -> Result<Outcome> {
    let filter = Filter::new(options)?;
    let (mut targets, mut has_failed) = (Vec::new(), false);
    for path in paths {
        match target(path, place).await? {
            Ok(target) => target.add_to(&mut targets),
            Err(_) if options.no_messages => has_failed = true,
            Err(cause) => {
                has_failed = true;
                note(format_args!("{}: {cause}", shown(path)));
            }
        }
    }
    let files: Option<usize> = targets.iter().map(Target::file_count).sum();
    let has_few_files = files.is_some_and(|files| files <= FEW_FILES) && !has_failed;
    let is_only_stdin = matches!(paths, [path] if is_dash(path));
    let situation = Situation {
        is_only_stdin,
        is_one_file: is_only_stdin || (paths.len() == 1 && files.is_some()),
        spans_lines: options.request.multiline && Grep::new(&options.request)?.spans_lines(),
    };
    let buffer = Buffer::new(options);
    let mut search = Search {
        options,
        request: options.to_request(buffer.is_coloured()),
        filter: filter.as_ref(),
        printer: Printer::new(options, &situation, buffer),
        named: if situation.spans_lines || has_few_files {
            Origin::Named
        } else {
            Origin::Streamed
        },
        piped: if situation.spans_lines { Origin::Named } else { Origin::Streamed },
        has_failed,
        for_files: None,
    };
    for target in &targets {
        if !search.is_over() {
            // What was found before an error is still printed.
            search.target(target, place).await.inspect_err(|_| _ = search.printer.flush())?;
        }
    }
    let has_found = search.printer.finish()?;
    let is_answered = !search.has_failed || (has_found && options.quiet);
    Ok(if is_answered { Outcome::found_if(has_found) } else { Outcome::Failed })
}

/// The inner error is about this path alone.
async fn target(path: &Path, place: Option<&Place<'_>>) -> Result<Result<Target>> {
    Ok(match place.filter(|_| !is_dash(path)) {
        None => Ok(Target::Stdin),
        Some(Place::Tree(tree)) => Target::in_tree(path, tree.top()),
        Some(Place::Index(index)) => Target::in_index(path, index).await?.ok_or_else(|| {
            anyhow!("the index has no such document or folder; `lzseek list` shows its names")
        }),
    })
}

fn list_types(options: &Options) -> Result<Outcome> {
    let types = filter::types(options)?;
    let mut out = io::BufWriter::new(io::stdout());
    for definition in types.definitions() {
        writeln!(out, "{}: {}", definition.name(), definition.globs().join(", "))?;
    }
    out.flush()?;
    Ok(Outcome::found_if(!types.definitions().is_empty()))
}
