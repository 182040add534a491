//! Self-contained function definitions in other languages.
//!
//! A numerical solution is evaluated by Clenshaw's recurrence for its Legendre series, and an interpolant
//! by the barycentric formula. Both are stable, which the monomial form is not.

use barycas_algebra::numeric::rough_value;
use barycas_algebra::{Expr, Symbol};
use barycas_function::{Range, Recipe, RecipePanel};
use barycas_print::Language::{self, *};
use barycas_print::{Collect, Math, code};

use crate::error::Result;

/// The macro `I` would hide a parameter of that name.
const COMPLEX_HEADERS: &str = "#include <complex.h>\n#include <math.h>\n#undef I\n";

/// A function whose body is one expression.
pub(super) fn define(name: &str, parameters: &[String], math: &Math, language: Language) -> Result<String> {
    let body = code(math, language)?;
    let list = |pattern: &str| {
        parameters.iter().map(|parameter| pattern.replace('@', parameter)).collect::<Vec<_>>().join(", ")
    };
    let mut entries = Vec::new();
    flatten(math, &mut entries);
    let entries = || entries.iter().map(|entry| code(entry, language)).collect::<barycas_number::Result<Vec<_>>>();
    let is_list = matches!(math, Math::List(_));
    let (headers, kind) = if body.contains("_Complex_I") {
        (COMPLEX_HEADERS, "double _Complex")
    } else {
        ("#include <math.h>\n", "double")
    };
    Ok(match language {
        SymPy => format!("Lambda(({}{}), {body})", list("@"), if parameters.len() == 1 { "," } else { "" }),
        Mathematica => format!("{name}[{}] := {body}", list("@_")),
        Matlab => format!("{name} = @({}) {body};", list("@")),
        NumPy => {
            // Broadcasting gives a constant entry the shape of the others.
            let body = match math {
                Math::List(rows) => {
                    let stacked = format!(
                        "np.array(np.broadcast_arrays({}, {})[{}:])",
                        list("@"),
                        entries()?.join(", "),
                        parameters.len()
                    );
                    match rows.first() {
                        Some(Math::List(cells)) => format!(
                            "{stacked}.reshape(({}, {}) + np.broadcast({}, 0).shape)",
                            rows.len(),
                            cells.len(),
                            list("@")
                        ),
                        _ => stacked,
                    }
                }
                _ => body,
            };
            let [math, scipy] = [("math.", "import math\n"), ("scipy.", "import scipy.special\n")]
                .map(|(own, line)| if body.contains(own) { line } else { "" });
            format!("{math}import numpy as np\n{scipy}\ndef {name}({}):\n    return {body}", list("@"))
        }
        C if is_list => {
            let (entries, mut result) = (entries()?, String::from("result"));
            while parameters.contains(&result) {
                result.push('_');
            }
            let lines: String =
                entries.iter().enumerate().map(|(at, entry)| format!("    {result}[{at}] = {entry};\n")).collect();
            format!("{headers}\nvoid {name}({}, {kind} {result}[{}]) {{\n{lines}}}", list("double @"), entries.len())
        }
        C => format!("{headers}\n{kind} {name}({}) {{\n    return {body};\n}}", list("double @")),
    })
}

/// The entries of a list or a matrix, row by row.
fn flatten<'m>(math: &'m Math, entries: &mut Vec<&'m Math>) {
    match math {
        Math::List(items) => items.iter().for_each(|item| flatten(item, entries)),
        entry => entries.push(entry),
    }
}

fn number(value: f64, language: Language) -> String {
    let written = format!("{value:?}");
    match language {
        Mathematica if written.contains('e') => written.replace('e', "`*^"),
        Mathematica => written + "`",
        _ => written,
    }
}

fn matrix(rows: &[Vec<f64>], language: Language) -> String {
    let (brackets, row_gap, line_gap) = match language {
        Mathematica | C => (["{", "}"], ",\n", ",\n         "),
        Matlab => (["[", "]"], ";\n", ", ...\n         "),
        SymPy | NumPy => (["[", "]"], ",\n", ",\n         "),
    };
    let row = |row: &Vec<f64>| {
        let lines =
            row.chunks(4).map(|line| line.iter().map(|value| number(*value, language)).collect::<Vec<_>>().join(", "));
        format!("        {}{}{}", brackets[0], lines.collect::<Vec<_>>().join(line_gap), brackets[1])
    };
    format!("{}\n{}{}", brackets[0], rows.iter().map(row).collect::<Vec<_>>().join(row_gap), brackets[1])
}

