//! What each command asks and prints.

use std::io::{self, BufWriter, IsTerminal, Write};

use anyhow::Result;
use lzseek::{Client, Index, LocateOptions};
use serde_json::json;

use crate::args::{Cli, Command, Extract, Locate, Query, Question};
use crate::connection::Connection;
use crate::{change, encode, json, note, terminal};

pub enum Outcome {
    Found,
    NotFound,
}

impl Outcome {
    pub fn found_if(found: bool) -> Self {
        if found { Self::Found } else { Self::NotFound }
    }
}

pub async fn run(Cli { command, connection }: Cli) -> Result<Outcome> {
    match command {
        Command::Ask(question) => ask(question, &connection).await,
        Command::Change(args) => change::run(args, &connection).await,
        Command::Encode(args) => {
            encode::run(&args, connection.index.as_deref()).map(|()| Outcome::Found)
        }
    }
}

async fn ask(question: Question, connection: &Connection) -> Result<Outcome> {
    let client = connection.open().await?;
    let index = connection.choose_index(&client);
    match question {
        Question::Count(query) => count(&index, &query).await,
        Question::Exists(query) => exists(&index, &query).await,
        Question::Prefix(query) => prefix(&index, &query).await,
        Question::Locate(args) => locate(&index, &args).await,
        Question::Extract(args) => extract(&index, &args).await,
        Question::Indexes { json } => indexes(&client, json).await,
    }
}

async fn count(index: &Index, query: &Query) -> Result<Outcome> {
    let count = index.count(&query.encode()?).await?;
    answer(query, count, json!({ "count": count }), count > 0)
}

async fn exists(index: &Index, query: &Query) -> Result<Outcome> {
    let exists = index.exists(&query.encode()?).await?;
    answer(query, exists, json!({ "exists": exists }), exists)
}

async fn prefix(index: &Index, query: &Query) -> Result<Outcome> {
    let lzseek::PrefixMatch { length, count, .. } = index.longest_prefix(&query.encode()?).await?;
    let object = json!({ "length": length, "count": count });
    answer(query, format_args!("{length}\t{count}"), object, length > 0)
}

/// Prints a one-line answer in the form that was asked for.
fn answer(
    query: &Query,
    plain: impl ToString,
    object: serde_json::Value,
    found: bool,
) -> Result<Outcome> {
    let line = if query.json { json::line(&object) } else { plain.to_string() };
    match writeln!(io::stdout(), "{line}") {
        // The exit status still tells the answer, though nobody reads the line.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(Outcome::found_if(found)),
    }
}

async fn locate(index: &Index, args: &Locate) -> Result<Outcome> {
    let options = LocateOptions::default().limit(args.limit).context(args.context.unwrap_or(0));
    let mut hits = index.locate(&args.query.encode()?, &options).await?;
    let matched = args.context.map(|_| args.query.bytes());

    let mut out = BufWriter::new(anstream::stdout().lock());
    let mut found = false;
    while let Some(hit) = hits.try_next().await? {
        found = true;
        if args.query.json {
            writeln!(out, "{}", json::line(&json::hit(&hit, matched.is_some())))?;
        } else {
            terminal::write_hit(&mut out, &hit, matched)?;
        }
    }
    out.flush()?;
    if hits.truncated() {
        note(format_args!("there are more hits than --limit {}", args.limit));
    }
    Ok(Outcome::found_if(found))
}

async fn extract(index: &Index, args: &Extract) -> Result<Outcome> {
    let end = args.offset.saturating_add(args.length.unwrap_or(u64::MAX));
    let mut text = index.extract(&args.document, args.offset..end).await?;

    let mut out = BufWriter::new(io::stdout().lock());
    let mut escaper = io::stdout().is_terminal().then(terminal::Escaper::default);
    while let Some(piece) = text.try_next().await? {
        match &mut escaper {
            Some(escaper) => escaper.write(&mut out, &piece)?,
            None => out.write_all(&piece)?,
        }
    }
    if let Some(escaper) = escaper {
        escaper.finish(&mut out)?;
    }
    out.flush()?;
    Ok(Outcome::Found)
}

async fn indexes(client: &Client, as_json: bool) -> Result<Outcome> {
    let indexes = client.list_indexes().await?;
    let mut out = io::stdout().lock();
    if as_json {
        for info in &indexes {
            writeln!(out, "{}", json::line(&json::index(info)))?;
        }
    } else {
        terminal::write_indexes(&mut out, &indexes)?;
    }
    Ok(Outcome::Found)
}
