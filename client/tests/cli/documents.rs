//! `documents` and `list`.

use serde_json::json;

use super::Fixture;
use crate::fixture::objects;

fn server() -> Fixture {
    Fixture::of(&[("c.md", "moon star"), ("a.rs", "sun sun moon"), ("b.rs", "sun star")])
}

#[test]
fn patterns_combine_with_and_or_and_not() {
    let server = server();
    server.run("documents sun").code(0).stdout("a.rs\t2\nb.rs\t1\n");
    server.run("documents sun moon").stdout("a.rs\t2\t1\n");
    server.run("documents --any moon --any star -g !a*").stdout("b.rs\t0\t1\nc.md\t1\t1\n");
    server.run("documents --not sun").stdout("c.md\n");
    server.run("documents --hex 73756e --not 6d6f -l").stdout("b.rs\n");
    server.run("documents sun moon star").code(1).stdout("");
    let expected = json!({"document": "a.rs", "size": 12, "counts": [2, 1]});
    assert_eq!(objects(server.run("documents --any moon sun --json")), [expected]);
}

#[test]
fn a_limit_that_leaves_documents_out_says_so() {
    let run = server().run("documents sun --limit 1").stdout("a.rs\t2\n");
    run.stderr("lzseek: there are more documents than --limit 1\n");
}

#[test]
fn list_goes_through_every_page_in_order() {
    let names: Vec<_> = (0..2500).map(|number| format!("{number:04}")).collect();
    let server = Fixture::of(&names.iter().rev().map(|name| (&**name, "ab")).collect::<Vec<_>>());
    server.run("list").stdout(names.join("\t2\n") + "\t2\n");
    let last = json!({"document": "2499", "size": 2});
    assert_eq!(objects(server.run("list --from 2499 --json")), [last]);
    server.run("list --from 3").code(1);
}
