use super::*;

fn error(patterns: &[&str], options: RegexOptions) -> String {
    Regex::new(patterns, options).unwrap_err().to_string()
}

fn matches(patterns: &[&str], options: RegexOptions, line: &str) -> bool {
    let grep = Grep::new(Regex::new(patterns, options).unwrap(), GrepOptions::default());
    grep.in_text("a", false, line.as_bytes()).count() > 0
}

#[test]
fn an_error_points_at_its_place_on_one_line() {
    let plain = RegexOptions::default();
    assert_eq!(
        error(&["é(ab"], plain),
        "at character 2 of the regular expression, `é▶(ab`: unclosed group"
    );
    for (patterns, expected) in [
        (
            &["a", r"b\p{Nothing}"][..],
            r"character 2 of pattern 2, `b▶\p{Nothing}`: Unicode property not",
        ),
        (&[r"(a)\1"], r"`(a)▶\1`: backreferences"),
        (&["a\nb\x1b"], r"`a▶\nb\x1b`: only a multiline search (-U)"),
        (&[r"ab\x00"], r"`ab▶\x00`: only a search of binary text (-a)"),
        (&[r"x{9}(\w{100}){100}y"], r"`x{9}(\w▶{100}){100}y`: it is too large"),
        (&["(((a{4000000000}){4000000000}){4000000000})"], "it is too large"),
        (&[&r"(?i)\pL".repeat(300)], r"\pL(?i)▶\pL"),
        (&[&"(".repeat(1000)], "unclosed group"),
        (&[&format!("{}{}", "(".repeat(1000), ")".repeat(1000))], "nested"),
        (&[&"a".repeat(200_000)], "longer than"),
    ] {
        let error = error(patterns, plain);
        assert!(error.contains(expected) && error.len() < 400, "{error}");
    }
    let fixed = RegexOptions { fixed_strings: true, ..plain };
    assert!(
        error(&["(.)\nb"], fixed).contains(r"character 4 of the regular expression, `(.)▶\nb`")
    );
}

#[test]
fn smart_case_looks_only_at_the_letters_that_are_typed() {
    let smart = RegexOptions { case: Case::Smart, ..Default::default() };
    assert!(matches(&[r"kiwi\S"], smart, "KIWIS") && matches(&["[a-z]"], smart, "K"));
    assert!(!matches(&["Kiwi"], smart, "KIWI") && !matches(&["kiwi", "Plum"], smart, "KIWI"));
    assert!(!matches(&[r"\p{Ll}"], smart, "K"));
}

#[test]
fn plain_text_has_no_operators_and_long_lists_and_deep_nesting_compile() {
    let fixed = RegexOptions { fixed_strings: true, ..Default::default() };
    assert!(matches(&["a.(b"], fixed, "a.(b") && !matches(&["a.b"], fixed, "axb"));
    let words = Vec::from_iter((0..20_000).map(|number| format!("w{number}x")));
    let words = Vec::from_iter(words.iter().map(String::as_str));
    assert!(
        matches(&words, fixed, &"a w19999x ".repeat(40))
            && !matches(&words, fixed, &"w20000x".repeat(40))
    );
    let nested = format!("{}k{}", "(a|".repeat(80), ")+".repeat(80));
    assert!(matches(&[&nested], RegexOptions::default(), "k"));
}

#[test]
fn many_classes_or_long_choices_take_little_memory_and_still_match() {
    let choice = format!(
        "(?:[ab]{{12}}{}|{})",
        "k".repeat(30_000),
        Vec::from_iter((0..5000).map(|it| format!("{it}x"))).join("|")
    );
    for (pattern, line) in [
        (".".repeat(20_000), "é".repeat(20_000)),
        ("[Ā-ӿ]".repeat(8000), "Ā".repeat(8000)),
        (choice, "4999x".into()),
    ] {
        let regex = Regex::new(&[format!("^{pattern}")], RegexOptions::default()).unwrap();
        assert!(regex.memory() < 24 << 20, "{}", regex.memory());
        let grep = Grep::new(regex, GrepOptions::default());
        assert_eq!(grep.in_text("a", false, line.as_bytes()).count(), 1);
    }
}