pub(super) fn write(recipe: &Recipe, name: &str, range: &Range, language: Language) -> Result<String> {
    let (rows, template): (Vec<Vec<f64>>, _) = match recipe {
        Recipe::Complex(parts) => return complex(parts, name, range, language),
        Recipe::Dressed { inner, span, offset, weight } => {
            return dressed(inner, span, [offset, weight], name, language);
        }
        Recipe::Barycentric { nodes, weights, values } => {
            ((0..nodes.len()).map(|j| vec![nodes[j], weights[j], values[j]]).collect(), barycentric_template(language))
        }
        Recipe::Panels(panels) => {
            let terms = panels.iter().map(|panel| panel.coefficients.len()).max().unwrap_or(0);
            let row = |RecipePanel { right, anchor, length, power, weight, span, coefficients }: &RecipePanel| {
                let mut row =
                    [&[*right, *anchor, *length, *power, *weight, span[0], span[1]], coefficients.as_slice()].concat();
                row.resize(7 + terms, 0.0);
                row
            };
            (panels.iter().map(row).collect(), panel_template(language))
        }
    };
    // The templates' own local names must not hide the function in MATLAB.
    let name = language.identifier(name);
    let name = if language == Matlab
        && ["x", "y", "data", "p", "r", "s", "k", "b0", "b1", "b2", "n"].contains(&name.as_str())
    {
        name + "_f"
    } else {
        name
    };
    let fields = [
        ("ROWS", rows.len().to_string()),
        ("COLUMNS", rows[0].len().to_string()),
        ("LOWER", number(rough_value(&range.lower)?, language)),
        ("UPPER", number(rough_value(&range.upper)?, language)),
        ("DATA", matrix(&rows, language)),
        ("NAME", name),
    ];
    Ok(fields.iter().fold(template.to_string(), |text, (field, value)| text.replace(&format!("@{field}@"), value)))
}

/// The numerical part, and a function that holds it constant beyond its span and puts on the offset and the weight.
fn dressed(inner: &Recipe, span: &Range, formulas: [&Expr; 2], name: &str, language: Language) -> Result<String> {
    let (own, language) = (format!("{name}_regular"), if language == SymPy { NumPy } else { language });
    let first = write(inner, &own, span, language)?;
    let written =
        |formula: &Expr| code(&Math::of(&formula.subs(&span.variable, &Symbol::new("x"))?, Collect::Flat)?, language);
    let [offset, weight] = [written(formulas[0])?, written(formulas[1])?];
    let [lower, upper] = [number(rough_value(&span.lower)?, language), number(rough_value(&span.upper)?, language)];
    let (own, name) = (language.identifier(&own), language.identifier(name));
    let scipy = if offset.contains("scipy.") { "import scipy.special\n" } else { "" };
    Ok(match language {
        NumPy | SymPy => format!(
            "{scipy}{first}\n\ndef {name}(x):\n    x = np.asarray(x, dtype=float)\n    return {offset} + ({weight}) * {own}(np.clip(x, {lower}, {upper}))"
        ),
        C => format!(
            "{first}\n\ndouble {name}(double x) {{\n    return {offset} + ({weight}) * {own}(fmin(fmax(x, {lower}), {upper}));\n}}"
        ),
        Matlab => format!(
            "function value = {name}(x)\n    value = {offset} + ({weight}) .* {own}(min(max(x, {lower}), {upper}));\nend\n\n{first}"
        ),
        Mathematica => {
            format!("{first}\n\n{name}[x_?NumericQ] := {offset} + ({weight}) {own}[Clip[x, {{{lower}, {upper}}}]]")
        }
    })
}

/// A function for each part, and one that joins them.
fn complex(parts: &[Recipe; 2], name: &str, range: &Range, language: Language) -> Result<String> {
    let names = ["re", "im"].map(|part| format!("{name}_{part}"));
    let [first, second] =
        [write(&parts[0], &names[0], range, language)?, write(&parts[1], &names[1], range, language)?];
    let ([re, im], name) = (names.map(|name| language.identifier(&name)), language.identifier(name));
    Ok(match language {
        NumPy | SymPy => format!("{first}\n\n{second}\n\ndef {name}(x):\n    return {re}(x) + 1j * {im}(x)"),
        C => format!(
            "{COMPLEX_HEADERS}\n{first}\n\n{second}\n\ndouble _Complex {name}(double x) {{\n    return {re}(x) + _Complex_I * {im}(x);\n}}"
        ),
        Matlab => format!(
            "function value = {name}(point)\n    value = {re}(point) + 1i * {im}(point);\nend\n\n{first}\n\n{second}"
        ),
        Mathematica => format!("{first}\n\n{second}\n\n{name}[x_] := {re}[x] + I {im}[x]"),
    })
}

