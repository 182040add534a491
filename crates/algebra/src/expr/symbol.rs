//! Names of real variables and parameters.

use std::sync::Arc;

/// Parameters sort before the customary variables, and `x` before `t`, as papers write them.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol {
    rank: u8,
    name: Arc<str>,
    bit: u64,
}

impl Symbol {
    pub fn new(name: &str) -> Symbol {
        let rank = ["x", "y", "z", "t", "s"].iter().position(|variable| *variable == name).map_or(0, |at| at + 1);
        let hash = name.bytes().fold(0u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
        Symbol { rank: rank as u8, name: name.into(), bit: 1 << (hash % 64) }
    }

    /// A symbol that no user can type.
    pub fn internal(name: &str) -> Symbol {
        Symbol { rank: u8::MAX, ..Symbol::new(&format!("%{name}")) }
    }

    /// This name, or the first of `t1`, `t2`, ... that `is_taken` does not reject.
    pub fn fresh(&self, is_taken: impl Fn(&Symbol) -> bool) -> Symbol {
        let numbered = (1..).map(|number| Symbol::new(&format!("{}{number}", self.name)));
        std::iter::once(self.clone()).chain(numbered).find(|symbol| !is_taken(symbol)).unwrap_or_else(|| self.clone())
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the name is one of the customary variables, such as `x` and `t`.
    pub fn is_customary_variable(&self) -> bool {
        self.rank > 0
    }

    pub(super) fn bit(&self) -> u64 {
        self.bit
    }
}

impl std::fmt::Display for Symbol {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}

impl std::fmt::Debug for Symbol {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}
