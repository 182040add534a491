//! What an expression evaluates to.

use std::collections::BTreeMap;
use std::sync::Arc;

use barycas_algebra::{Atom, Expr, Holds, Symbol};
use barycas_approx::Maclaurin;
use barycas_function::{Function, Line};
use barycas_number::{control, fail, limits};
use barycas_print::Math;
use barycas_syntax::{Node, Target};

use crate::error::Result;

#[derive(Clone)]
pub(crate) enum Value {
    Scalar(Expr),

    /// True, false or unknown, and the reason.
    Truth(Option<bool>, Vec<Line>),
    List(Arc<[Value]>),
    /// A matrix whose rows are computed when they are needed.
    Maclaurin(Arc<Maclaurin>),
    Text(String),
    /// A plot in characters, and what it shows.
    Drawing(String, Arc<crate::plot::Figure>),
    /// A string that is already LaTeX.
    Latex(String),
    /// A function that the user defined.
    Formula(Arc<Formula>),
    /// An interpolant or a solution.
    Function(Approximation),
    /// Kept as written, since its unknowns have meaning only inside `solve`.
    Equation(Arc<Written>),
    Table(Arc<Table>),
    Report(Vec<Line>),
}

#[derive(Clone)]
pub(crate) struct Formula {
    pub name: String,
    pub parameters: Vec<Symbol>,
    pub body: Value,
    /// While the body is as its definition made it.
    pub origin: Option<Arc<Origin>>,
}

pub(crate) type Definitions = BTreeMap<String, Value>;
pub(crate) type Origins = BTreeMap<String, Arc<Origin>>;

/// A definition as written, with the earlier ones that it used.
pub(crate) struct Origin {
    pub target: Target,
    pub node: Node,
    pub source: Arc<str>,
    pub definitions: Definitions,
    pub origins: Origins,
    /// The length of the longest chain of origins behind it.
    pub generation: usize,
}

#[derive(Clone)]
pub(crate) struct Approximation {
    pub function: Arc<dyn Function>,
    /// Its name in text, and in LaTeX where the papers have one.
    pub name: String,
    pub paper_name: Option<String>,
    pub is_solution: bool,
    pub solved: Option<Solved>,
}

/// The problem that a function was found for.
#[derive(Clone)]
pub(crate) struct Solved {
    pub problem: Arc<barycas_equations::Problem>,
    /// For all its unknowns, of which this function has the one at `index`.
    pub functions: Arc<[Arc<dyn Function>]>,
    pub index: usize,
    /// What the equations as typed took roots or logarithms of.
    pub radicands: Vec<Expr>,
    /// What parameters have been given since, in order.
    pub substitutions: Vec<Vec<(Symbol, Expr)>>,
}

pub(crate) struct Written {
    pub node: Node,
    pub source: Arc<str>,
}

pub(crate) struct Table {
    /// Each heading as text and as a formula.
    pub headings: Vec<(String, Math)>,
    /// A cell is empty where the value does not exist.
    pub rows: Vec<Vec<Option<Expr>>>,
}

/// What is left of the limits on one list, as its entries are made.
#[derive(Default)]
pub(crate) struct Room {
    entries: usize,
    bytes: u64,
}

impl Room {
    pub fn check_entries(count: usize) -> Result<()> {
        if count > limits::ENTRIES {
            fail!(Limit, "the list would have more than {} entries", limits::ENTRIES; "work with its parts");
        }
        Ok(())
    }

    /// Takes the room for `count` entries like `entry`.
    pub fn reserve(&mut self, entry: &Expr, count: usize) -> Result<()> {
        self.entries = self.entries.saturating_add(count);
        self.bytes = self.bytes.saturating_add(entry.bytes().saturating_mul(count as u64));
        if self.bytes > limits::LIST_BYTES {
            fail!(Limit, "the list's entries would take more than {} MB", limits::LIST_BYTES / 1_000_000; "work with its parts");
        }
        Room::check_entries(self.entries)
    }

    pub fn admit(&mut self, entry: Expr) -> Result<Expr> {
        self.reserve(&entry, 1).map(|()| entry)
    }
}

impl From<Expr> for Value {
    fn from(value: Expr) -> Value {
        Value::Scalar(value)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Value {
        Value::List(items.into_iter().map(Into::into).collect())
    }
}

impl Value {
    /// What it is, for messages.
    pub fn noun(&self) -> &'static str {
        match self {
            Value::Scalar(value) if value.is_constant() => "a number",
            Value::Scalar(_) => "a formula",

            Value::Truth(..) => "a truth value",
            Value::List(_) | Value::Maclaurin(_) => "a list",
            Value::Text(_) | Value::Latex(_) | Value::Report(_) => "text",
            Value::Formula(_) | Value::Function(_) => "a function",
            Value::Equation(_) => "an equation",
            Value::Table(_) => "a table",
            Value::Drawing(..) => "a plot",
        }
    }

    /// Whether it is held exactly, with no numerical solution or quadrature in it.
    pub fn is_exact(&self) -> bool {
        let is_exact = |value: &Expr| {
            let needs_quadrature = value.holds(Holds::Integral)
                && value
                    .any_factor(|factor| matches!(&factor.base, Atom::Integral(integral) if integral.form.is_none()));
            !value.holds(Holds::Inexact) && !needs_quadrature
        };
        match self {
            Value::Scalar(value) => is_exact(value),

            Value::List(items) => items.iter().all(Value::is_exact),
            Value::Formula(formula) => formula.body.is_exact(),
            Value::Function(approximation) => approximation.function.is_exact(),
            Value::Table(table) => table.rows.iter().flatten().flatten().all(is_exact),
            _ => true,
        }
    }

