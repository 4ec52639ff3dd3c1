//! The values of answer-set programs, held as codes whose order is clingo's.

use std::fmt;

use super::{ArithmeticError, Code, Decoded, Dictionary, Operator};

/// What the codes of a dictionary mean, and so how arithmetic treats them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Language {
    #[default]
    Repairs,
    AnswerSets,
}

/// `#inf` is held as a number that no arithmetic reaches.
const INFIMUM: i64 = i64::MIN / 2;

/// In clingo's order. All but the first two are held as texts, after a digit that keeps that order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symbol<'a> {
    Infimum,
    Integer(i64),
    Name(&'a str),
    /// `-a`
    Opposite(&'a str),
    String(&'a str),
    Supremum,
}

impl<'a> From<Decoded<'a>> for Symbol<'a> {
    fn from(decoded: Decoded<'a>) -> Self {
        match decoded {
            Decoded::Null => Self::Infimum,
            Decoded::Number(number) => {
                number.as_i64().filter(|&integer| integer != INFIMUM).map_or(Self::Infimum, Self::Integer)
            }
            Decoded::Text(text) => match text.split_at_checked(1) {
                Some(("1", name)) => Self::Name(name),
                Some(("2", name)) => Self::Opposite(name),
                Some(("3", text)) => Self::String(text),
                _ => Self::Supremum,
            },
        }
    }
}

impl Symbol<'_> {
    /// The number or the text that holds it.
    fn held(self) -> Result<i64, String> {
        match self {
            Self::Infimum => Ok(INFIMUM),
            Self::Integer(integer) => Ok(integer),
            Self::Name(name) => Err(["1", name].concat()),
            Self::Opposite(name) => Err(["2", name].concat()),
            Self::String(text) => Err(["3", text].concat()),
            Self::Supremum => Err("4".to_owned()),
        }
    }

    pub fn encode(self, dictionary: &mut Dictionary) -> Code {
        match self.held() {
            Ok(integer) => dictionary.integer(integer),
            Err(text) => dictionary.text(&text),
        }
    }

    pub fn find(self, dictionary: &Dictionary) -> Option<Code> {
        self.held().map_or_else(|text| dictionary.find_text(&text), |integer| dictionary.find_number(integer.into()))
    }

    /// `-a` for `a`, and `a` for `-a`.
    pub fn opposite(self) -> Option<Self> {
        match self {
            Self::Name(name) => Some(Self::Opposite(name)),
            Self::Opposite(name) => Some(Self::Name(name)),
            _ => None,
        }
    }

    /// Arithmetic as clingo does it, but for an error where clingo wraps around. Gives nothing where it is undefined.
    pub fn calculate(operator: Operator, a: i64, b: i64) -> Result<Option<i64>, ArithmeticError> {
        let result = match operator {
            Operator::Divide | Operator::Remainder if b == 0 => return Ok(None),
            Operator::Power if b < 0 => return Ok((a != 0).then_some(0)),
            Operator::Add => a.checked_add(b),
            Operator::Subtract => a.checked_sub(b),
            Operator::Multiply => a.checked_mul(b),
            Operator::Divide => a.checked_div(b),
            Operator::Remainder => a.checked_rem(b),
            Operator::Power => b.try_into().ok().and_then(|exponent| a.checked_pow(exponent)),
        };
        result.filter(|&result| i32::try_from(result).is_ok()).map(Some).ok_or(ArithmeticError::Past32Bits)
    }
}

/// As clingo prints it.
impl fmt::Display for Symbol<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Infimum => f.write_str("#inf"),
            Self::Integer(integer) => integer.fmt(f),
            Self::Name(name) => f.write_str(name),
            Self::Opposite(name) => write!(f, "-{name}"),
            Self::String(text) => {
                write!(f, "\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
            }
            Self::Supremum => f.write_str("#sup"),
        }
    }
}
