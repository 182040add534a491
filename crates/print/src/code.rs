//! Formulas as expressions of other languages.

use barycas_algebra::Sense;
use barycas_number::{Result, fail};

use crate::Math;
use crate::spellings::{filled, spellings};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    SymPy,
    Mathematica,
    Matlab,
    NumPy,
    C,
}

use Language::*;

const PYTHON_WORDS: &str = "False None True and as assert async await break class continue def del elif else except finally \
    for from global if import in is lambda nonlocal not or pass raise return try while with yield np math scipy";
const MATLAB_WORDS: &str = "break case catch classdef continue else elseif end for function global if otherwise parfor \
    persistent return spmd switch try while pi integral arrayfun zeros size numel";
const C_WORDS: &str = "auto break case char const continue default do double else enum extern float for goto if inline int long \
    register restrict return short signed sizeof static struct switch typedef union unsigned void volatile while bool true \
    false main pow gamma y0 y1 yn j0 j1 jn nan NAN INFINITY floor ceil round trunc rint fma fmod cbrt hypot exp2 log2 log10 \
    expm1 log1p lgamma atan2 acosh atanh remainder";

impl Language {
    pub const ALL: [(&str, Language); 5] =
        [("sympy", SymPy), ("mathematica", Mathematica), ("matlab", Matlab), ("numpy", NumPy), ("c", C)];

    pub fn is_symbolic(self) -> bool {
        matches!(self, SymPy | Mathematica)
    }

    /// A user's name as an identifier that means nothing else in this language.
    pub fn identifier(self, name: &str) -> String {
        let words = match self {
            SymPy | NumPy => PYTHON_WORDS,
            Matlab => MATLAB_WORDS,
            C => C_WORDS,
            // Built-in names start with a capital, and an underscore is a pattern.
            Mathematica if name.starts_with(|c: char| c.is_ascii_lowercase()) => return name.replace('_', "$"),
            Mathematica => return format!("my{}", name.replace('_', "$")),
        };
        let is_taken = words.split(' ').any(|word| word == name)
            || spellings().any(|(_, all)| all[self as usize].split('(').next() == Some(name));
        let stem = if name.starts_with('_') { format!("my{name}") } else { name.into() };
        if is_taken { stem + "_" } else { stem }
    }

    fn operator(self, sign: char) -> &'static str {
        match (self, sign) {
            (Matlab, '*') => ".*",
            (Matlab, '/') => "./",
            (Matlab, _) => ".^",
            (_, '*') => "*",
            (_, '/') => "/",
            (Mathematica, _) => "^",
            _ => "**",
        }
    }

    fn apply(self, function: &str, arguments: &[String]) -> String {
        let [open, close] = if self == Mathematica { ['[', ']'] } else { ['(', ')'] };
        format!("{function}{open}{}{close}", arguments.join(", "))
    }
}

/// MATLAB's `integral` takes only scalars, so it is called for each entry of arrays that are given one shape.
fn matlab_integral(whole: &Math) -> Result<String> {
    // Octave loses a variable whose name a function within uses again.
    let renamed = whole.with_suffix("_k", &[]);
    let Math::Integral { body, variable, limits, .. } = &renamed else { return code(whole, Matlab) };
    let [body, lower, upper] = [code(body, Matlab)?, code(&limits[0], Matlab)?, code(&limits[1], Matlab)?];
    let call = format!(
        "integral(@({}) {body}, {lower}, {upper}, 'RelTol', 1e-12, 'AbsTol', 1e-14)",
        Matlab.identifier(variable)
    );
    let mut names = std::collections::BTreeSet::new();
    whole.free_names(&mut names);
    let parameters: Vec<String> = names.iter().map(|name| Matlab.identifier(&format!("{name}_k"))).collect();
    let names: Vec<String> = names.into_iter().map(|name| Matlab.identifier(name)).collect();
    let widened = |name: &String| {
        let others: Vec<&str> = names.iter().filter(|other| *other != name).map(String::as_str).collect();
        if others.is_empty() { name.clone() } else { format!("{name} + zeros(size({}))", others.join(" + ")) }
    };
    let arrays: Vec<String> = names.iter().map(widened).collect();
    Ok(if names.is_empty() {
        call
    } else {
        format!("arrayfun(@({}) {call}, {})", parameters.join(", "), arrays.join(", "))
    })
}

