//! Output with the places where a line may break.

use pretty::{Arena, Doc, DocAllocator};

#[derive(Clone, Copy)]
struct Breakpoint {
    /// The length and the width of the text before it.
    at: usize,
    column: usize,
    /// What stands there if the line goes on.
    gap: &'static str,
    /// What starts the next line if it does not.
    carried: &'static str,
    is_forced: bool,
}

#[derive(Clone, Default)]
pub struct Lines {
    /// Everything on one line.
    text: String,
    /// How wide that looks, which for LaTeX is not its length.
    width: usize,
    breaks: Vec<Breakpoint>,
}

impl Lines {
    pub(crate) fn push(&mut self, text: &str) {
        self.push_sized(text, text.chars().count());
    }

    pub(crate) fn push_sized(&mut self, text: &str, width: usize) {
        self.push_all(&[text], width);
    }

    /// `width` is that of all the parts together.
    pub(crate) fn push_all(&mut self, parts: &[&str], width: usize) {
        // Most are the short parts of a formula, which would otherwise grow several times.
        self.text
            .reserve(parts.iter().map(|part| part.len()).sum::<usize>().max(48 * usize::from(self.text.is_empty())));
        parts.iter().for_each(|part| self.text.push_str(part));
        self.width += width;
    }

    pub(crate) fn allow_break(&mut self, gap: &'static str) {
        self.push_break(gap, "", false);
    }

    /// A break between factors, after which the product must show.
    pub(crate) fn allow_break_with(&mut self, carried: &'static str) {
        self.push_break(" ", carried, false);
    }

    pub(crate) fn force_break(&mut self) {
        self.push_break(" ", "", true);
    }

    fn push_break(&mut self, gap: &'static str, carried: &'static str, is_forced: bool) {
        self.breaks.push(Breakpoint { at: self.text.len(), column: self.width, gap, carried, is_forced });
        self.push(gap);
    }

    pub(crate) fn append(&mut self, other: Lines) {
        let moved =
            |own: &Breakpoint| Breakpoint { at: own.at + self.text.len(), column: own.column + self.width, ..*own };
        self.breaks.extend(other.breaks.iter().map(moved));
        self.push_sized(&other.text, other.width);
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.text
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// Everything on one line.
    pub fn joined(self) -> String {
        self.text
    }

    /// Lines filled up to `width`, all but the first indented by `indent`.
    pub fn filled(&self, width: usize, indent: usize) -> String {
        let arena = Arena::<()>::new();
        let run = |(from, column): (usize, usize), to: usize, end_column: usize| {
            arena.alloc(Doc::RenderLen(end_column - column, arena.alloc(Doc::BorrowedText(&self.text[from..to]))))
        };
        let [tight, spaced, forced] = [arena.softline_(), arena.softline(), arena.hardline()].map(|gap| gap.into_doc());
        let (mut document, mut start) = (arena.nil(), (0, 0));
        for Breakpoint { at, column, gap, carried, is_forced } in &self.breaks {
            let between = if *is_forced {
                forced
            } else if !carried.is_empty() {
                let sign = arena.alloc(Doc::RenderLen(2, arena.alloc(Doc::BorrowedText(carried))));
                arena.hardline().append(sign).flat_alt(arena.space()).group().into_doc()
            } else if gap.is_empty() {
                tight
            } else {
                spaced
            };
            document = document.append(run(start, *at, *column)).append(between);
            start = (at + gap.len(), column + gap.len());
        }
        document.append(run(start, self.text.len(), self.width)).nest(indent as isize).pretty(width).to_string()
    }
}
