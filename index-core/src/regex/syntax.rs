//! Parses patterns into one tree, by ripgrep's rules.
//!
//! Neither translating nor compiling can be stopped, so what each would cost is judged first.

use std::borrow::Cow;

use regex_syntax::ast::{self, Ast};
use regex_syntax::hir::translate::TranslatorBuilder;
use regex_syntax::hir::{
    Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look,
    Repetition,
};

use super::survey::Survey;
use super::{Case, RegexError, RegexOptions};
use crate::stop;

const MAX_PATTERN_BYTES: usize = 128 << 10;

/// The classes in one pattern. Folding the case of one takes up to a few milliseconds.
const MAX_CLASSES: usize = 2000;
const MAX_FOLDED_CLASSES: usize = 200;

/// In bytes of literal text. A range of a class counts as two, so this is about 1,300 of `\w`.
const MAX_SIZE: u64 = 2 << 20;

const TOO_LARGE: &str = "it is too large to compile; use fewer patterns or repetitions, or ASCII \
                         classes such as (?-u:\\w)";

/// A tree that matches what any of the patterns does.
pub(super) fn parse(patterns: &[&str], options: RegexOptions) -> Result<Hir, RegexError> {
    let parser = Parser { patterns, options };
    let folds_case = match options.case {
        Case::Smart => parser.is_all_small()?,
        case => case == Case::Insensitive,
    };
    let (mut branches, mut size) = (Vec::new(), 0u64);
    for position in 0..patterns.len() {
        let (hir, survey) = parser.translate(position, folds_case)?;
        size = size.saturating_add(size_of(&hir));
        if size > MAX_SIZE {
            return Err(parser.error(position, survey.most_copies.1, TOO_LARGE));
        }
        branches.push(hir);
    }
    let any = Hir::alternation(branches);
    let (before, after) = match options {
        RegexOptions { whole_line: true, .. } => (Look::StartLF, Look::EndLF),
        RegexOptions { word: true, .. } => (Look::WordStartHalfUnicode, Look::WordEndHalfUnicode),
        _ => return Ok(any),
    };
    Ok(Hir::concat(vec![Hir::look(before), any, Hir::look(after)]))
}

/// For a tree that has proved too large, though it was judged to fit.
pub(super) fn too_large(patterns: &[&str]) -> RegexError {
    RegexError::new(patterns, patterns.len().saturating_sub(1), 0, TOO_LARGE)
}

/// Whether it can match a line feed, or has an anchor.
pub(super) fn sees_line_feeds(hir: &Hir) -> bool {
    match hir.kind() {
        HirKind::Literal(literal) => literal.0.contains(&b'\n'),
        HirKind::Class(class) => without_line_feed(class) != *class,
        HirKind::Look(_) => hir.properties().look_set().contains_anchor(),
        kind => kind.subs().iter().any(sees_line_feeds),
    }
}

struct Parser<'a> {
    patterns: &'a [&'a str],
    options: RegexOptions,
}

/// A byte that a pattern asks for, and that the search can never match.
enum Banned {
    LineFeed,
    Zero,
}

impl<'a> Parser<'a> {
    fn is_all_small(&self) -> Result<bool, RegexError> {
        let mut has_literal = false;
        for position in 0..self.patterns.len() {
            let survey = Survey::of(&self.parse(position)?.1);
            if survey.has_capital {
                return Ok(false);
            }
            has_literal |= survey.has_literal;
        }
        Ok(has_literal)
    }

    fn parse(&self, position: usize) -> Result<(Cow<'a, str>, Ast), RegexError> {
        let pattern = self.patterns[position];
        stop::check_steps(8 + pattern.len());
        if pattern.len() > MAX_PATTERN_BYTES {
            let problem = format!("it is longer than {MAX_PATTERN_BYTES} bytes");
            return Err(self.error(position, 0, problem));
        }
        let source: Cow<str> = match self.options.fixed_strings {
            true => regex_syntax::escape(pattern).into(),
            false => pattern.into(),
        };
        let parsed = ast::parse::Parser::new().parse(&source);
        let ast = parsed.map_err(|it| self.error(position, it.span().start.offset, it.kind()))?;
        Ok((source, ast))
    }

