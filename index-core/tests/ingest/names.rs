//! The names of records.

use std::collections::HashSet;

use crate::tree::{Tree, read};

#[test]
fn a_name_that_is_taken_is_followed_by_its_file_or_a_number() {
    let tree = Tree::with(&[]);
    tree.write("a", ">s\nA\n>s\nC\n>\nG\n");
    tree.write("b", b">s\nA\n>s\nC\n>caf\xe9\nG\n>caf\\xe9\nT\n");
    assert_eq!(
        tree.read(tree.find(&["a", "b"])).unwrap().names,
        ["s", "s (2)", "a#3", "s (b)", "s (b) (2)", r"caf\xe9", r"caf\xe9 (2)"]
    );
}

#[test]
fn a_record_never_takes_the_name_of_a_later_file() {
    let tree = Tree::with(&["b"]);
    tree.write("a", format!(">{}\nA\n", tree.path("b").display()));
    assert_eq!(tree.read(tree.find(&["a", "b"])).unwrap().names, ["b (a)", "b"]);
}

#[test]
fn many_long_equal_names_come_out_short_and_distinct() {
    for name in ["漢".repeat(3000).into_bytes(), vec![0xff; 3000]] {
        let names = read("a", [b">", &name[..], b"\nA\n"].concat().repeat(200)).unwrap().names;
        assert!(names.iter().all(|name| (3990..=4096).contains(&name.len())));
        assert_eq!(HashSet::<_>::from_iter(names).len(), 200);
    }
}
