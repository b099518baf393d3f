//! What can be checked with no ripgrep at hand, and what is not as in ripgrep.

use std::fs;
use std::io::Read;
use std::process::Stdio;

use assert_cmd::assert::OutputAssertExt;

use super::Tree;
use crate::fixture::{Fixture, assert_error, objects, stdout};

#[test]
fn a_tree_a_server_and_a_folder_print_the_same_rows() {
    let tree = Tree::indexed();
    let server = tree.serve();
    let folder = server.folder_of("words");
    let places = [
        String::new(),
        format!("--server http://{}", server.address()),
        format!("--dir '{}'", folder.display()),
    ];
    for place in places {
        let run = |line: &str| tree.run(&format!("{line} {place}"));
        run("-n -A1 'fn s.n'")
            .code(0)
            .stderr("")
            .stdout("src/main.rs:1:fn sun() {\nsrc/main.rs-2-    moon(-1);\n");
        run("--vimgrep -i sun src/deep -g '!*.c'").stdout(
            "src/deep/src/Up.RS:1:4:// SUN and sun\nsrc/deep/src/Up.RS:1:12:// SUN and sun\n",
        );
        run("--count-matches sun poem.txt").stdout("7\n");
        run("-l sun -tc").stdout("src/deep/lib.c\nsrc/lib.h\n");
        run("--files bom -0").stdout("bom/be.txt\0bom/le.txt\0bom/utf8.txt\0");
        run("caf").stdout(&b"latin1.txt:caf\xe9 sun\n"[..]);
        run("sun binary/early.bin")
            .stdout("binary file matches (found \"\\0\" byte around offset 4)\n");
        run("absent").code(1).stdout("").stderr("");
        run("int absent src/lib.h").code(2).stdout("src/lib.h:int sun(a.b);\n");
        assert_eq!(stdout(run("'sun x' -I")).len(), (300 << 10) + 9);
        assert_error(run("'sun('"), "unclosed");

        let messages = objects(run("--json 'sun with'"));
        let kinds = Vec::from_iter(messages.iter().map(|it| it["type"].as_str().unwrap()));
        assert_eq!(kinds, ["begin", "match", "end", "summary"]);
        assert_eq!(messages[1]["data"]["path"]["text"], "a b/c d.txt");
        assert_eq!(messages[1]["data"]["submatches"][0]["end"], 8);

        let explained = run("--explain winding").code(0);
        let plan = String::from_utf8_lossy(&explained.get_output().stderr).into_owned();
        assert!(plan.contains("plan: ") && plan.contains("\n  read "), "{plan}");
    }
}

#[test]
fn paths_are_printed_as_they_were_typed() {
    let tree = Tree::indexed();
    tree.run("cd src; -l int").stdout("deep/lib.c\nlib.h\n");
    tree.run("cd src/deep; -l int ./ ..").stdout("./lib.c\n../deep/lib.c\n../lib.h\n");
    tree.run("cd src; -l int --dir ../.lzseek").stdout("deep/lib.c\nlib.h\n");
    tree.run("cd ..; -l int --dir tree/.lzseek").stdout("src/deep/lib.c\nsrc/lib.h\n");
    assert_error(tree.run("sun .."), "outside the indexed tree");
}

#[test]
fn an_edit_shows_at_once_unless_the_check_is_skipped() {
    let tree = Tree::indexed();
    tree.write("src/new.c", "int comet;\n");
    fs::remove_file(tree.top.join("src/lib.h")).unwrap();
    tree.run("-l int").stdout("src/deep/lib.c\nsrc/new.c\n");
    tree.run("-l int --no-refresh").stdout("src/deep/lib.c\nsrc/lib.h\n");
}

#[test]
fn a_quiet_search_believes_its_first_match_only_if_that_file_is_unchanged_and_chosen() {
    let tree = Tree::indexed();
    tree.run("-q 'fn sun'").code(0).stdout("");
    tree.run("-q 'fn sun' -g '!main.rs'").code(1);
    tree.write(".ignore", "/src\n");
    tree.run("-q 'fn sun'").code(1);
    tree.write(".ignore", "");
    tree.write("src/main.rs", "fn sea() {}\n");
    tree.run("-q 'fn sun'").code(1);
    tree.run("-q 'fn sun' --no-refresh").code(0);
    tree.run("-q 'fn sea'").code(0);
}

