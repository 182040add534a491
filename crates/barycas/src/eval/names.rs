//! Which names a script may take for itself, and other tools' names for the newer built-ins.

use barycas_algebra::Named;
use barycas_syntax::canonical_name;

/// The built-ins of release 0.1.0. Any later one gives way to a script's own use of its name.
const RESERVED: &str = "solve verify eigs eigenfunctions interpolate nodes weights maclaurin values steps error N subs expand \
    simplify coeffs diff int det trace transpose inverse linsolve table convergence read plot latex export abs \
    sign min max heaviside sqrt exp log sin cos tan cot sec csc sinh cosh tanh coth sech asin acos atan asinh erf \
    erfc gamma factorial beta mittag_leffler root legendre_root re im Rational";

/// For the built-ins that have no descriptor.
#[rustfmt::skip]
const ALIASES: &[(&str, &str)] = &[
    ("complex", "Complex"), ("re", "Re real"), ("im", "Im imag"), ("conj", "Conjugate conjugate"), ("arg", "Arg angle"),
    ("hankel1", "HankelH1"), ("hankel2", "HankelH2"), ("log10", "Log10"), ("atan2", "arctan2"), ("sum", "Sum summation"),
    ("piecewise", "Piecewise"),
];

pub(crate) fn is_reserved(name: &str) -> bool {
    RESERVED.split(' ').any(|own| own == canonical_name(name))
}

/// The built-in that another tool calls `name`.
pub(super) fn aliased(name: &str) -> Option<&'static str> {
    let described = Named::ALL.iter().map(|function| function.descriptor()).find(|own| own.aliases.contains(&name));
    let other = || ALIASES.iter().find(|(_, aliases)| aliases.split(' ').any(|own| own == name)).map(|(own, _)| *own);
    described.map(|own| own.name()).or_else(other)
}
