//! The text of an expression as numbers, names and symbols.

use crate::spelling::excerpt;

const MAX_LENGTH: usize = 1_000_000;

/// Longer ones come first, so that `<=` is not read as `<`.
const SYMBOLS: [&str; 18] = [
    "**", "<=", ">=", "==", "!=", "&&", "||", "+", "-", "*", "/", "^", "<", ">", "!", "(", ")", ",",
];

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    /// In bytes from the start of the expression.
    pub offset: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Number(f64),
    Name,
    Symbol,
    End,
}

pub struct SyntaxError {
    pub offset: usize,
    pub message: String,
}

impl SyntaxError {
    /// The message with its column, above the part of `text` around it and a mark.
    pub fn show(&self, text: &str) -> String {
        const CONTEXT: usize = 40;
        let (before, after) = text.split_at(self.offset);
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        let column = before[line_start..].chars().count();
        let line = match before.matches('\n').count() {
            0 => String::new(),
            newlines => format!("line {}, ", newlines + 1),
        };
        let shown = before[line_start..].chars().skip(column.saturating_sub(CONTEXT));
        format!(
            "at {line}column {} of the expression: {}\n    {}{}\n    {}^",
            column + 1,
            self.message,
            excerpt(&shown.collect::<String>()),
            excerpt(after.lines().next().unwrap_or("")),
            " ".repeat(column.min(CONTEXT)),
        )
    }
}

/// The tokens of `text`, the last of which is [`Kind::End`].
pub fn tokenize(text: &str) -> Result<Vec<Token<'_>>, SyntaxError> {
    if text.len() > MAX_LENGTH {
        let message = format!("it is longer than {MAX_LENGTH} bytes; use a grid instead");
        return Err(SyntaxError { offset: 0, message });
    }
    let mut tokens = Vec::new();
    let mut rest = text;
    loop {
        rest = rest.trim_start();
        let offset = text.len() - rest.len();
        let (kind, length) =
            first_token(rest).map_err(|message| SyntaxError { offset, message })?;
        tokens.push(Token { kind, text: &rest[..length], offset });
        if kind == Kind::End {
            return Ok(tokens);
        }
        rest = &rest[length..];
    }
}

fn first_token(text: &str) -> Result<(Kind, usize), String> {
    if let Some(symbol) = SYMBOLS.iter().find(|&symbol| text.starts_with(symbol)) {
        return Ok((Kind::Symbol, symbol.len()));
    }
    match text.chars().next() {
        None => Ok((Kind::End, 0)),
        Some('0'..='9' | '.') => number(text),
        Some('a'..='z' | 'A'..='Z' | '_') => {
            Ok((Kind::Name, span(text, |c| c.is_ascii_alphanumeric() || c == '_')))
        }
        Some(other) => {
            let remedy = match other {
                '=' => "compare with `==`",
                '&' => "write `&&`",
                '|' => "write `||`, or abs(a)",
                '%' => "write mod(a, b)",
                '?' | ':' => "write if(condition, a, b)",
                '[' | ']' | '{' | '}' => "use round brackets",
                'π' => "write `pi`",
                _ => "use ASCII names, numbers and + - * / ^",
            };
            Err(format!("`{}` has no meaning here; {remedy}", other.escape_debug()))
        }
    }
}

fn number(text: &str) -> Result<(Kind, usize), String> {
    let mut length = span(text, |c| c.is_ascii_digit() || c == '.');
    if let Some(exponent) = text[length..].strip_prefix(['e', 'E', 'd', 'D']) {
        let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        if let count @ 1.. = span(digits, |c| c.is_ascii_digit()) {
            length = text.len() - digits.len() + count;
        }
    }
    let word = &text[..length];
    match word.replace(['d', 'D'], "e").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((Kind::Number(value), length)),
        _ => Err(format!("`{}` is not a finite number such as 1.5 or 2e-3", excerpt(word))),
    }
}

/// The length of the start of `text` whose characters all pass `test`.
fn span(text: &str, test: fn(char) -> bool) -> usize {
    text.len() - text.trim_start_matches(test).len()
}
