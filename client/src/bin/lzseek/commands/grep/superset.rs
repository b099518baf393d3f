//! Turns ripgrep's globs into those of a request, so that the search can skip documents.
//!
//! The two differ: ripgrep's see the printed path and the last one that matches decides, while a
//! request's match any run of a name's components. So these only have to pass too much, and
//! `filter` has the last word. A glob that is in any doubt is not sent.

use std::path::{Component, Path};

use super::paths::Root;

const MAX_GLOBS: usize = 100;
const MAX_GLOB_BYTES: usize = 512;

/// A `-g` or an `--iglob`.
pub struct Glob {
    pub text: String,
    pub is_caseless: bool,
}

pub fn superset(globs: &[Glob], type_globs: &[String], roots: &[Root]) -> Vec<String> {
    let includes = |glob: &&Glob| !glob.text.starts_with('!');
    let spells_names = roots.iter().all(is_spelt_as_named);
    let including = |glob: &Glob| {
        let text = translated(&glob.text, glob.is_caseless)?;
        (spells_names || !text.contains('/')).then(|| text.trim_start_matches('/').to_owned())
    };
    // A file that a glob includes is searched whatever its type.
    let wanted: Option<Vec<_>> = match globs.iter().any(|glob| includes(&glob)) {
        true => globs.iter().filter(includes).map(including).collect(),
        false => type_globs.iter().map(|glob| translated(glob, false)).collect(),
    };
    let fits = |glob: &String| glob.len() <= MAX_GLOB_BYTES;
    let mut sent =
        wanted.filter(|it| it.len() <= MAX_GLOBS && it.iter().all(fits)).unwrap_or_default();
    // Nothing overrides the exclusions at the end.
    let last = globs.iter().rev().take_while(|glob| !includes(glob));
    sent.extend(last.filter_map(|glob| excluding(glob, roots)).filter(fits));
    sent.truncate(MAX_GLOBS);
    sent
}

/// Only for a search of the current folder, and tied to it so as not to match that folder's name.
fn excluding(glob: &Glob, roots: &[Root]) -> Option<String> {
    let [root] = roots else { return None };
    let is_current = root.spelling.components().all(|it| it == Component::CurDir);
    if !is_current || !is_spelt_as_named(root) || !root.prefix.chars().all(is_literal) {
        return None;
    }
    let text = translated(glob.text.strip_prefix('!')?, glob.is_caseless)?;
    let depth = if text.trim_end_matches('/').contains('/') { "" } else { "**/" };
    Some(format!("!/{}{depth}{}", root.prefix, text.trim_start_matches('/')))
}

/// Whether each printed path under it, without a leading `./`, is the end of its document's name.
fn is_spelt_as_named(root: &Root) -> bool {
    let Some(spelling) = root.spelling.to_str() else { return false };
    let spelling =
        if spelling == "." { "" } else { spelling.strip_prefix("./").unwrap_or(spelling) };
    let folder = spelling.strip_suffix('/').unwrap_or(spelling);
    spelling.is_empty()
        || folder.split('/').all(|component| !["", ".", ".."].contains(&component))
            && Path::new(&root.prefix).ends_with(folder)
}

/// The same glob in a request's syntax, if it is of the simple sort that both read alike.
fn translated(glob: &str, is_caseless: bool) -> Option<String> {
    let is_odd = glob.contains(|it| !is_literal(it) && !"*?{,}[]".contains(it))
        || ["{,", ",,", ",}", "{}", "//", "***"].iter().any(|odd| glob.contains(odd))
        || glob.trim_matches('/').is_empty()
        || (glob.contains('{') && glob.contains("**"))
        || (glob.contains('[') && (is_caseless || glob.contains('/')));
    let either_case = |it: char| match is_caseless && it.is_ascii_alphabetic() {
        true => format!("[{}{}]", it.to_ascii_lowercase(), it.to_ascii_uppercase()),
        false => it.to_string(),
    };
    (!is_odd).then(|| glob.chars().map(either_case).collect())
}

fn is_literal(character: char) -> bool {
    character.is_ascii_alphanumeric() || "/._-+@".contains(character)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// For a search of the folder of this name, spelt so.
    fn sent(globs: &str, prefix: &str, spelling: &str) -> String {
        let glob = |text: &str| Glob { text: text.into(), is_caseless: text.ends_with("RS") };
        let root = Root { prefix: prefix.into(), spelling: spelling.into(), is_document: false };
        superset(&Vec::from_iter(globs.split(' ').map(glob)), &["*.c".into()], &[root]).join(" ")
    }

    #[test]
    fn globs_that_mean_the_same_are_sent() {
        assert_eq!(sent("*.h /src/*.RS", "", ""), "*.h [sS][rR][cC]/*.[rR][sS]");
        assert_eq!(sent("!tests !a/b", "lib/", "."), "*.c !/lib/a/b !/lib/**/tests");
        assert_eq!(sent("*.h", "lib/", "../lib"), "*.h");
    }

    #[test]
    fn a_glob_that_could_lose_a_file_is_not_sent() {
        assert_eq!(sent("!tests *.h", "", ""), "*.h");
        assert_eq!(sent(r"*.h a\ b", "", ""), "");
        assert_eq!(sent("../lib/*", "lib/", "../lib"), "");
        assert_eq!(sent("!lib", "lib/", "lib"), "*.c");
    }
}
