//! Tables of numbers in text, as programs, spreadsheets and people write them.

use std::borrow::Cow;

use crate::spelling::excerpt;

const PLAIN_NUMBERS: &str =
    "write numbers as 1234.5, with a decimal point and no thousands separator";

/// The values in the order of the text, which must be as many as `shape` has boxes.
pub fn read(text: &str, shape: &[usize]) -> Result<Vec<f64>, String> {
    let count = shape.iter().product();
    let text = match text.contains('\r') {
        true => Cow::Owned(text.replace("\r\n", "\n").replace('\r', "\n")),
        false => Cow::Borrowed(text),
    };
    let lines = (1..).zip(text.lines()).filter_map(Line::new);
    let last_title = lines.clone().take_while(Line::is_title).last();
    let rows = lines.skip_while(Line::is_title);

    let has_semicolons = rows.clone().any(|row| row.text.contains(';'));
    let comma = if has_semicolons { Comma::Decimal } else { Comma::infer(rows.clone(), count) };
    let mut values = Vec::new();
    let mut layout = Layout::default();
    for row in rows.clone() {
        let start = values.len();
        for word in row.words(comma) {
            let value = number(word).filter(|value| value.is_finite());
            values.push(value.ok_or_else(|| not_a_number(row.number, word))?);
        }
        layout.add_row(row.number, values.len() - start);
        if values.len() > super::MAX_GRID_VALUES {
            return Err(format!(
                "it holds more than {} values; coarsen it",
                super::MAX_GRID_VALUES
            ));
        }
    }

    if values.len() != count {
        let title = last_title.filter(|_| values.len() < count).map(|title| {
            let text = excerpt(title.text);
            format!("; line {}, `{text}`, was taken as a title", title.number)
        });
        return Err(format!(
            "it holds {} values{}, but shape = {shape:?} needs {count}{}; correct `shape` or the file",
            values.len(),
            layout.describe(),
            title.unwrap_or_default(),
        ));
    }
    if rows.clone().any(|row| row.text.contains(',')) {
        check_decimal_commas(rows, comma, has_semicolons)?;
    }
    layout.check_orientation(shape)?;
    Ok(values)
}

/// A line that holds more than a comment and separators.
#[derive(Clone, Copy)]
struct Line<'a> {
    number: usize,
    text: &'a str,
}

impl<'a> Line<'a> {
    fn new((number, text): (usize, &'a str)) -> Option<Self> {
        let text = text.split('#').next()?.trim();
        let is_comment = ["%", "!", "//", "--"].iter().any(|mark| text.starts_with(mark));
        let line = Self { number, text };
        (!is_comment && line.words(Comma::Separator).next().is_some()).then_some(line)
    }

    /// A damaged first row may pass for a title, but then the count of values is wrong.
    fn is_title(&self) -> bool {
        let words = || self.words(Comma::Separator);
        let is_text = |word: &str| number(word).is_none() && word.contains(char::is_alphabetic);
        let starts_with_text = words().next().is_some_and(|word| {
            number(word).is_none() && !word.starts_with(|c: char| c.is_ascii_digit())
        });
        starts_with_text || 2 * words().filter(|word| is_text(word)).count() > words().count()
    }

    fn words(&self, comma: Comma) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        let mut is_quoted = false;
        let separates = move |c: char| {
            is_quoted ^= c == '"';
            // DOS programs end a file with the character 0x1a.
            let is_blank = c.is_whitespace() || c == '\x1a';
            !is_quoted && (is_blank || c == ';' || c == ',' && comma == Comma::Separator)
        };
        let words = self.text.split(separates);
        let words = words.map(|word| word.trim_end_matches(',').trim_matches('"').trim());
        words.filter(|word| !word.is_empty())
    }
}

/// What a comma outside quotes means.
#[derive(Clone, Copy, PartialEq)]
enum Comma {
    Separator,
    Decimal,
}