fn barycentric_template(language: Language) -> &'static str {
    match language {
        NumPy | SymPy => {
            "import numpy as np

def @NAME@(x):
    \"\"\"The barycentric formula. Each row holds a node, its weight and its value.\"\"\"
    nodes, weights, values = np.array(@DATA@).T
    gaps = np.asarray(x, dtype=float)[..., None] - nodes
    with np.errstate(divide='ignore'):
        parts = np.where((gaps == 0).any(axis=-1, keepdims=True), gaps == 0, weights / gaps)
    return parts @ values / parts.sum(axis=-1)"
        }
        C => {
            "/* The barycentric formula. Each row holds a node, its weight and its value. */
double @NAME@(double x) {
    static const double data[@ROWS@][3] = @DATA@;
    double above = 0, below = 0;
    for (int j = 0; j < @ROWS@; j++) {
        if (x == data[j][0]) return data[j][2];
        above += data[j][1] / (x - data[j][0]) * data[j][2];
        below += data[j][1] / (x - data[j][0]);
    }
    return above / below;
}"
        }
        Matlab => {
            "function y = @NAME@(x)
    % The barycentric formula. Each row holds a node, its weight and its value.
    data = @DATA@;
    y = zeros(size(x));
    for k = 1:numel(x)
        r = data(:, 2) ./ (x(k) - data(:, 1));
        if any(isinf(r))
            r = double(isinf(r));
        end
        y(k) = (r' * data(:, 3)) / sum(r);
    end
end"
        }
        Mathematica => {
            "(* The barycentric formula. Each row holds a node, its weight and its value. *)
@NAME@[x_?NumericQ] := Module[{Data = @DATA@, Hits, Parts},
    Hits = Select[Data, #[[1]] == x &];
    If[Hits =!= {}, Hits[[1, 3]], Parts = Data[[All, 2]]/(x - Data[[All, 1]]); Parts . Data[[All, 3]]/Total[Parts]]]"
        }
    }
}

fn panel_template(language: Language) -> &'static str {
    match language {
        NumPy | SymPy => {
            "import numpy as np

def @NAME@(x):
    \"\"\"Piecewise Legendre series on [@LOWER@, @UPPER@]. Each row holds a panel's right end, map and coefficients.\"\"\"
    data = np.array(@DATA@)
    x = np.asarray(x, dtype=float)
    p = np.moveaxis(data[np.minimum(np.searchsorted(data[:, 0], x), @ROWS@ - 1)], -1, 0)
    r = np.abs((x - p[1]) / p[2])
    s = (2 * r ** (1 / p[3]) - p[5] - p[6]) / (p[6] - p[5])
    with np.errstate(divide='ignore'):
        y = r ** p[4] * np.polynomial.legendre.legval(s, p[7:], tensor=False)
    return np.where((@LOWER@ <= x) & (x <= @UPPER@), y, np.nan)[()]"
        }
        C => {
            "#include <math.h>

/* Piecewise Legendre series on [@LOWER@, @UPPER@]. Each row holds a panel's right end, map and coefficients. */
double @NAME@(double x) {
    static const double data[@ROWS@][@COLUMNS@] = @DATA@;
    if (!(@LOWER@ <= x && x <= @UPPER@)) return NAN;
    int row = 0;
    while (row < @ROWS@ - 1 && x > data[row][0]) row++;
    const double *p = data[row];
    double r = fabs((x - p[1]) / p[2]);
    double s = (2 * pow(r, 1 / p[3]) - p[5] - p[6]) / (p[6] - p[5]);
    double b1 = 0, b2 = 0;
    for (int n = @COLUMNS@ - 8; n >= 0; n--) {
        double b0 = p[7 + n] + (2 * n + 1) * s * b1 / (n + 1) - (n + 1) * b2 / (n + 2);
        b2 = b1;
        b1 = b0;
    }
    return pow(r, p[4]) * b1;
}"
        }
        Matlab => {
            "function y = @NAME@(x)
    % Piecewise Legendre series on [@LOWER@, @UPPER@]. Each row holds a panel's right end, map and coefficients.
    data = @DATA@;
    y = nan(size(x));
    for k = find(@LOWER@ <= x(:) & x(:) <= @UPPER@)'
        p = data(min(1 + sum(x(k) > data(:, 1)), @ROWS@), :);
        r = abs((x(k) - p(2)) / p(3));
        s = (2 * r^(1 / p(4)) - p(6) - p(7)) / (p(7) - p(6));
        b1 = 0;
        b2 = 0;
        for n = (@COLUMNS@ - 8):-1:0
            b0 = p(8 + n) + (2 * n + 1) * s * b1 / (n + 1) - (n + 1) * b2 / (n + 2);
            b2 = b1;
            b1 = b0;
        end
        y(k) = r^p(5) * b1;
    end
end"
        }
        Mathematica => {
            "(* Piecewise Legendre series. Each row holds a panel's right end, map and coefficients. *)
@NAME@[x_?NumericQ] /; @LOWER@ <= x <= @UPPER@ := Module[{Data = @DATA@, Panel1, Radius, Place},
    Panel1 = SelectFirst[Data, x <= #[[1]] &, Last[Data]];
    Radius = Abs[(x - Panel1[[2]])/Panel1[[3]]];
    Place = (2 Radius^(1/Panel1[[4]]) - Panel1[[6]] - Panel1[[7]])/(Panel1[[7]] - Panel1[[6]]);
    If[Panel1[[5]] == 0, 1, Radius^Panel1[[5]]] Drop[Panel1, 7] . LegendreP[Range[0, @COLUMNS@ - 8], Place]]"
        }
    }
}
