//! The TextMate grammar, applied as an editor applies it: the leftmost match wins, and then the earlier pattern.

use regex_lite::Regex;
use serde_json::Value;

use crate::common::{project_file, project_files};

/// Each piece of the text that has a scope, with that scope less its `.cqa`.
fn scopes(text: &str) -> Vec<(&str, String)> {
    let grammar = std::fs::read_to_string(project_file("grammar/cqa.tmLanguage.json")).unwrap();
    let grammar: Value = serde_json::from_str(&grammar).unwrap();
    let compile = |pattern: &Value| {
        let part = |value: &Value| value.as_str().map(str::to_owned);
        let span = || {
            let inner = part(&pattern["patterns"][0]["match"]).map_or_else(String::new, |inner| inner + "|");
            format!("{}(?:{inner}(?s:.))*?(?m:{})", part(&pattern["begin"]).unwrap(), part(&pattern["end"]).unwrap())
        };
        let scope = part(&pattern["name"]).or_else(|| part(&pattern["captures"]["1"]["name"])).unwrap();
        (Regex::new(&part(&pattern["match"]).unwrap_or_else(span)).unwrap(), scope.replace(".cqa", ""))
    };
    let patterns: Vec<_> = grammar["patterns"].as_array().unwrap().iter().map(compile).collect();
    let (mut pieces, mut at) = (Vec::new(), 0);
    loop {
        let matches = patterns.iter().filter_map(|(regex, scope)| Some((regex.captures_at(text, at)?, scope)));
        let Some((found, scope)) = matches.min_by_key(|(found, _)| found.get(0).unwrap().start()) else {
            return pieces;
        };
        pieces.push((found.get(1).or(found.get(0)).unwrap().as_str(), scope.clone()));
        at = found.get(0).unwrap().end();
    }
}

#[test]
fn each_kind_of_token_has_its_scope() {
    let text = "%* a\nb *% #minimize #sum ?- p(id: _, \"5% \\\" x\", 1..2.5, null, ann), not _Y != Z. % \"end";
    let expected = [
        ("%* a\nb *%", "comment.block"),
        ("#minimize", "keyword.control.directive"),
        ("#sum", "support.function.aggregate"),
        ("?-", "keyword.control"),
        ("p", "entity.name.function"),
        ("id", "entity.other.attribute-name"),
        ("_", "variable.language.anonymous"),
        ("\"5% \\\" x\"", "string.quoted.double"),
        ("1", "constant.numeric"),
        ("..", "keyword.operator"),
        ("2.5", "constant.numeric"),
        ("null", "constant.language.null"),
        ("ann", "constant.other.symbol"),
        ("not", "keyword.operator.word"),
        ("_Y", "variable.other"),
        ("!=", "keyword.operator"),
        ("Z", "variable.other"),
        (".", "punctuation.terminator"),
        ("% \"end", "comment.line.percentage"),
    ];
    let found: Vec<_> = scopes(text).into_iter().filter(|piece| piece.0 != ",").collect();
    assert_eq!(found, expected.map(|(piece, scope)| (piece, scope.to_owned())));
}

#[test]
fn it_finds_the_strings_and_comments_that_the_language_does() {
    use cqa::syntax::{Lexeme, lexemes};
    for path in project_files("programs", "cqa") {
        let text = std::fs::read_to_string(&path).unwrap();
        let quoted = lexemes(&text).filter(|(lexeme, _)| matches!(lexeme, Lexeme::String | Lexeme::Comment { .. }));
        let found =
            scopes(&text).into_iter().filter(|(_, scope)| scope.starts_with("string") || scope.starts_with("comment"));
        assert_eq!(
            Vec::from_iter(found.map(|piece| piece.0)),
            Vec::from_iter(quoted.map(|(_, bytes)| &text[bytes])),
            "{path:?}"
        );
    }
}
