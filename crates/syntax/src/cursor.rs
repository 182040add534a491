//! A parser's place in its tokens.

use crate::MAX_NESTING;
use crate::tree::{Parsed, Span, SyntaxError};

/// A token that may be a bracket.
pub(crate) trait Bracket {
    /// 1 if it opens, -1 if it closes, and otherwise 0.
    fn nesting(&self) -> i32;
}

/// The last token ends the input, and is seen again at every place beyond it.
pub(crate) struct Cursor<'a, T> {
    tokens: &'a [(T, Span)],
    pub at: usize,
    pub depth: usize,
}

impl<'a, T: Bracket> Cursor<'a, T> {
    pub fn new(tokens: &'a [(T, Span)], depth: usize) -> Self {
        Cursor { tokens, at: 0, depth }
    }

    fn entry(&self, at: usize) -> &'a (T, Span) {
        &self.tokens[at.min(self.tokens.len() - 1)]
    }

    pub fn ahead(&self, steps: usize) -> &'a T {
        &self.entry(self.at + steps).0
    }

    pub fn span_ahead(&self, steps: usize) -> Span {
        self.entry(self.at + steps).1
    }

    pub fn behind(&self, steps: usize) -> Option<&'a (T, Span)> {
        self.at.checked_sub(steps).map(|at| self.entry(at))
    }

    pub fn remaining(&self) -> usize {
        self.tokens.len().saturating_sub(self.at)
    }

    pub fn here(&self) -> Span {
        self.span_ahead(0)
    }

    /// From `start` to the last token that was taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.entry(self.at.saturating_sub(1)).1)
    }

    /// The tokens that were taken from the place `first` on, without those in brackets.
    pub fn outside_brackets(&self, first: usize) -> impl Iterator<Item = &'a T> {
        let mut depth = 0;
        (first..self.at).map(|at| &self.entry(at).0).filter(move |token| {
            depth += token.nesting();
            depth == 0
        })
    }

    /// Goes one level deeper. The outermost operand is no nesting.
    pub fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING + 1 { Err(SyntaxError::too_deep(self.here())) } else { Ok(()) }
    }
}
