//! `lzseek grep`, on a small tree of awkward files and on a server of that tree's index.

mod fixed;
mod ripgrep;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use assert_cmd::assert::{Assert, OutputAssertExt};
use lzseek_server::ServeOptions;
use tempfile::TempDir;

use crate::fixture::Fixture;

const POEM: &str = "sun and sunset, sun\nmoon\n  \tSun over a long and winding road, sun\nstar\n\n\
                    one\ntwo\nthree\nsunsun\nlast sun";

/// The names are in the same order by their bytes, as ours are, and by their components.
fn files() -> Vec<(&'static str, Vec<u8>)> {
    let filler = "nothing here\n".repeat(5400);
    let utf16 = |bytes: fn(u16) -> [u8; 2]| {
        "\u{feff}sun in UTF-16\nmoon é\n".encode_utf16().flat_map(bytes).collect()
    };
    vec![
        (".hidden.rs", "sun\n".into()),
        (".ignore", "ignored*\n".into()),
        ("a b/c d.txt", "sun with spaces\n".into()),
        ("binary/early.bin", "sun\n\0 sun\nmoon\n".into()),
        ("binary/late.bin", format!("sun first\nmoon\n{filler}sun near\n\0sun after\n").into()),
        ("bom/be.txt", utf16(u16::to_be_bytes)),
        ("bom/le.txt", utf16(u16::to_le_bytes)),
        ("bom/utf8.txt", "\u{feff}sun after a mark\n".into()),
        ("crlf.txt", "sun\r\nno sun\r\nmoon\r\n".into()),
        ("empty", vec![]),
        ("escapes.txt", "\x1b[2J sun \"\\\x7f\u{202e}\tend\r\n".into()),
        ("ignored/file.rs", "sun\n".into()),
        ("latin1.txt", b"caf\xe9 sun\n\xff\xfe moon\n".into()),
        ("long.txt", format!("moon\nsun {} sun\nstar\n", "x".repeat(300 << 10)).into()),
        ("poem.txt", POEM.into()),
        ("src/deep/lib.c", "int sun;\n".into()),
        ("src/deep/src/Up.RS", "// SUN and sun\n".into()),
        ("src/lib.h", "int sun(a.b);\n".into()),
        ("src/main.rs", "fn sun() {\n    moon(-1);\n}\n".into()),
        ("unicode.txt", "e\u{301}e\u{301}e\u{301} sun\nΣΟΦΊΑ σοφία\n".into()),
        ("words", "moon\r\nsun.et\n".into()),
    ]
}

/// An indexed tree, in a folder that has no repository and no ignore file above it.
struct Tree {
    top: PathBuf,
    folder: TempDir,
}

impl Tree {
    fn indexed() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let tree = Self { top: folder.path().canonicalize().unwrap().join("tree"), folder };
        files().iter().for_each(|(name, text)| tree.write(name, text));
        tree.command(env!("CARGO_BIN_EXE_lzseek"), "").arg("index").assert().success();
        tree
    }

    fn write(&self, name: &str, text: impl AsRef<[u8]>) {
        let path = self.top.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn serve(&self) -> Fixture {
        let data_dir = tempfile::tempdir().unwrap();
        let copy = data_dir.path().join("words");
        fs::create_dir(&copy).unwrap();
        for file in fs::read_dir(self.top.join(".lzseek")).unwrap().map(Result::unwrap) {
            if file.file_type().unwrap().is_file() {
                fs::copy(file.path(), copy.join(file.file_name())).unwrap();
            }
        }
        Fixture::serving(data_dir, &ServeOptions::default())
    }

    /// With none of the user's settings.
    fn command(&self, program: &str, folder: &str) -> Command {
        let mut command = Command::new(program);
        command.env_clear().env("PATH", std::env::var_os("PATH").unwrap());
        command.env("HOME", self.folder.path()).current_dir(self.top.join(folder));
        command.stdin(Stdio::null());
        command
    }

    fn grep(&self, line: &str) -> Command {
        self.prepared(env!("CARGO_BIN_EXE_lzseek"), &["grep"], line)
    }

    fn run(&self, line: &str) -> Assert {
        self.grep(line).assert()
    }

    /// A line may start with `cd FOLDER; ` and end with ` < FILE`. Single quotes keep spaces, and
    /// `$TOP` is the tree's path.
    fn prepared(&self, program: &str, first: &[&str], line: &str) -> Command {
        let moved = line.strip_prefix("cd ").and_then(|line| line.split_once("; "));
        let (folder, line) = moved.unwrap_or(("", line));
        let (line, input) = line.split_once(" < ").unwrap_or((line, ""));
        let mut command = self.command(program, folder);
        command.args(first);
        for (quotes, run) in
            line.replace("$TOP", self.top.to_str().unwrap()).split('\'').enumerate()
        {
            match quotes % 2 {
                0 => command.args(run.split_whitespace()),
                _ => command.arg(run),
            };
        }
        if !input.is_empty() {
            command.stdin(fs::File::open(self.top.join(input)).unwrap());
        }
        command
    }
}
