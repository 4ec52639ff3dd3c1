//! The text of a delimited file, read a window of whole lines at a time.
//!
//! A large UTF-8 file stays on disk, so that memory holds only what is made of it. Positions count bytes from after
//! the byte-order mark.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use super::encoding::{Text, place_in};
use super::scanner::line_starts;
use crate::base::{Error, Place, Result, unreadable};
use crate::language::load::file::DiskFile;

/// A window of this many bytes stays in the processor's cache.
pub(super) const WINDOW: usize = 1 << 18;

pub(crate) struct Content {
    /// The whole file, or only its top if the rest is on disk.
    pub text: Text,
    pub(super) disk: Option<DiskFile>,
}

/// A file that began as UTF-8 fails with this where it stops being so, and must then be decoded as a whole.
pub(super) fn not_utf8(name: &str) -> Error {
    Error::input(format!("`{name}` starts as UTF-8, but does not go on so")).hint("name its `encoding`")
}

/// The length of the whole lines at the start. A CR at the very end may be half of a CRLF, and so does not count.
pub(super) fn whole_lines(bytes: &[u8]) -> usize {
    memchr::memrchr2(b'\n', b'\r', bytes.strip_suffix(b"\r").unwrap_or(bytes)).map_or(0, |last| last + 1)
}

impl Content {
    fn mark_length(&self) -> usize {
        if self.text.has_mark { '\u{feff}'.len_utf8() } else { 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.disk.as_ref().map_or(self.text.content.len(), |disk| disk.size as usize - self.mark_length())
    }

    pub(super) fn windows(&self) -> Result<Windows<'_>> {
        Ok(Windows { content: self, file: self.disk.as_ref().map(DiskFile::open).transpose()?, buffer: Vec::new() })
    }

    /// Where only white space is left.
    pub(super) fn end(&self) -> Result<usize> {
        let start = self.disk.as_ref().map_or(0, |_| self.len().saturating_sub(WINDOW));
        Ok(start + self.windows()?.bytes(start..self.len())?.trim_ascii_end().len())
    }

    /// Asks `find` about each window in turn, with its position and its first line, until it has an answer.
    fn search<T>(&self, find: impl Fn(&str, usize, usize) -> Option<T>) -> Result<Option<T>> {
        let (mut windows, mut start, mut line) = (self.windows()?, 0, 1);
        loop {
            let window = windows.at(start, WINDOW)?;
            let found = find(window, start, line);
            start += window.len();
            if found.is_some() || start == self.len() {
                return Ok(found);
            }
            line += line_starts(window.as_bytes()).count() - 1;
        }
    }

    /// Where a line starts, if the file has so many.
    pub(super) fn start_of_line(&self, wanted: usize) -> Result<Option<usize>> {
        self.search(|window, start, line| Some(start + line_starts(window.as_bytes()).nth(wanted.checked_sub(line)?)?))
    }

    pub(super) fn place(&self, bytes: Range<usize>) -> Place {
        let found = self.search(|window, start, line| {
            let is_inside = bytes.start < start + window.len() || start + window.len() == self.len();
            is_inside.then(|| place_in(&self.text.name, window, line, bytes.start - start..bytes.end - start))
        });
        // A message is worth more than its place, if the file can no longer be read.
        found.ok().flatten().unwrap_or_else(|| self.text.place(0..0))
    }
}

/// One thread's view of the content.
pub(super) struct Windows<'a> {
    content: &'a Content,
    file: Option<File>,
    buffer: Vec<u8>,
}

impl Windows<'_> {
    fn bytes(&mut self, range: Range<usize>) -> Result<&[u8]> {
        let (Some(file), Some(disk)) = (&mut self.file, &self.content.disk) else {
            return Ok(&self.content.text.content.as_bytes()[range]);
        };
        self.buffer.resize(range.len(), 0);
        let start = SeekFrom::Start((range.start + self.content.mark_length()) as u64);
        let read = file.seek(start).and_then(|_| file.read_exact(&mut self.buffer));
        read.map(|()| &self.buffer[..]).map_err(|error| unreadable(&disk.path, &error))
    }

    /// The length of the whole lines within `size` bytes of `start`, or within as many more as it takes to hold one.
    fn fill(&mut self, start: usize, mut size: usize) -> Result<usize> {
        loop {
            let end = self.content.len().min(start.saturating_add(size));
            let is_last = end == self.content.len();
            let bytes = self.bytes(start..end)?;
            match whole_lines(bytes) {
                _ if is_last => return Ok(bytes.len()),
                0 => size *= 2,
                length => return Ok(length),
            }
        }
    }

    /// Whole lines from the start of one: about `size` bytes of them, and at least one.
    pub fn at(&mut self, start: usize, size: usize) -> Result<&str> {
        let (length, text) = (self.fill(start, size)?, &self.content.text);
        if self.file.is_none() {
            return Ok(&text.content[start..start + length]);
        }
        str::from_utf8(&self.buffer[..length]).map_err(|_| not_utf8(&text.name))
    }

    /// The start of the first line after a position.
    pub fn next_line(&mut self, position: usize) -> Result<usize> {
        let length = self.fill(position, 1 << 12)?;
        Ok(position + line_starts(self.bytes(position..position + length)?).nth(1).unwrap_or(length))
    }
}
