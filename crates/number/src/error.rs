//! The typed error of every computation.

/// What kind of failure an error reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Code {
    /// The text is not in the language.
    Syntax,
    /// A name is used as if it had a definition.
    UnknownName,
    /// An argument or option has the wrong form or value.
    BadArgument,
    /// A file could not be read or written.
    Io,
    /// The value does not exist, as with a division by zero.
    Undefined,
    /// A node lies on a singularity.
    SingularNode,
    /// Two nodes coincide.
    DuplicateNodes,
    /// An integral does not exist.
    Divergent,
    /// An equation has no solution, or many.
    NoUniqueSolution,
    /// An equation with derivatives has too few conditions.
    MissingCondition,
    /// The solution does not depend continuously on the data.
    IllPosed,
    /// The digits asked for were not reached.
    NotConverged,
    /// There may be an answer, but no method here finds it.
    Unsupported,
    /// A stated size limit was passed.
    Limit,
    /// The calculation was cancelled or timed out.
    Interrupted,
}

impl Code {
    /// The code as JSON output and diagnostics spell it.
    pub fn as_str(self) -> &'static str {
        match self {
            Code::Syntax => "syntax",
            Code::UnknownName => "unknown-name",
            Code::BadArgument => "bad-argument",
            Code::Io => "io",
            Code::Undefined => "undefined",
            Code::SingularNode => "singular-node",
            Code::DuplicateNodes => "duplicate-nodes",
            Code::Divergent => "divergent",
            Code::NoUniqueSolution => "no-unique-solution",
            Code::MissingCondition => "missing-condition",
            Code::IllPosed => "ill-posed",
            Code::NotConverged => "not-converged",
            Code::Unsupported => "unsupported",
            Code::Limit => "limit",
            Code::Interrupted => "interrupted",
        }
    }
}

/// A failure: its cause and, where there is one, a way out.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub code: Code,
    pub message: String,
    pub help: Option<String>,
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Error { code, message: message.into(), help: None }
    }

    pub fn with_help(self, help: impl Into<String>) -> Self {
        Error { help: Some(help.into()), ..self }
    }

    /// Turns a failed attempt into `None`, but lets a cancellation through.
    pub fn tolerate<T>(attempt: Result<T>) -> Result<Option<T>> {
        match attempt {
            Ok(value) => Ok(Some(value)),
            Err(error) if error.code == Code::Interrupted => Err(error),
            Err(_) => Ok(None),
        }
    }
}

/// Builds an [`Error`]: `error!(Code, "cause {x}")` or `error!(Code, "cause"; "way out")`.
#[macro_export]
macro_rules! error {
    ($code:ident, $($cause:expr),+ ; $($help:expr),+) => {
        $crate::error!($code, $($cause),+).with_help(format!($($help),+))
    };
    ($code:ident, $($cause:expr),+) => {
        $crate::Error::new($crate::Code::$code, format!($($cause),+))
    };
}

/// Returns early with an [`error!`].
#[macro_export]
macro_rules! fail {
    ($($error:tt)+) => {
        return Err($crate::error!($($error)+).into())
    };
}
