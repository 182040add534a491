//! The built-in functions. Each is declared once, and help, completion and the reference come from that.

mod algebra;
mod call;
mod columns;
mod convergence;
mod equations;
mod functions;
mod help;
mod interpolation;
mod matrices;
mod plots;
mod reading;
mod tables;
mod writing;

use barycas_syntax::canonical_name;

pub(crate) use call::Call;
pub(crate) use help::help;

use crate::error::Result;
use crate::value::Value;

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
    const fn plain(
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

const GROUPS: &[(&str, &[Builtin])] = &[
    ("Equations", equations::ALL),
    ("Interpolation", interpolation::ALL),
    ("Algebra and calculus", algebra::ALL),
    ("Matrices", matrices::ALL),
    ("Tables and data", tables::ALL),
    ("Plots", plots::ALL),
    ("Output", writing::ALL),
    ("Functions", functions::ALL),
];

fn all() -> impl Iterator<Item = &'static Builtin> {
    GROUPS.iter().flat_map(|(_, group)| *group)
}

pub(crate) fn names<'a>() -> impl Iterator<Item = &'a str> {
    all().map(|builtin| -> &str { builtin.name() })
}

pub(crate) fn option_names() -> impl Iterator<Item = &'static str> {
    all().flat_map(|builtin| builtin.options.unwrap_or_default()).copied()
}

pub(crate) fn find(name: &str) -> Option<&'static Builtin> {
    let name = canonical_name(name);
    all().find(|builtin| builtin.name() == name)
}

/// Whether the name cannot be a symbol, since `sin x` would then read in two ways.
pub(crate) fn is_reserved(name: &str) -> bool {
    barycas_syntax::takes_bare_argument(name)
}
