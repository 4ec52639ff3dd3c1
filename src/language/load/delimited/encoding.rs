//! From bytes to text, and back.

use std::ops::Range;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::scanner::line_starts;
use crate::base::{Diagnostic, Error, Place, Result};

/// A decoded file. Its line ends are as they were saved.
pub(crate) struct Text {
    pub name: String,
    pub content: String,
    pub encoding: &'static Encoding,
    pub has_mark: bool,
}

/// UTF-16 with no byte-order mark shows in the zero halves of its separators, digits and line ends.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = bytes.chunks_exact(2).take(2048);
    let ascii = |low: usize| units.clone().filter(|unit| unit[1 - low] == 0 && matches!(unit[low], 9..127)).count();
    let (little, big) = (ascii(0), ascii(1));
    let is_likely = little.max(big) * 8 > units.len() && little.max(big) > 4 * little.min(big);
    is_likely.then_some(if little > big { UTF_16LE } else { UTF_16BE })
}

pub(crate) fn is_binary(start: &[u8]) -> bool {
    let controls = start.iter().filter(|byte| matches!(byte, 1..9 | 14..26)).count();
    let is_odd = controls * 20 > start.len().max(100) || (!start.is_empty() && start.iter().all(|&byte| byte == 0));
    is_odd && Encoding::for_bom(start).is_none() && unmarked_utf16(start).is_none()
}

impl Text {
    /// A byte-order mark outranks `wanted`. The warning tells of a guess.
    pub fn decode(
        mut bytes: Vec<u8>,
        name: &str,
        wanted: Option<&'static Encoding>,
    ) -> Result<(Self, Option<Diagnostic>)> {
        let mark = Encoding::for_bom(&bytes);
        bytes.drain(..mark.map_or(0, |(_, length)| length));
        let known = mark.map(|(encoding, _)| encoding).or(wanted).or_else(|| unmarked_utf16(&bytes));
        let encoding = known.unwrap_or(UTF_8);
        let mut text = Self { name: name.to_owned(), content: String::new(), encoding, has_mark: mark.is_some() };
        if encoding == UTF_8 {
            match String::from_utf8(bytes) {
                Ok(content) => return Ok((Self { content, ..text }, None)),
                Err(error) if wanted.is_none() => {
                    let warning = text.guess(error.as_bytes(), error.utf8_error().valid_up_to());
                    return Ok((text, Some(warning)));
                }
                Err(error) => bytes = error.into_bytes(),
            }
        }
        let mut decoder = encoding.new_decoder_without_bom_handling();
        text.content.reserve(decoder.max_utf8_buffer_length_without_replacement(bytes.len()).unwrap_or(0));
        if decoder.decode_to_string_without_replacement(&bytes, &mut text.content, true).0 == DecoderResult::InputEmpty
        {
            return Ok((text, None));
        }
        let end = text.content.len();
        Err(Error::input(format!("what follows here is not {} text", encoding.name()))
            .at(text.place(end..end))
            .hint("the file is damaged, or in another encoding: save it again as UTF-8"))
    }

    /// Reads what is not UTF-8 as Windows-1252: the stray bytes alone if the rest is UTF-8, else the whole.
    fn guess(&mut self, bytes: &[u8], first_stray: usize) -> Diagnostic {
        let western = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
        let (sound, stray) = bytes.utf8_chunks().fold((0, 0), |(sound, stray), chunk| {
            (sound + chunk.valid().bytes().filter(|&byte| byte >= 0xC0).count(), stray + chunk.invalid().len())
        });
        let (message, hint, position) = if self.has_mark || sound >= stray {
            self.content =
                bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), western(chunk.invalid())]).collect();
            (
                "this is not UTF-8, as the rest of the file is, so it is read as Windows-1252",
                "type it again, and save the file as UTF-8",
                first_stray,
            )
        } else {
            (self.content, self.encoding) = (western(bytes).into_owned(), WINDOWS_1252);
            let first = bytes.iter().position(|byte| !byte.is_ascii()).unwrap_or(0);
            (
                "the file is not UTF-8, so it is read as Windows-1252",
                r#"confirm it with `encoding "windows-1252"`, or name another encoding if this looks wrong"#,
                first,
            )
        };
        let length = self.content[position..].chars().next().map_or(0, char::len_utf8);
        Diagnostic::warning(message).at(self.place(position..position + length)).hint(hint)
    }

    /// `content` in this file's encoding, which may lack or change some characters. The start of a file gets the
    /// byte-order mark, if this one has it.
    pub fn encode(&self, content: &str, is_start: bool) -> Vec<u8> {
        let mark = if self.has_mark && is_start { "\u{feff}" } else { "" };
        let units = mark.encode_utf16().chain(content.encode_utf16());
        if self.encoding == UTF_16LE {
            units.flat_map(u16::to_le_bytes).collect()
        } else if self.encoding == UTF_16BE {
            units.flat_map(u16::to_be_bytes).collect()
        } else {
            [mark.as_bytes(), &self.encoding.encode(content).0].concat()
        }
    }

    pub fn place(&self, bytes: Range<usize>) -> Place {
        place_in(&self.name, &self.content, 1, bytes)
    }
}

/// The place of some bytes of `text`, which is a piece of a file that starts on `first_line`.
pub(super) fn place_in(file: &str, text: &str, first_line: usize, bytes: Range<usize>) -> Place {
    let starts = line_starts(text.as_bytes()).take_while(|&start| start <= bytes.start);
    let (above, start) = starts.enumerate().last().unwrap_or_default();
    let to_line_end = |text| str::split(text, ['\n', '\r']).next().unwrap_or("");
    Place {
        file: file.to_owned(),
        line: first_line + above,
        column: text[start..bytes.start].chars().count() + 1,
        width: to_line_end(&text[bytes.start..bytes.end.min(text.len())]).chars().count(),
        line_text: to_line_end(&text[start..]).to_owned(),
    }
}
