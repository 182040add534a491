//! What a built-in function is, and the table in which the evaluator looks one up.

use barycas_syntax::canonical_name;

use super::call::Call;
use crate::error::Result;
use crate::value::Value;

#[derive(Clone, Copy)]
pub(crate) struct Builtin {
    /// Starts with the name.
    pub signature: &'static str,
    pub help: &'static str,
    /// A script that the tests run.
    pub example: &'static str,
    /// The fewest and the most plain arguments.
    pub arguments: [usize; 2],
    /// The fewest and the most intervals.
    pub intervals: [usize; 2],
    /// The options it takes; `None` if any name may be set.
    pub options: Option<&'static [&'static str]>,
    pub run: fn(&mut Call) -> Result<Value>,
}

impl Builtin {
    /// One that takes only `count` plain arguments.
    pub const fn plain(
        signature: &'static str,
        count: usize,
        help: &'static str,
        example: &'static str,
        run: fn(&mut Call) -> Result<Value>,
    ) -> Builtin {
        Builtin { signature, help, example, arguments: [count; 2], intervals: [0; 2], options: Some(&[]), run }
    }

    pub fn name(&self) -> &'static str {
        self.signature.split_once('(').map_or(self.signature, |(name, _)| name)
    }
}

/// The built-ins, in groups with headings.
#[derive(Clone, Copy)]
pub(crate) struct Library(pub &'static [(&'static str, &'static [Builtin])]);

impl Library {
    pub fn all(self) -> impl Iterator<Item = &'static Builtin> {
        self.0.iter().flat_map(|(_, group)| *group)
    }

    pub fn names<'a>(self) -> impl Iterator<Item = &'a str> {
        self.all().map(|builtin| -> &str { builtin.name() })
    }

    pub fn option_names(self) -> impl Iterator<Item = &'static str> {
        self.all().flat_map(|builtin| builtin.options.unwrap_or_default()).copied()
    }

    pub fn find(self, name: &str) -> Option<&'static Builtin> {
        let called = |name: &str| {
            self.all().find(|builtin| builtin.signature.strip_prefix(name).is_some_and(|rest| rest.starts_with('(')))
        };
        called(name).or_else(|| called(canonical_name(name))).or_else(|| called(super::names::aliased(name)?))
    }
}
