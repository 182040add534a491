//! Errors with their place in the source.

use barycas_syntax::{Span, SyntaxError, Trouble};

use crate::ErrorCode;

/// Why a statement failed, where, and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", .cause.message)]
pub struct Error {
    cause: Box<barycas_number::Error>,
    span: Option<Span>,
    position: Option<(usize, usize)>,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// The kind of failure.
    pub fn code(&self) -> ErrorCode {
        self.cause.code
    }

    /// A way out, where one is known.
    pub fn help(&self) -> Option<&str> {
        self.cause.help.as_deref()
    }

    /// The bytes of the source that are at fault.
    pub fn span(&self) -> Option<std::ops::Range<usize>> {
        self.span.map(|span| span.start..span.end)
    }

    /// The line and the column at which the span starts, both counted from 1, the column in characters.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.position
    }

    /// The line that `--format json` prints for this error.
    pub fn to_json(&self) -> String {
        let (line, column) = self.position.unwrap_or((1, 1));
        let (code, message, help) = (self.code().as_str(), &self.cause.message, self.help());
        serde_json::json!({"error": {"code": code, "message": message, "line": line, "column": column, "help": help}})
            .to_string()
    }

    /// Gives the error a place, unless it has a narrower one.
    pub(crate) fn at(mut self, span: Span) -> Error {
        self.span.get_or_insert(span);
        self
    }

    /// For an error in another source than the present one.
    pub(crate) fn unplaced(self) -> Error {
        Error { span: None, ..self }
    }

    /// For an error in a script that the caller has not seen.
    pub(crate) fn without_place(self) -> Error {
        Error { span: None, position: None, ..self }
    }

    pub(crate) fn moved_to(self, span: Span) -> Error {
        Error { span: Some(span), ..self }
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Error {
        self.cause.help = Some(help.into());
        self
    }

    pub(crate) fn located_in(mut self, source: &str) -> Error {
        self.position = self.span.and_then(|span| source.get(..span.start)).map(|before| {
            let before = before.trim_start_matches('\u{FEFF}').replace("\r\n", "\n");
            let mut lines = before.split(['\n', '\r']);
            let column = lines.next_back().map_or(0, |line| line.chars().count());
            (lines.count() + 1, column + 1)
        });
        self
    }
}

#[doc(hidden)]
impl From<barycas_number::Error> for Error {
    fn from(cause: barycas_number::Error) -> Error {
        Error { cause: Box::new(cause), span: None, position: None }
    }
}

#[doc(hidden)]
impl From<SyntaxError> for Error {
    fn from(error: SyntaxError) -> Error {
        let code = if error.trouble == Trouble::TooLarge { ErrorCode::Limit } else { ErrorCode::Syntax };
        Error::from(barycas_number::Error::new(code, error.message).with_help(error.help)).at(error.span)
    }
}

/// Gives the error of a result a place.
pub(crate) trait At<T> {
    fn at(self, span: Span) -> Result<T>;
}

impl<T, E: Into<Error>> At<T> for std::result::Result<T, E> {
    fn at(self, span: Span) -> Result<T> {
        self.map_err(|error| error.into().at(span))
    }
}
