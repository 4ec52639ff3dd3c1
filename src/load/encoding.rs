//! From bytes to text.

use crate::base::{Error, Result};

/// The text of a program file, with every line ending in `\n`.
pub(crate) fn decode_text(bytes: &[u8], name: &str) -> Result<String> {
    let (text, _, malformed) = encoding_rs::UTF_8.decode(bytes);
    if malformed {
        return Err(Error::input(format!("`{name}` is not UTF-8 text")));
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}