impl Comma {
    /// `1,5 2,5` is two numbers. A line `1,5` is one or two, and only the `count` can tell.
    fn infer<'a>(rows: impl Iterator<Item = Line<'a>> + Clone, count: usize) -> Self {
        let is_decimal = |word: &&str| {
            let has_fraction = word.find(',').is_some_and(|comma| comma > 0);
            has_fraction && number(word).is_some()
        };
        let decimals = |row: Line| row.words(Self::Decimal).filter(is_decimal).count();
        let with_commas = rows.clone().filter(|row| row.text.contains(','));
        match with_commas.map(decimals).max() {
            Some(2..) => Self::Decimal,
            Some(1) if rows.flat_map(|row| row.words(Self::Decimal)).count() == count => {
                Self::Decimal
            }
            _ => Self::Separator,
        }
    }
}

/// Reads decimal commas, Fortran's exponents and the typographic minus too.
fn number(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| {
        let plain = word.chars().map(|c| match c {
            ',' => '.',
            'd' | 'D' => 'e',
            '−' => '-',
            _ => c,
        });
        plain.collect::<String>().parse().ok()
    })
}

fn not_a_number(line: usize, word: &str) -> String {
    format!("line {line}: `{}` is not a finite number; {PLAIN_NUMBERS}", excerpt(word))
}

/// Refuses a table in which the commas or the points within numbers may separate thousands.
fn check_decimal_commas<'a>(
    rows: impl Iterator<Item = Line<'a>> + Clone,
    comma: Comma,
    has_semicolons: bool,
) -> Result<(), String> {
    let words = rows.flat_map(|row| row.words(comma).map(move |word| (row.number, word)));
    let with = |mark: char| words.clone().filter(move |(_, word)| word.contains(mark));
    let Some((line, word)) = with(',').next() else {
        return Ok(());
    };
    let word = excerpt(word);
    if let Some((other_line, other)) = with('.').next() {
        let other = excerpt(other);
        Err(format!(
            "line {line} has `{word}` with a comma and line {other_line} has `{other}` with a point; {PLAIN_NUMBERS}"
        ))
    } else if !has_semicolons && with(',').all(|(_, word)| may_be_thousands(word)) {
        Err(format!(
            "line {line}: the comma in `{word}` may mark decimals or thousands; {PLAIN_NUMBERS}"
        ))
    } else {
        Ok(())
    }
}

fn may_be_thousands(word: &str) -> bool {
    let digits = word.trim_start_matches(['+', '-', '−']);
    digits.split_once(',').is_some_and(|(thousands, units)| {
        let has_three_digits = units.len() == 3 && units.bytes().all(|byte| byte.is_ascii_digit());
        has_three_digits && (1..=3).contains(&thousands.len()) && !thousands.starts_with('0')
    })
}

/// How the values are spread over rows.
#[derive(Default)]
struct Layout {
    rows: usize,
    first_length: usize,
    /// The line and the length of the first row with another length.
    odd_row: Option<(usize, usize)>,
}

impl Layout {
    fn add_row(&mut self, line: usize, length: usize) {
        if self.rows == 0 {
            self.first_length = length;
        } else if length != self.first_length {
            self.odd_row.get_or_insert((line, length));
        }
        self.rows += 1;
    }

    fn describe(&self) -> String {
        let Self { rows, first_length, odd_row } = self;
        match odd_row {
            Some((line, length)) => {
                format!(" ({first_length} in the first row, {length} on line {line})")
            }
            None if *rows > 1 => format!(" ({rows} rows of {first_length})"),
            None => String::new(),
        }
    }

    /// Rows may wrap anywhere, but a table with a row for each x is most likely a mistake.
    fn check_orientation(&self, shape: &[usize]) -> Result<(), String> {
        let rows = self.rows;
        let columns = self.first_length;
        if self.odd_row.is_none()
            && shape == [rows, columns]
            && rows != columns
            && rows.min(columns) > 1
        {
            return Err(format!(
                "it has {rows} rows of {columns} values, but shape = {shape:?} means {columns} rows of {rows}; \
                 it looks transposed: reverse `shape` or transpose the table \
                 (if x does run fastest, save one value per line)"
            ));
        }
        Ok(())
    }
}