/// `cases` are pairs of a value and a test, and then the last value.
fn piecewise(cases: &[Math], language: Language) -> Result<String> {
    let ([Math::List(first), rest @ ..], true) = (cases, cases.len() > 1) else { return code(&cases[0], language) };
    let Math::Relation(left, links) = &first[1] else { return code(&first[1], language) };
    let test = format!("{} {} {}", code(left, language)?, links[0].0, code(&links[0].1, language)?);
    let (value, otherwise) = (code(&first[0], language)?, piecewise(rest, language)?);
    Ok(match language {
        SymPy => format!("Piecewise(({value}, {test}), ({otherwise}, True))"),
        Mathematica => format!("Piecewise[{{{{{value}, {test}}}}}, {otherwise}]"),
        NumPy => format!("np.where({test}, {value}, {otherwise})"),
        C => format!("({test} ? {value} : {otherwise})"),
        // A product with the test would keep a value that is not a number.
        Matlab => {
            let shape = format!("zeros(size({test}))");
            format!(
                "arrayfun(@(is_, then_, else_) [then_(is_), else_(~is_)], {test}, {value} + {shape}, {otherwise} + {shape})"
            )
        }
    })
}

pub fn code(math: &Math, language: Language) -> Result<String> {
    let all = |items: &[Math]| items.iter().map(|item| code(item, language)).collect::<Result<Vec<String>>>();
    let tight =
        |part: &Math, is_bare: bool| code(part, language).map(|text| if is_bare { text } else { format!("({text})") });
    let factors = |parts: &[Math]| -> Result<String> {
        let written = parts.iter().map(|part| tight(part, !matches!(part, Math::Sum(_) | Math::Fraction(..))));
        Ok(written.collect::<Result<Vec<_>>>()?.join(language.operator('*')))
    };
    Ok(match (math, language) {
        (Math::Integer(n), NumPy | C) => format!("{n}.0"),
        (Math::Integer(n), _) => n.to_string(),
        (Math::Decimal(d), SymPy) if d.digit_count() > 15 => format!("Float('{d}', {})", d.digit_count()),
        (Math::Decimal(d), Mathematica) => d.to_string().replace('e', "*^"),
        (Math::Decimal(d), _) if !d.to_string().contains(['.', 'e']) => format!("{d}.0"),
        (Math::Decimal(d), _) => d.to_string(),
        // SymPy gives meanings to many longer names and to some capitals.
        (Math::Symbol(name), SymPy) if name.len() > 1 || "EINOQS_".contains(name) => format!("Symbol('{name}')"),
        (Math::Symbol(name), _) => language.identifier(name),
        (Math::Infinity, _) => ["oo", "Infinity", "Inf", "np.inf", "INFINITY"][language as usize].into(),
        (Math::Pi, _) => ["pi", "Pi", "pi", "np.pi", "3.141592653589793"][language as usize].into(),
        (Math::ImaginaryUnit, _) => ["I", "I", "1i", "1j", "_Complex_I"][language as usize].into(),
        (Math::Sum(terms), _) => {
            let mut text = String::new();
            for (at, (is_negative, term)) in terms.iter().enumerate() {
                text += [["", "-"], [" + ", " - "]][usize::from(at > 0)][usize::from(*is_negative)];
                text += &tight(term, !matches!(term, Math::Sum(_)))?;
            }
            text
        }
        (Math::Fraction(above, below), _) => match (above.as_slice(), below.as_slice()) {
            (_, []) => factors(above)?,
            ([Math::Integer(p)], [Math::Integer(q)]) if language == SymPy => format!("Rational({p}, {q})"),
            (_, [_]) => format!("{}{}{}", factors(above)?, language.operator('/'), factors(below)?),
            _ => format!("{}{}({})", factors(above)?, language.operator('/'), factors(below)?),
        },
        (Math::Power(base, exponent), C) => format!("pow({}, {})", code(base, C)?, code(exponent, C)?),
        (Math::Power(base, exponent), _) => {
            format!(
                "{}{}{}",
                tight(base, base.is_atomic())?,
                language.operator('^'),
                tight(exponent, exponent.is_atomic())?
            )
        }
        (Math::Call("piecewise", cases), _) => piecewise(cases, language)?,
        // The functions of `math` take no complex numbers.
        (Math::Call("re" | "im", inner), NumPy)
            if let [Math::Call(name @ ("erf" | "erfc" | "gamma"), z)] = inner.as_slice() =>
        {
            format!(
                "scipy.special.{name}({}).{}",
                code(&z[0], NumPy)?,
                if matches!(math, Math::Call("re", _)) { "real" } else { "imag" }
            )
        }
        (Math::Call("expint", parts), NumPy) if !matches!(parts[0], Math::Integer(_)) => {
            fail!(Unsupported, "SciPy's exponential integral has only whole orders"; "write it through uppergamma")
        }
        (Math::Call("expint", parts), Matlab) if parts[0] == Math::Integer(1.into()) => {
            language.apply("expint", &all(&parts[1..])?)
        }
        (Math::Call("root", parts), SymPy) => {
            format!("CRootOf({}, {} - 1)", code(&parts[0], SymPy)?, code(&parts[1], SymPy)?)
        }
        (Math::Call("legendre_root", parts), SymPy) => {
            format!("CRootOf(legendre({}, Symbol('z')), {} - 1)", code(&parts[0], SymPy)?, code(&parts[1], SymPy)?)
        }
        (Math::Call("root", parts), Mathematica) => {
            format!("Root[Function[z, {}], {}]", code(&parts[0], language)?, code(&parts[1], language)?)
        }
        (Math::Call("legendre_root", parts), Mathematica) => {
            format!("Root[LegendreP[{}, #] &, {}]", code(&parts[0], language)?, code(&parts[1], language)?)
        }
        (Math::Call("mittag_leffler", parts), SymPy) if let [alpha, z] = parts.as_slice() => {
            code(&Math::Call("mittag_leffler", vec![alpha.clone(), Math::Integer(1.into()), z.clone()]), SymPy)?
        }
        (Math::Call(name, arguments), _) => {
            match spellings().find(|(own, _)| own == name).map_or("", |(_, all)| all[language as usize]) {
                "" => {
                    fail!(Unsupported, "this language has no function `{name}`"; "solve with `method = numeric`, and export that solution")
                }
                constant if arguments.is_empty() => constant.into(),
                pattern if pattern.contains('$') => filled(
                    pattern,
                    &arguments.iter().map(|own| tight(own, own.is_atomic())).collect::<Result<Vec<_>>>()?,
                ),
                function => language.apply(function, &all(arguments)?),
            }
        }
        (Math::Integral { sense: Some(sense), .. }, _) if language != Mathematica || *sense == Sense::FinitePart => {
            fail!(Unsupported, "this language has no such singular integrals"; "take N(...) of it, or interpolate it first")
        }
        (Math::Integral { .. }, Matlab) => matlab_integral(math)?,
        (Math::Integral { body, variable, limits, sense }, SymPy | Mathematica) => {
            let (body, t) = (code(body, language)?, code(&Math::Symbol(variable.clone()), language)?);
            let limits = all(&limits[..])?.join(", ");
            match language {
                SymPy => format!("Integral({body}, ({t}, {limits}))"),
                _ if sense.is_some() => format!("Integrate[{body}, {{{t}, {limits}}}, PrincipalValue -> True]"),
                _ => format!("Integrate[{body}, {{{t}, {limits}}}]"),
            }
        }
        (Math::List(items), _) => match (language, math.as_matrix()) {
            (SymPy, Some(_)) => format!("Matrix([{}])", all(items)?.join(", ")),
            (Matlab, Some(_)) => format!("[{}]", all(items)?.join("; ")),
            (NumPy, _) => format!("np.array([{}])", all(items)?.join(", ")),
            (Mathematica | C, _) => format!("{{{}}}", all(items)?.join(", ")),
            _ => format!("[{}]", all(items)?.join(", ")),
        },
        (Math::Integral { .. }, _) => {
            fail!(Unsupported, "this language has no integrals"; "take N(...) of it, or interpolate it first")
        }
        (Math::Applied { name, .. }, _) => {
            fail!(Unsupported, "`{name}` has no formula"; "export the function itself, as in export({name}, numpy)")
        }
        (Math::Relation(..) | Math::Words(_), _) => {
            fail!(BadArgument, "only numbers, formulas, lists and functions can be exported")
        }
    })
}
