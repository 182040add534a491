//! The spellings of letters and functions.

/// Greek letters, by name.
#[rustfmt::skip]
pub const GREEK: &[(&str, char)] = &[
    ("alpha", 'α'), ("beta", 'β'), ("gamma", 'γ'), ("delta", 'δ'), ("epsilon", 'ε'), ("zeta", 'ζ'), ("eta", 'η'),
    ("theta", 'θ'), ("iota", 'ι'), ("kappa", 'κ'), ("lambda", 'λ'), ("mu", 'μ'), ("nu", 'ν'), ("xi", 'ξ'), ("pi", 'π'),
    ("rho", 'ρ'), ("sigma", 'σ'), ("tau", 'τ'), ("upsilon", 'υ'), ("phi", 'φ'), ("chi", 'χ'), ("psi", 'ψ'),
    ("omega", 'ω'), ("Gamma", 'Γ'), ("Delta", 'Δ'), ("Theta", 'Θ'), ("Lambda", 'Λ'), ("Xi", 'Ξ'), ("Sigma", 'Σ'),
    ("Phi", 'Φ'), ("Psi", 'Ψ'), ("Omega", 'Ω'),
];

/// Functions that may be written without brackets.
#[rustfmt::skip]
const BRACKETLESS: &[&str] = &[
    "sqrt", "exp", "log", "ln", "sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech",
    "asin", "acos", "atan", "asinh", "arcsin", "arccos", "arctan", "arcsinh", "erf", "erfc", "sign", "sgn", "abs",
];

pub fn takes_bare_argument(name: &str) -> bool {
    BRACKETLESS.contains(&name)
}

/// The longest function name with which `text` starts.
pub(crate) fn leading_function(text: &str) -> Option<&'static str> {
    BRACKETLESS
        .iter()
        .chain(&["min", "max"])
        .filter(|name| text.starts_with(**name))
        .max_by_key(|name| name.len())
        .copied()
}

/// The function that LaTeX writes as this letter with an index.
pub(crate) fn indexed_function(letter: &str) -> Option<&'static str> {
    const INDEXED: [(&str, &str); 7] = [
        ("J", "besselj"),
        ("Y", "bessely"),
        ("I", "besseli"),
        ("K", "besselk"),
        ("E", "expint"),
        ("P", "legendre"),
        ("T", "chebyt"),
    ];
    INDEXED.iter().find(|(own, _)| *own == letter).map(|(_, function)| *function)
}

/// The function that this letter is in `\operatorname`.
pub(crate) fn upright_function(letter: &str) -> Option<&'static str> {
    const UPRIGHT: [(&str, &str); 5] =
        [("K", "ellipk"), ("E", "ellipe"), ("W", "lambertw"), ("psi", "digamma"), ("gamma", "lowergamma")];
    UPRIGHT.iter().find(|(own, _)| *own == letter).map(|(_, function)| *function)
}

/// Whether an undefined name multiplies a bracket that follows after a space, as in `a (1 + x)`. It does if it is one
/// letter, perhaps with an index, and no function of the language.
pub fn multiplies_a_bracket(name: &str) -> bool {
    let stem = name.split(|c: char| c == '_' || c.is_ascii_digit()).next().unwrap_or_default();
    (stem.len() == 1 || GREEK.iter().any(|letter| letter.0 == stem))
        && !matches!(name, "N" | "D" | "beta" | "gamma" | "Gamma")
}

/// The name of a Greek letter.
pub fn greek_letter(letter: char) -> Option<&'static str> {
    let letter = match letter {
        'ϕ' => 'φ',
        'ϵ' => 'ε',
        'ϑ' => 'θ',
        'ϱ' => 'ρ',
        'µ' => 'μ',
        other => other,
    };
    GREEK.iter().find(|(_, own)| *own == letter).map(|(name, _)| *name)
}

/// The letter that a command such as `\varphi` stands for.
pub(crate) fn greek_command(command: &str) -> Option<&'static str> {
    let plain = command.strip_prefix("var").unwrap_or(command);
    GREEK.iter().find(|(name, _)| *name == plain).map(|(name, _)| *name)
}

/// The letter that Mathematica writes as `\[Lambda]` or `\[CapitalPhi]`.
pub(crate) fn mathematica_letter(word: &str) -> Option<&'static str> {
    match word.strip_prefix("Capital") {
        Some(capital) => greek_command(capital),
        None => greek_command(&word.trim_start_matches("Curly").to_lowercase()),
    }
}

/// Maps the look-alikes that come with pasted text to the characters of the language.
pub(crate) fn plain_character(c: char) -> char {
    let shifted =
        |start: u32, period: u32, first: u32| char::from_u32(first + (c as u32 - start) % period).unwrap_or(c);
    match c {
        '−' | '–' | '—' | '‐' | '‑' | '‒' | '﹣' => '-',
        '·' | '×' | '⋅' | '∗' | '∙' | '•' => '*',
        '÷' | '⁄' | '∕' => '/',
        '′' | '’' | 'ʹ' => '\'',
        '“' | '”' => '"',
        '∣' => '|',
        'ℎ' => 'h',
        'ⅇ' | 'ℯ' => 'e',
        'ⅆ' => 'd',
        '\u{FEFF}' | '\u{200B}' | '\u{2060}'..='\u{2063}' | '\u{AD}' => ' ',
        '！'..='～' => shifted(0xFF01, 94, 0x21),
        '\u{1D400}'..='\u{1D6A3}' if (c as u32 - 0x1D400) % 52 < 26 => shifted(0x1D400, 26, 'A' as u32),
        '\u{1D400}'..='\u{1D6A3}' => shifted(0x1D400, 26, 'a' as u32),
        '\u{1D6FC}'..='\u{1D714}' => shifted(0x1D6FC, 25, 'α' as u32),
        '\u{1D719}' => 'φ',
        _ => c,
    }
}

/// The barycas name of a function or constant that another system spells differently.
pub fn canonical_name(name: &str) -> &str {
    match name {
        "ln" | "Log" => "log",
        "Abs" | "fabs" => "abs",
        "Sign" | "sgn" => "sign",
        "Min" | "minimum" => "min",
        "Max" | "maximum" => "max",
        "Sqrt" => "sqrt",
        "Exp" => "exp",
        "Sin" => "sin",
        "Cos" => "cos",
        "Tan" => "tan",
        "Cot" => "cot",
        "Sec" => "sec",
        "Csc" => "csc",
        "Sinh" => "sinh",
        "Cosh" => "cosh",
        "Tanh" => "tanh",
        "Coth" => "coth",
        "Sech" => "sech",
        "ArcSin" | "arcsin" => "asin",
        "ArcCos" | "arccos" => "acos",
        "ArcTan" | "arctan" => "atan",
        "ArcSinh" | "arcsinh" => "asinh",
        "Erf" => "erf",
        "Erfc" => "erfc",
        "Gamma" => "gamma",
        "Beta" => "beta",
        "MittagLefflerE" => "mittag_leffler",
        "Heaviside" | "HeavisideTheta" | "UnitStep" => "heaviside",
        "Integrate" | "integrate" | "Integral" | "integral" | "NIntegrate" => "int",
        "D" | "Derivative" | "derivative" => "diff",
        "Expand" => "expand",
        "Simplify" => "simplify",
        "Det" => "det",
        "inv" | "Inverse" => "inverse",
        "E" => "e",
        "Pi" => "pi",
        other => other,
    }
}
