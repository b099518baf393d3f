//! Compares the output and the exit status with those of ripgrep 15.2, byte for byte.

use std::process::{Command, Output};

use lzseek::printable;
use serde_json::Value;

use super::Tree;

/// Command lines that mean the same on a tree and on a server.
const ANYWHERE: &str = include_str!("anywhere.txt");
/// Those that need the files themselves.
const ON_A_TREE: &str = include_str!("on_a_tree.txt");

#[test]
#[ignore = "needs rg, of ripgrep 15.2"]
fn a_tree_gives_what_ripgrep_does() {
    let tree = Tree::indexed();
    compare(&tree, ANYWHERE.lines().chain(ON_A_TREE.lines()), |line| tree.grep(line));
}

#[test]
#[ignore = "needs rg, of ripgrep 15.2"]
fn a_server_gives_what_ripgrep_does() {
    let tree = Tree::indexed();
    let server = tree.serve();
    compare(&tree, ANYWHERE.lines(), |line| {
        let mut command = tree.grep(line);
        command.env("LZSEEK_SERVER", format!("http://{}", server.address()));
        command
    });
}

fn compare<'a>(tree: &Tree, lines: impl Iterator<Item = &'a str>, ours: impl Fn(&str) -> Command) {
    let mut differences = Vec::new();
    for line in lines.filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let theirs = tree.prepared("rg", &["--sort", "path"], line).output().expect("rg runs");
        let output = ours(line).output().unwrap();
        let (found, expected) = (rows(&output), rows(&theirs));
        if let Some((found, expected)) = found.iter().zip(&expected).find(|(a, b)| a != b) {
            let [found, expected, errors] =
                [found, expected, &output.stderr].map(|it| printable(it).to_string());
            differences
                .push(format!("{line}\n  ours: {found:.400}\n    rg: {expected:.400}\n  {errors}"));
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

/// The lines of standard output, and then how the command ended.
fn rows(output: &Output) -> Vec<Vec<u8>> {
    let end = format!("{}, with a message: {}", output.status, !output.stderr.is_empty());
    let lines = output.stdout.split_inclusive(|&byte| byte == b'\n');
    lines.map(without_costs).chain([end.into()]).collect()
}

/// Blanks what JSON says about the work that was done, which is what an index changes.
fn without_costs(line: &[u8]) -> Vec<u8> {
    let message: Value = serde_json::from_slice(line).unwrap_or_default();
    let costs: &[&str] = match message["type"].as_str() {
        Some("end") if message["data"]["binary_offset"].is_null() => &["stats/elapsed"],
        Some("end") => &["stats/elapsed", "stats/bytes_searched"],
        Some("summary") => {
            &["elapsed_total", "stats/elapsed", "stats/bytes_searched", "stats/searches"]
        }
        _ => return line.to_vec(),
    };
    let mut message = message;
    for cost in costs {
        match message.pointer_mut(&format!("/data/{cost}")).unwrap() {
            Value::Object(time) => time.values_mut().for_each(|it| *it = it.is_string().into()),
            count => *count = count.is_u64().into(),
        }
    }
    message.to_string().into()
}