    fn translate(&self, position: usize, folds_case: bool) -> Result<(Hir, Survey), RegexError> {
        let (source, ast) = self.parse(position)?;
        let survey = Survey::of(&ast);
        let most = if folds_case || survey.may_fold { MAX_FOLDED_CLASSES } else { MAX_CLASSES };
        if let Some(&offset) = survey.classes.get(most) {
            let problem = format!("it is too large to compile, with over {most} classes");
            return Err(self.error(position, offset, problem));
        }
        stop::check_steps(stop::STEPS_PER_POLL * survey.classes.len());
        let mut translator = TranslatorBuilder::new()
            .utf8(false)
            .multi_line(true)
            .case_insensitive(folds_case)
            .build();
        let translated = translator.translate(&source, &ast);
        let hir =
            translated.map_err(|it| self.error(position, it.span().start.offset, it.kind()))?;
        let (offset, problem) = match self.confine(hir) {
            Ok(hir) => return Ok((hir, survey)),
            Err(Banned::LineFeed) => {
                (survey.first_line_feed, "only a multiline search (-U) can match a line feed")
            }
            Err(Banned::Zero) => {
                (survey.first_zero, "only a search of binary text (-a) can match a zero byte")
            }
        };
        Err(self.error(position, offset.unwrap_or(0), problem))
    }

    /// Keeps every match within a line, unless the search is multiline. It also drops the groups,
    /// whose numbers would clash between patterns.
    fn confine(&self, hir: Hir) -> Result<Hir, Banned> {
        let RegexOptions { multiline, allows_zero, .. } = self.options;
        let all =
            |subs: Vec<Hir>| subs.into_iter().map(|it| self.confine(it)).collect::<Result<_, _>>();
        Ok(match hir.into_kind() {
            HirKind::Empty => Hir::empty(),
            HirKind::Literal(it) if !multiline && it.0.contains(&b'\n') => Err(Banned::LineFeed)?,
            HirKind::Literal(it) if !allows_zero && it.0.contains(&0) => Err(Banned::Zero)?,
            HirKind::Literal(literal) => Hir::literal(literal.0),
            HirKind::Class(class) if multiline => Hir::class(class),
            HirKind::Class(class) => Hir::class(without_line_feed(&class)),
            HirKind::Look(Look::Start) if !multiline => Hir::look(Look::StartLF),
            HirKind::Look(Look::End) if !multiline => Hir::look(Look::EndLF),
            HirKind::Look(look) => Hir::look(look),
            HirKind::Repetition(it) => {
                Hir::repetition(Repetition { sub: Box::new(self.confine(*it.sub)?), ..it })
            }
            HirKind::Capture(capture) => self.confine(*capture.sub)?,
            HirKind::Concat(subs) => Hir::concat(all(subs)?),
            HirKind::Alternation(subs) => Hir::alternation(all(subs)?),
        })
    }

    /// `offset` is in the text that was parsed, which for plain text has escapes added.
    fn error(&self, position: usize, offset: usize, problem: impl ToString) -> RegexError {
        let mut parsed = 0;
        let is_reached = |character: char| {
            let is_escaped =
                self.options.fixed_strings && regex_syntax::is_meta_character(character);
            parsed += character.len_utf8() + usize::from(is_escaped);
            parsed > offset
        };
        let pattern = self.patterns[position];
        let offset = pattern.find(is_reached).unwrap_or(pattern.len());
        RegexError::new(self.patterns, position, offset, problem)
    }
}

fn without_line_feed(class: &Class) -> Class {
    let mut class = class.clone();
    match &mut class {
        Class::Unicode(it) => {
            it.difference(&ClassUnicode::new([ClassUnicodeRange::new('\n', '\n')]))
        }
        Class::Bytes(it) => it.difference(&ClassBytes::new([ClassBytesRange::new(b'\n', b'\n')])),
    }
    class
}

/// With every repetition written out.
fn size_of(hir: &Hir) -> u64 {
    let inner = hir.kind().subs().iter().map(size_of).fold(0, u64::saturating_add);
    match hir.kind() {
        HirKind::Literal(literal) => literal.0.len() as u64,
        HirKind::Class(Class::Unicode(class)) => 1 + 2 * class.ranges().len() as u64,
        HirKind::Class(Class::Bytes(class)) => 1 + class.ranges().len() as u64,
        HirKind::Repetition(Repetition { min, max, .. }) => {
            inner.saturating_add(1).saturating_mul(max.unwrap_or(*min).max(1).into())
        }
        _ => inner.saturating_add(1),
    }
}
