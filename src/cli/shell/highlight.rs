//! Syntax colour for the line that is being typed.

use clap::builder::styling::{AnsiColor, Style};
use cqa::syntax::{Lexeme, lexemes};

pub(super) fn coloured(line: &str) -> String {
    let (mut result, mut end) = (String::new(), 0);
    for (lexeme, bytes) in lexemes(line) {
        let text = &line[bytes.clone()];
        let is_command = line[..bytes.start].trim_start() == ":" || bytes.start == 0 && text == ":";
        let style = match lexeme {
            Lexeme::Comment { .. } => Style::new().dimmed(),
            Lexeme::String => AnsiColor::Green.on_default(),
            Lexeme::Word if text.starts_with('#') || text == "not" || is_command => {
                AnsiColor::Magenta.on_default().bold()
            }
            Lexeme::Word if text.starts_with(|c: char| c.is_uppercase() || c == '_') => AnsiColor::Cyan.on_default(),
            Lexeme::Word if text.starts_with(|c: char| c.is_ascii_digit()) || text == "null" => {
                AnsiColor::Yellow.on_default()
            }
            _ => Style::new(),
        };
        result += &format!("{}{style}{text}{style:#}", &line[end..bytes.start]);
        end = bytes.end;
    }
    result + &line[end..]
}
