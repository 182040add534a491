//! What each function is called in other languages.

use barycas_algebra::Named;

/// The calls that have no descriptor: the name in the language, and then the five of [`Descriptor::spellings`].
///
/// [`Descriptor::spellings`]: barycas_algebra::Descriptor::spellings
#[rustfmt::skip]
const OTHERS: [(&str, [&str; 5]); 6] = [
    ("e", ["E", "E", "exp(1)", "np.e", "exp(1.0)"]),
    ("min", ["Min", "Min", "min", "np.minimum", "fmin"]),
    ("max", ["Max", "Max", "max", "np.maximum", "fmax"]),
    ("atan2", ["atan2", "ArcTan[$1, $0]", "atan2", "np.arctan2", "atan2"]),
    ("re", ["re", "Re", "real", "np.real", ""]),
    ("im", ["im", "Im", "imag", "np.imag", ""]),
];

pub(crate) fn spellings() -> impl Iterator<Item = (&'static str, [&'static str; 5])> {
    Named::ALL.iter().map(|function| (function.descriptor().name(), function.descriptor().spellings)).chain(OTHERS)
}

/// `pattern` with each `$k` replaced by an argument.
pub(crate) fn filled(pattern: &str, arguments: &[String]) -> String {
    let mut pieces = pattern.split('$');
    let first = pieces.next().unwrap_or_default().to_string();
    pieces.fold(first, |text, piece| text + &arguments[usize::from(piece.as_bytes()[0] - b'0')] + &piece[1..])
}