#[test]
fn piped_input_is_searched_unless_a_flag_names_an_index() {
    let tree = Tree::indexed();
    tree.run("cd ..; -n star < poem.txt").stdout("4:star\n");
    tree.run("-l winding --dir .lzseek < crlf.txt").stdout("poem.txt\n");
}

#[test]
fn a_flag_that_is_lacking_or_malformed_gets_advice() {
    let fixture = Fixture::start();
    for (flags, advice) in [
        ("--hidden", "choose it with -g"),
        ("-nuu", "-u needs files that the index leaves out"),
        ("-L", "name the link"),
        ("--replace=x", "or use rg"),
        ("--sort modified", "only path or none"),
        ("-A x", "--after-context x: give a whole number"),
        ("-t absent", "--type-list"),
        ("--unheard-of", "unexpected argument"),
        ("absent", "no such document or folder"),
    ] {
        assert_error(fixture.run(&format!("grep sun {flags}")), advice);
    }
    assert_error(fixture.run("grep"), "give a regular expression");
    assert_error(fixture.pipe(b"sun\ncaf\xe9\n", "grep -f -"), r"line 2: the pattern is not UTF-8");
}

#[test]
fn the_list_of_types_has_the_changes_that_were_asked_for() {
    let types = stdout(Fixture::start().run("grep --type-list --type-clear c --type-add mine:*.x"));
    assert!(types.contains("\nmine: *.x\n") && types.contains("\nrust: *.rs\n"), "{types}");
    assert!(!types.contains("\nc: "), "{types}");
}

/// ripgrep reports no match here.
#[test]
fn a_named_binary_file_matches_even_if_context_comes_first() {
    let found = stdout(Tree::indexed().run("-B1 moon binary/early.bin"));
    assert!(found.starts_with("binary file matches"), "{found}");
}

#[test]
fn a_doubtful_line_in_a_file_of_patterns_gets_a_warning() {
    let fixture = Fixture::start();
    for (patterns, code, warning) in
        [("a\n\n", 0, "line 2 is blank"), ("a\rb\r", 1, "line 1 holds a")]
    {
        let run = fixture.pipe(patterns, "grep -q -f -").code(code);
        assert!(String::from_utf8_lossy(&run.get_output().stderr).contains(warning));
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let tree = Tree::indexed();
    let mut command = tree.grep("-a -n ''");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    child.wait_with_output().unwrap().assert().code(0).stderr("");
}

#[test]
#[cfg(target_os = "linux")]
fn a_terminal_gets_headings_and_colours_and_no_control_character_of_a_file() {
    use rustix::pty::{self, OpenptFlags};

    let tree = Tree::indexed();
    tree.write("odd\x1b[2J", "end\n");
    let shown = |line: &str| {
        let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
        let screen = pty::openpt(flags).unwrap();
        pty::unlockpt(&screen).unwrap();
        let terminal = pty::ioctl_tiocgptpeer(&screen, flags).unwrap();
        tree.grep(line).env("TERM", "xterm").stdout(terminal).assert().success();
        let mut bytes = Vec::new();
        // The end of a terminal's output is an error.
        _ = fs::File::from(screen).read_to_end(&mut bytes);
        String::from_utf8(bytes).unwrap().replace("\r\n", "\n")
    };
    assert_eq!(
        shown("-w end --color never"),
        "escapes.txt\n1:\\x1b[2J sun \"\\\\x7f\\u{202e}\tend\n\nodd\\x1b[2J\n1:end\n"
    );
    assert_eq!(
        shown("'no s' crlf.txt"),
        "\x1b[0m\x1b[32m2\x1b[0m:\x1b[0m\x1b[1m\x1b[31mno s\x1b[0mun\n"
    );
    assert!(!shown("--json -w end").contains(['\x1b', '\x7f', '\u{202e}']));
}
