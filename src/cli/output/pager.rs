//! Shows the first lines of a long result, and holds the rest until it is asked for.

use std::io;

use crate::cli::console;

/// The repairs may be endless for all practical purposes.
const MOST_BYTES_HELD: usize = 1 << 28;

#[derive(Default)]
pub(crate) struct Pager {
    lines_left: usize,
    held: Vec<u8>,
}

impl Pager {
    /// Forgets what is held, and lets this many lines through.
    pub fn start_page(&mut self, lines: usize) {
        *self = Self { lines_left: lines, held: Vec::new() };
    }

    /// Shows this many of the lines that are held.
    pub fn turn_page(&mut self, lines: usize) -> io::Result<()> {
        self.lines_left = lines;
        let held = std::mem::take(&mut self.held);
        self.write(&held)
    }

    pub fn lines_held(&self) -> usize {
        memchr::memchr_iter(b'\n', &self.held).count()
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let mut shown = 0;
        while self.lines_left > 0 && shown < bytes.len() {
            let newline = memchr::memchr(b'\n', &bytes[shown..]);
            self.lines_left -= usize::from(newline.is_some());
            shown = newline.map_or(bytes.len(), |newline| shown + newline + 1);
        }
        if self.held.len() > MOST_BYTES_HELD {
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, "the result is too long for the shell to hold"));
        }
        self.held.extend_from_slice(&bytes[shown..]);
        console::write(&bytes[..shown])
    }
}
