//! Output with the places where a line may break.

use pretty::{Arena, Doc, DocAllocator};

/// A run of output that is never broken.
#[derive(Clone, Default)]
struct Run {
    text: String,
    /// How wide it looks, which for LaTeX is not its length.
    width: usize,
    /// What stands before it when it does not start a line; `None` if it must start one.
    gap: Option<&'static str>,
}

#[derive(Clone, Default)]
pub struct Lines {
    runs: Vec<Run>,
}

impl Lines {
    pub(crate) fn push(&mut self, text: &str) {
        self.push_sized(text, text.chars().count());
    }

    pub(crate) fn push_sized(&mut self, text: &str, width: usize) {
        if self.runs.is_empty() {
            self.allow_break("");
        }
        if let Some(run) = self.runs.last_mut() {
            run.text.push_str(text);
            run.width += width;
        }
    }

    pub(crate) fn allow_break(&mut self, gap: &'static str) {
        self.runs.push(Run { gap: Some(gap), ..Run::default() });
    }

    pub(crate) fn force_break(&mut self) {
        self.runs.push(Run::default());
    }

    pub(crate) fn append(&mut self, other: Lines) {
        let mut runs = other.runs.into_iter();
        runs.next().inspect(|first| self.push_sized(&first.text, first.width));
        self.runs.extend(runs);
    }

    pub fn width(&self) -> usize {
        self.runs.iter().map(|run| run.width + run.gap.map_or(1, str::len)).sum()
    }

    /// Everything on one line.
    pub fn joined(&self) -> String {
        self.runs.iter().flat_map(|run| [run.gap.unwrap_or(" "), &run.text]).collect()
    }

    /// Lines filled up to `width`, all but the first indented by `indent`.
    pub fn filled(&self, width: usize, indent: usize) -> String {
        let arena = Arena::<()>::new();
        let mut document = arena.nil();
        for (at, run) in self.runs.iter().enumerate() {
            let text = arena.alloc(Doc::RenderLen(run.width, arena.alloc(Doc::BorrowedText(&run.text))));
            let gap = match run.gap {
                _ if at == 0 => arena.nil(),
                Some("") => arena.softline_(),
                Some(_) => arena.softline(),
                None => arena.hardline(),
            };
            document = document.append(gap).append(text);
        }
        document.nest(indent as isize).pretty(width).to_string()
    }
}
