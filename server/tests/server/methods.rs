//! Names each place that a new call has yet to reach, where the compiler cannot.

use std::fs;
use std::path::Path;

use lzseek_proto::Method;

/// The text of every file at or under a path from the workspace's root.
fn text_under(path: &str) -> String {
    fn read(path: &Path) -> String {
        match fs::read_dir(path) {
            Ok(entries) => entries.map(|entry| read(&entry.unwrap().path())).collect(),
            Err(_) => fs::read_to_string(path).unwrap_or_default(),
        }
    }
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path))
}

/// A client's function is named after its method.
fn function_of(method: Method) -> String {
    match method {
        Method::AddDocuments => "upload".to_owned(),
        Method::DeleteDocuments => "delete".to_owned(),
        _ => {
            let letters = method.name().chars().flat_map(|letter| {
                letter.is_uppercase().then_some('_').into_iter().chain(letter.to_lowercase())
            });
            letters.skip(1).collect()
        }
    }
}

#[track_caller]
fn assert_each_method_is_in(path: &str, mention: impl Fn(Method) -> String) {
    let text = text_under(path);
    let mentions = Method::ALL.iter().map(|&method| mention(method));
    let missing = Vec::from_iter(mentions.filter(|mention| !text.contains(mention)));
    assert!(missing.is_empty(), "{path} lacks {missing:?}");
}

#[test]
fn the_rust_client_has_every_call() {
    assert_each_method_is_in("client/src", |method| format!("fn {}(", function_of(method)));
}

#[test]
fn the_command_line_makes_every_call() {
    // `lzseek exists` and `lzseek locate` ask about all their patterns in one batch.
    let call = |method| match method {
        Method::Exists => Method::CountBatch,
        Method::Locate => Method::LocateBatch,
        _ => method,
    };
    assert_each_method_is_in("client/src/bin", |method| format!(".{}(", function_of(call(method))));
}

#[test]
fn the_python_client_makes_every_call() {
    assert_each_method_is_in("client/python/src", |method| format!("{}Request", method.name()));
}

#[test]
fn the_manual_describes_every_call() {
    assert_each_method_is_in("docs/api.md", |method| format!("`{}`", method.name()));
}
