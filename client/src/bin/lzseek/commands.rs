//! Hands each command to its module.

use std::io::Write;

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;

use crate::args::{Cli, Command, Question};
use crate::connection::Connection;
use crate::output::Output;
use crate::{change, count, documents, encode, extract, indexes, locate, spans};

pub enum Outcome {
    Found,
    NotFound,
}

impl Outcome {
    pub fn found_if(found: bool) -> Self {
        if found { Self::Found } else { Self::NotFound }
    }
}

pub async fn run(Cli { command, color, connection }: Cli) -> Result<Outcome> {
    let out = Output::new(color);
    match command {
        Command::Ask(question) => ask(question, &connection, out).await,
        Command::Change(args) => change::run(args, &connection).await,
        Command::Encode(args) => encode::run(&args, connection.index.as_deref(), out),
        Command::Completions { shell } => completions(shell, out),
    }
}

async fn ask(question: Question, connection: &Connection, out: Output) -> Result<Outcome> {
    let client = connection.open().await?;
    let index = &connection.choose_index(&client);
    match question {
        Question::Count(args) => count::count(index, args, out).await,
        Question::Exists(args) => count::exists(index, args, out).await,
        Question::Prefix(args) => count::prefix(index, args, out).await,
        Question::Locate(args) => locate::run(index, args, out).await,
        Question::Spans(args) => spans::run(index, args, out).await,
        Question::Documents(args) => documents::find(index, args, out).await,
        Question::List(args) => documents::list(index, args, out).await,
        Question::Extract(args) => extract::run(index, &args).await,
        Question::Indexes { json } => indexes::run(&client, json, out).await,
    }
}

fn completions(shell: Shell, mut out: Output) -> Result<Outcome> {
    // `generate` panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "lzseek", &mut script);
    out.write_all(&script)?;
    out.finish(true)
}
