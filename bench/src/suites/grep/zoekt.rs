//! Asks Zoekt's JSON API, and words its answer as ripgrep would. None of that work is charged.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use anyhow::{Context, Result};
use base64::prelude::{BASE64_STANDARD, Engine};
use memchr::memmem;
use serde::Deserialize;
use serde_json::json;

use super::answer::{Failure, Lines, Outcome, TIME_LIMIT};
use super::query::Basic;
use crate::timing::timed;

#[derive(Deserialize)]
enum Reply {
    Result {
        #[serde(rename = "Files")]
        files: Option<Vec<File>>,
    },
    Error(String),
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct File {
    file_name: String,
    line_matches: Vec<Line>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Line {
    line_number: u64,
    /// In Base64.
    line: String,
}

/// Also returns how long the server took.
pub fn search(address: &str, query: &Basic) -> Result<(Outcome, Duration)> {
    let refused = |words: String| Outcome::Failed(Failure::Refused(words));
    let Some(words) = translate(query) else {
        return Ok((refused("a glob is not translated".into()), Duration::ZERO));
    };
    // Left to itself, it would give a part of a large or slow answer.
    let (all, hour) = (i32::MAX, 3600 * 1_000_000_000_u64);
    let options =
        json!({"ShardMaxMatchCount": all, "TotalMaxMatchCount": all, "MaxWallTime": hour});
    let (body, wall) = timed(|| post(address, &json!({"Q": words, "Opts": options}).to_string()));
    let outcome = match body?.map(|body| serde_json::from_slice(&body)).transpose()? {
        Some(Reply::Result { files }) => Outcome::Found(lines(&files.unwrap_or_default(), query)?),
        Some(Reply::Error(words)) => refused(words),
        None => Outcome::Failed(Failure::Stopped),
    };
    Ok((outcome, wall))
}

/// Of the globs, only a single `*.EXTENSION` can be put in its terms.
fn translate(query: &Basic) -> Option<String> {
    let file = match &query.glob[..] {
        [] => String::new(),
        [glob] => {
            let extension = glob.strip_prefix("*.")?;
            extension.chars().all(char::is_alphanumeric).then(|| format!(r"file:\.{extension}$"))?
        }
        _ => return None,
    };
    let case = if query.ignore_case { "no" } else { "yes" };
    let report = if query.files_with_matches { "type:file" } else { "" };
    let quoted = query.regex().replace('\\', r"\\").replace('"', r#"\""#);
    Some(format!(r#"case:{case} {report} {file} content:"{quoted}""#))
}

/// The reply's body, or `None` if it does not come in time. In HTTP/1.0 it ends with the connection.
fn post(address: &str, body: &str) -> Result<Option<Vec<u8>>> {
    let mut socket = TcpStream::connect(address)?;
    socket.set_read_timeout(Some(TIME_LIMIT))?;
    let head = format!("POST /api/search HTTP/1.0\r\nContent-Length: {}\r\n\r\n", body.len());
    socket.write_all((head + body).as_bytes())?;
    let mut reply = Vec::new();
    match socket.read_to_end(&mut reply) {
        Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(None),
        read => read?,
    };
    let head_bytes = memmem::find(&reply, b"\r\n\r\n").context("Zoekt's reply has no body")?;
    reply.drain(..head_bytes);
    Ok(Some(reply))
}

fn lines(files: &[File], query: &Basic) -> Result<Lines> {
    let mut output = Vec::new();
    for File { file_name, line_matches } in files {
        if query.files_with_matches {
            writeln!(output, "{file_name}")?;
            continue;
        }
        for Line { line_number, line } in line_matches {
            write!(output, "{file_name}:{line_number}:")?;
            BASE64_STANDARD.decode_vec(line, &mut output)?;
            output.extend((!output.ends_with(b"\n")).then_some(b'\n'));
        }
    }
    Ok(Lines::of(&output))
}
