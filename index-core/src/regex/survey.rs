//! What must be known of a pattern as it was typed: its case, its cost, and where its faults may lie.

use std::convert::Infallible;

use regex_syntax::ast::{self, Ast, ClassSetItem, Flag, RepetitionKind, RepetitionRange};

/// Folding the case of a range takes time for each character, so one this wide counts as a class.
const WIDE_RANGE: u32 = 4096;

/// Places are offsets in the pattern.
#[derive(Default)]
pub(super) struct Survey {
    pub has_literal: bool,
    pub has_capital: bool,
    /// Whether it has the flag `i`, which may turn folding on.
    pub may_fold: bool,
    /// Where each class is that may hold many characters.
    pub classes: Vec<usize>,
    pub first_line_feed: Option<usize>,
    pub first_zero: Option<usize>,
    /// The most copies that nested repetitions make of anything, and where the innermost is.
    pub most_copies: (u64, usize),
    /// The copies that each open repetition makes, with those around it.
    copies: Vec<u64>,
}

impl Survey {
    pub fn of(ast: &Ast) -> Self {
        let Ok(survey) = ast::visit(ast, Self::default());
        survey
    }

    fn add_literal(&mut self, literal: &ast::Literal) {
        self.has_literal = true;
        self.has_capital |= literal.c.is_uppercase();
        let first = match literal.c {
            '\n' => &mut self.first_line_feed,
            '\0' => &mut self.first_zero,
            _ => return,
        };
        first.get_or_insert(literal.span.start.offset);
    }

    fn add_flags(&mut self, flags: Option<&ast::Flags>) {
        self.may_fold |= flags.and_then(|it| it.flag_state(Flag::CaseInsensitive)) == Some(true);
    }

    fn open_repetition(&mut self, operator: &ast::RepetitionOp) {
        use RepetitionRange::{AtLeast, Bounded, Exactly};
        let own = match operator.kind {
            RepetitionKind::Range(Exactly(most) | AtLeast(most) | Bounded(_, most)) => most,
            _ => 1,
        };
        let copies = self.copies.last().unwrap_or(&1).saturating_mul(own.into());
        self.copies.push(copies);
        if copies > self.most_copies.0.max(1) {
            self.most_copies = (copies, operator.span.start.offset);
        }
    }
}

impl ast::Visitor for Survey {
    type Output = Self;
    type Err = Infallible;

    fn finish(self) -> Result<Self, Infallible> {
        Ok(self)
    }

    fn visit_pre(&mut self, ast: &Ast) -> Result<(), Infallible> {
        match ast {
            Ast::Literal(literal) => self.add_literal(literal),
            Ast::ClassPerl(_) | Ast::ClassUnicode(_) => self.classes.push(ast.span().start.offset),
            Ast::Flags(set) => self.add_flags(Some(&set.flags)),
            Ast::Group(group) => self.add_flags(group.flags()),
            Ast::Repetition(repetition) => self.open_repetition(&repetition.op),
            _ => {}
        }
        Ok(())
    }

    fn visit_post(&mut self, ast: &Ast) -> Result<(), Infallible> {
        if matches!(ast, Ast::Repetition(_)) {
            self.copies.pop();
        }
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Infallible> {
        let is_wide = match item {
            ClassSetItem::Literal(literal) => {
                self.add_literal(literal);
                false
            }
            ClassSetItem::Range(range) => {
                self.add_literal(&range.start);
                self.add_literal(&range.end);
                u32::from(range.end.c).saturating_sub(range.start.c.into()) >= WIDE_RANGE
            }
            ClassSetItem::Perl(_) | ClassSetItem::Unicode(_) | ClassSetItem::Bracketed(_) => true,
            _ => false,
        };
        self.classes.extend(is_wide.then_some(item.span().start.offset));
        Ok(())
    }
}