    pub fn scalar(&self) -> Result<Expr> {
        match self {
            Value::Scalar(value) => Ok(value.clone()),
            other => {
                fail!(BadArgument, "a number or a formula is needed here, not {}", other.noun(); "see `help` for what each function takes")
            }
        }
    }

    /// The items, if this is a list.
    pub fn items(&self) -> Result<Option<Arc<[Value]>>> {
        Ok(match self {
            Value::List(items) => Some(items.clone()),
            Value::Maclaurin(matrix) => {
                Room::check_entries(matrix.size() * matrix.size())?;
                Some(matrix.rows()?.into_iter().map(Value::from).collect())
            }
            Value::Table(table) => {
                let cell = |cell: &Option<Expr>| cell.clone().map_or(Value::Truth(None, Vec::new()), Value::Scalar);
                Some(table.rows.iter().map(|row| Value::List(row.iter().map(cell).collect())).collect())
            }
            _ => None,
        })
    }

    /// The items of a list, or else this value alone.
    pub fn items_or_self(&self) -> Result<Arc<[Value]>> {
        Ok(self.items()?.unwrap_or_else(|| [self.clone()].into()))
    }

    pub fn vector(&self) -> Result<Vec<Expr>> {
        match self.items()? {
            Some(items) => items.iter().map(Value::scalar).collect(),
            None => fail!(BadArgument, "a list is needed here, not {}", self.noun(); "write one as [1, 2, 3]"),
        }
    }

    pub fn is_matrix(&self) -> bool {
        matches!(self, Value::Maclaurin(_) | Value::Table(_))
            || matches!(self, Value::List(rows) if matches!(rows.first(), Some(Value::List(_))))
    }

    pub fn matrix(&self) -> Result<Vec<Vec<Expr>>> {
        let Some(rows) = self.items()?.filter(|_| self.is_matrix()) else {
            fail!(BadArgument, "a matrix is needed here, not {}", self.noun(); "write one by rows, as [[1, 2], [3, 4]]");
        };
        let rows = rows.iter().map(Value::vector).collect::<Result<Vec<_>>>()?;
        if rows[0].is_empty() || rows.iter().any(|row| row.len() != rows[0].len()) {
            fail!(BadArgument, "the rows of the matrix are empty or differ in length"; "give each row the same number of entries");
        }
        Ok(rows)
    }

    /// Applies `change` to every number and formula inside.
    pub fn map(&self, change: &mut dyn FnMut(&Expr) -> Result<Expr>) -> Result<Value> {
        if let Value::Scalar(value) = self {
            return control::checkpoint().map_err(Into::into).and_then(|()| change(value)).map(Value::Scalar);
        }
        let mut room = Room::default();
        self.map_entries(&mut |entry| room.admit(change(entry)?))
    }

    fn map_entries(&self, change: &mut dyn FnMut(&Expr) -> Result<Expr>) -> Result<Value> {
        control::checkpoint()?;
        Ok(match self {
            Value::Formula(formula) => {
                let (name, parameters) = (formula.name.clone(), formula.parameters.clone());
                Value::Formula(Arc::new(Formula {
                    name,
                    parameters,
                    body: formula.body.map_entries(change)?,
                    origin: None,
                }))
            }
            Value::Table(table) => {
                let mut row = |row: &Vec<Option<Expr>>| {
                    row.iter().map(|cell| cell.as_ref().map(&mut *change).transpose()).collect()
                };
                let rows = table.rows.iter().map(&mut row).collect::<Result<_>>()?;
                Value::Table(Arc::new(Table { headings: table.headings.clone(), rows }))
            }
            other => match other.items()? {
                Some(items) => Value::List(items.iter().map(|item| item.map_entries(change)).collect::<Result<_>>()?),
                None => Value::Scalar(change(&other.scalar()?)?),
            },
        })
    }

    /// Refuses lists too large or too deep to walk.
    pub fn check_size(&self) -> Result<()> {
        self.measure(0, &mut Room::default())
    }

    /// The number of entries, at any depth.
    pub fn entries(&self) -> usize {
        match self {
            Value::List(items) => items.iter().map(Value::entries).sum(),
            Value::Maclaurin(matrix) => matrix.size() * matrix.size(),
            _ => 1,
        }
    }

    fn measure(&self, depth: usize, room: &mut Room) -> Result<()> {
        match self {
            Value::List(_) if depth >= barycas_syntax::MAX_NESTING => {
                fail!(Limit, "the list is nested more than {} deep", barycas_syntax::MAX_NESTING; "work with its parts")
            }
            Value::List(items) if !items.is_empty() => items.iter().try_for_each(|item| item.measure(depth + 1, room)),
            Value::Scalar(value) => room.reserve(value, 1),
            _ => room.reserve(&Expr::zero(), 1),
        }
    }
}

impl Approximation {
    pub fn variables(&self) -> Vec<Symbol> {
        self.function.ranges().iter().map(|range| range.variable.clone()).collect()
    }

    /// The function at its own variables.
    pub fn formula(&self) -> Result<Expr> {
        Ok(self.function.at(&self.variables().iter().map(Expr::from).collect::<Vec<_>>())?)
    }
}
