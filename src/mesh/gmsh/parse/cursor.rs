//! Reads numbers from text or from binary data, and says where it failed.

use std::str::FromStr;

use crate::mesh::Point;
use crate::mesh::gmsh::OrRefusal;

/// How much of an unexpected word a message quotes.
const QUOTED_BYTES: usize = 40;

/// So many digits cannot overflow a `u64`.
const SAFE_DIGITS: usize = u64::MAX.ilog10() as usize;

/// How a binary file stores numbers. Its `int` always has 4 bytes.
#[derive(Clone, Copy)]
pub struct Binary {
    pub big_endian: bool,
    pub size_bytes: usize,
    pub real_bytes: usize,
}

#[derive(Clone)]
pub struct Cursor<'a> {
    file: &'a [u8],
    rest: &'a [u8],
    /// Numbers are text without it.
    pub binary: Option<Binary>,
}

impl<'a> Cursor<'a> {
    pub fn new(file: &'a [u8]) -> Self {
        Self { file, rest: file, binary: None }
    }

    pub fn is_at_end(&self) -> bool {
        self.rest.is_empty()
    }

    /// Moves past the next line of the form `$Name`. Like Gmsh, it ignores text between sections.
    pub fn next_section(&mut self) -> Option<&'a str> {
        while !self.is_at_end() {
            if let Some(marker) = self.line().trim_ascii().strip_prefix(b"$") {
                let name = marker.split(|&byte| !byte.is_ascii_graphic() || byte == b'$').next();
                return str::from_utf8(name?).ok();
            }
        }
        None
    }

    /// Moves up to a section's end marker, and returns all that came before it.
    pub fn skip_to_end(&mut self, section: &str) -> OrRefusal<&'a [u8]> {
        let marker = format!("$End{section}");
        let ends_at =
            |&at: &usize| self.rest[at] == b'$' && self.rest[at..].starts_with(marker.as_bytes());
        match (0..self.rest.len()).find(ends_at) {
            Some(length) => self.take(length),
            None => Err(self.unexpected(&format!("a later {marker}"), "none")),
        }
    }

    pub fn end_section(&mut self, section: &str) -> OrRefusal<()> {
        let marker = format!("$End{section}");
        self.parse_word(&marker, |word| (word == marker.as_bytes()).then_some(()))
    }

    /// The rest of the line, without its ending.
    pub fn line(&mut self) -> &'a [u8] {
        let line = self.take_until(is_line_break);
        let ending = if self.rest.starts_with(b"\r\n") { 2 } else { 1 };
        self.rest = self.rest.get(ending..).unwrap_or_default();
        line
    }

    /// Checks that a line of text ends here, so that a wrong one does not shift all later ones.
    pub fn end_record(&mut self) -> OrRefusal<()> {
        if self.binary.is_some() {
            return Ok(());
        }
        self.take_until(|byte| !matches!(byte, b' ' | b'\t'));
        if self.rest.first().is_none_or(|&byte| is_line_break(byte)) {
            return Ok(());
        }
        self.parse_word("the line to end, unless the one before is too short", |_| None)
    }

    /// A C `int`.
    pub fn int(&mut self) -> OrRefusal<i32> {
        match self.binary {
            Some(binary) => Ok(self.bits(4, binary)? as i32),
            None => self.text_int(),
        }
    }

    /// A number that is text even in a binary file.
    pub fn text_int(&mut self) -> OrRefusal<i32> {
        self.parse_word("a whole number", parse_integer)
    }

    /// An unsigned number of the size that the format uses for counts.
    pub fn size(&mut self) -> OrRefusal<u64> {
        match self.binary {
            Some(binary) => self.bits(binary.size_bytes, binary),
            None => self.text_size(),
        }
    }

    /// A node or element tag, before version 4.1 made them sizes.
    pub fn short_tag(&mut self) -> OrRefusal<u64> {
        match self.binary {
            Some(binary) => self.bits(4, binary),
            None => self.text_size(),
        }
    }

    /// The number of items that follow.
    pub fn count(&mut self) -> OrRefusal<usize> {
        let count = self.size()?;
        self.within_file(count)
    }

    /// A count on a line of text of its own, even in a binary file.
    pub fn count_line(&mut self) -> OrRefusal<usize> {
        let count = self.text_size()?;
        let count = self.within_file(count)?;
        self.line();
        Ok(count)
    }

    pub fn dim(&mut self) -> OrRefusal<usize> {
        match self.int()? {
            dim @ 0..=3 => Ok(dim as usize),
            other => Err(self.unexpected("a dimension from 0 to 3", &other.to_string())),
        }
    }

    pub fn real(&mut self) -> OrRefusal<f64> {
        match self.binary {
            Some(binary) if binary.real_bytes == 4 => {
                Ok(f32::from_bits(self.bits(4, binary)? as u32).into())
            }
            Some(binary) => self.bits(8, binary).map(f64::from_bits),
            None => self.parse_word("a number", parse_real),
        }
    }

    pub fn point(&mut self) -> OrRefusal<Point> {
        Ok([self.real()?, self.real()?, self.real()?])
    }

    /// Reads `count` items that are of no use here.
    pub fn skip<T>(&mut self, count: usize, read: fn(&mut Self) -> OrRefusal<T>) -> OrRefusal<()> {
        (0..count).try_for_each(|_| read(self).map(drop))
    }

    pub fn take(&mut self, length: usize) -> OrRefusal<&'a [u8]> {
        let taken = self.rest.split_off(..length);
        taken.ok_or_else(|| self.unexpected("more data", "the end of the file"))
    }

    /// Puts the current line or byte before `message`.
    pub fn locate(&self, message: &str) -> String {
        let read = &self.file[..self.file.len() - self.rest.len()];
        if self.binary.is_some() {
            return format!("byte {}: {message}", read.len());
        }
        let count = |ending| read.iter().filter(|&&byte| byte == ending).count();
        format!("line {}: {message}", 1 + count(b'\n').max(count(b'\r')))
    }

    pub fn unexpected(&self, expected: &str, found: &str) -> String {
        self.locate(&format!(
            "expected {expected}, found {found}; the file is damaged or cut short, \
             so copy or export it again"
        ))
    }

    fn within_file(&self, count: u64) -> OrRefusal<usize> {
        if count > self.rest.len() as u64 {
            let expected = "a count that the rest of the file can hold";
            return Err(self.unexpected(expected, &count.to_string()));
        }
        Ok(count as usize)
    }

    /// An unsigned binary number. Of a longer one, these are the lowest 64 bits.
    #[inline]
    fn bits(&mut self, length: usize, binary: Binary) -> OrRefusal<u64> {
        if let Some((bytes, rest)) =
            self.rest.split_first_chunk().filter(|_| length == 8 && !binary.big_endian)
        {
            self.rest = rest;
            return Ok(u64::from_le_bytes(*bytes));
        }
        let bytes = self.take(length)?.iter();
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        Ok(if binary.big_endian { bytes.fold(0, append) } else { bytes.rfold(0, append) })
    }

    fn text_size(&mut self) -> OrRefusal<u64> {
        // Most of a file is short tags, which are worth reading in a single pass.
        let text = self.rest.trim_ascii_start();
        let mut number = 0;
        for (length, &byte) in text.iter().enumerate().take(SAFE_DIGITS) {
            if byte.is_ascii_whitespace() {
                self.rest = &text[length..];
                return Ok(number);
            }
            if !byte.is_ascii_digit() {
                break;
            }
            number = 10 * number + u64::from(byte - b'0');
        }
        self.parse_word("a count or a tag", parse_integer)
    }

    fn parse_word<T>(
        &mut self,
        expected: &str,
        parse: impl Fn(&[u8]) -> Option<T>,
    ) -> OrRefusal<T> {
        self.rest = self.rest.trim_ascii_start();
        let word = self.take_until(|byte| byte.is_ascii_whitespace());
        if word.is_empty() {
            return Err(self.unexpected(expected, "the end of the file"));
        }
        parse(word).ok_or_else(|| {
            let start = String::from_utf8_lossy(&word[..word.len().min(QUOTED_BYTES)]);
            self.unexpected(expected, &format!("{start:?}"))
        })
    }

    fn take_until(&mut self, stops: impl Fn(u8) -> bool) -> &'a [u8] {
        let length = self.rest.iter().position(|&byte| stops(byte));
        let (taken, rest) = self.rest.split_at(length.unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }
}

fn is_line_break(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

fn parse_integer<T: FromStr>(word: &[u8]) -> Option<T> {
    str::from_utf8(word).ok()?.parse().ok()
}

/// Also takes Fortran's `1.0D-3`, and the decimal comma that C prints in some locales.
fn parse_real(word: &[u8]) -> Option<f64> {
    let word = str::from_utf8(word).ok()?;
    let respelled = |_| word.replace(['D', 'd'], "e").replace(',', ".").parse();
    word.parse().or_else(respelled).ok()
}
