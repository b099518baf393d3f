//! What to do instead of using one of ripgrep's other flags.

use clap::error::{ContextKind, Error, ErrorKind};

/// Flags, and advice that completes a sentence which starts with one of them.
const ADVICE: [(&str, &str); 11] = [
    (
        "-. --hidden -u --unrestricted --no-ignore --no-ignore-dot --no-ignore-exclude \
         --no-ignore-global --no-ignore-parent --no-ignore-vcs",
        "needs files that the index leaves out; name such a file or folder as a path, choose it \
         with -g, or use rg",
    ),
    ("-L --follow", "needs files that the index leaves out; name the linked file, or use rg"),
    ("--include --exclude --exclude-dir", "is not supported; use -g GLOB, or -g '!GLOB'"),
    ("--binary", "is not supported; search binary files with -a"),
    (
        "-P --pcre2 --auto-hybrid-regex",
        "is not supported; for look-around and back-references, use rg",
    ),
    ("--no-unicode", "is not supported; start the pattern with (?-u)"),
    ("--crlf", r"is not supported; match the end of such a line with \r?$"),
    ("--passthru --passthrough", "is not supported; add -e '^' to print every line"),
    ("--stats --debug --trace", "is not supported; --explain describes the search"),
    (
        "--ignore-file --ignore-file-case-insensitive --no-require-git --one-file-system \
         --max-filesize",
        "is not supported; leave files out with -g '!GLOB' or a .ignore file",
    ),
    (
        "-r --replace -z --search-zip -E --encoding --pre --pre-glob --null-data --sortr --colors \
         --stop-on-nonmatch --include-zero --context-separator --field-context-separator \
         --field-match-separator --hyperlink-format --hostname-bin --dfa-size-limit \
         --regex-size-limit --mmap --no-mmap --no-ignore-files --generate --pcre2-version",
        "is a flag of ripgrep that `lzseek grep` lacks; leave it out, or use rg",
    ),
];

/// `None` unless the error is that `lzseek grep` does not know such a flag.
pub fn advice(error: &Error) -> Option<String> {
    let is_of_grep = error.get(ContextKind::Usage)?.to_string().contains("lzseek grep");
    if !is_of_grep || error.kind() != ErrorKind::UnknownArgument {
        return None;
    }
    let flag = error.get(ContextKind::InvalidArg)?.to_string();
    let (_, advice) = ADVICE.iter().find(|(flags, _)| flags.split(' ').any(|it| it == flag))?;
    Some(format!("{flag} {advice}"))
}
