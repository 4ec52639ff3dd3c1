//! Functions of ISO 8601 dates and times, which are texts such as `2024-02-29` and `2024-02-29T13:05:00+01:00`.
//!
//! The parts of a date are those written, whatever its offset. Only `seconds` takes offsets into account.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, Time};
use jiff::fmt::temporal::Pieces;

use super::{Arguments, Builtin, Need, Refusal};
use crate::data::value::{Decoded, Number, Value};

/// The length of `YYYY-MM-DD`.
const DATE_LENGTH: usize = 10;

/// A date with its time, midnight if none is written, and its offset from UTC in seconds.
struct Moment {
    local: DateTime,
    offset: i32,
}

impl Moment {
    /// The compact form `20240229` is refused: it is more often a code than a date.
    fn read(text: &str) -> Option<Self> {
        let pieces = Pieces::parse(text).ok().filter(|_| text.as_bytes().get(4) == Some(&b'-'))?;
        let local = pieces.date().to_datetime(pieces.time().unwrap_or(Time::midnight()));
        Some(Self { local, offset: pieces.to_numeric_offset().map_or(0, |offset| offset.seconds()) })
    }

    /// A time with no date, such as `9:30` or `17:05:10`, on an arbitrary day.
    fn read_time(text: &str) -> Option<Self> {
        let padding = ["0", ""].get(text.find(':')?.checked_sub(1)?)?;
        Self::read(&format!("2000-01-01T{padding}{text}"))
    }
}

pub(crate) fn is_iso_date(text: &str) -> bool {
    Moment::read(text).is_some()
}

impl Arguments<'_> {
    fn moment(self, position: usize, read: fn(&str) -> Option<Moment>, need: Need) -> Result<Moment, Refusal> {
        let moment = if let Decoded::Text(text) = self.0[position] { read(text) } else { None };
        moment.ok_or(Refusal::Argument(position, need))
    }

    fn date(self, position: usize) -> Result<Date, Refusal> {
        Ok(self.moment(position, Moment::read, Need::Date)?.local.date())
    }
}

pub(super) fn date_part(function: Builtin, arguments: Arguments) -> Result<Value, Refusal> {
    let date = arguments.date(0)?;
    Ok(match function {
        Builtin::Year => i64::from(date.year()).into(),
        Builtin::Month => i64::from(date.month()).into(),
        Builtin::Day => i64::from(date.day()).into(),
        _ => Value::Text(date.to_string()),
    })
}

pub(super) fn time_part(function: Builtin, arguments: Arguments) -> Result<Value, Refusal> {
    let read = |text: &str| Moment::read(text).or_else(|| Moment::read_time(text));
    let time = arguments.moment(0, read, Need::DateOrTime)?.local.time();
    Ok(Value::from(i64::from(match function {
        Builtin::Hour => time.hour(),
        Builtin::Minute => time.minute(),
        _ => time.second(),
    })))
}

/// Calendar days, whatever the times of day.
pub(super) fn days(arguments: Arguments) -> Result<Value, Refusal> {
    Ok((arguments.date(0)?.duration_until(arguments.date(1)?).as_hours() / 24).into())
}

/// Both are dates, or both are bare times. One with no offset is in UTC.
pub(super) fn seconds(arguments: Arguments) -> Result<Value, Refusal> {
    let (from, to) = match [0, 1].map(|position| arguments.moment(position, Moment::read_time, Need::DateOrTime)) {
        [Ok(from), Ok(to)] => (from, to),
        [Ok(_), Err(refusal)] if arguments.date(1).is_err() => return Err(refusal),
        [Ok(_), _] => return Err(Refusal::Argument(0, Need::Date)),
        _ => (arguments.moment(0, Moment::read, Need::DateOrTime)?, arguments.moment(1, Moment::read, Need::Date)?),
    };
    let elapsed = from.local.duration_until(to.local) - SignedDuration::from_secs((to.offset - from.offset).into());
    Number::from_scaled(elapsed.as_nanos(), 9).map(Value::from).ok_or(Refusal::Overflow)
}

/// The result is spelt as the argument is, so that the two compare as texts. A month too short for the day gives its last.
pub(super) fn shifted(function: Builtin, arguments: Arguments) -> Result<Value, Refusal> {
    let (moment, amount) = (arguments.moment(0, Moment::read, Need::Date)?, arguments.whole(1)?);
    let span = match function {
        Builtin::AddDays => jiff::Span::new().try_days(amount),
        Builtin::AddMonths => jiff::Span::new().try_months(amount),
        _ => jiff::Span::new().try_seconds(amount),
    };
    let later = span.and_then(|span| moment.local.checked_add(span)).ok().filter(|later| later.year() >= 0);
    let (later, text) = (later.ok_or(Refusal::Argument(1, Need::SmallerShift))?, arguments.text(0));
    let rest = &text[DATE_LENGTH..];
    if function != Builtin::AddSeconds {
        return Ok(Value::Text(format!("{}{rest}", later.date())));
    }
    let (separator, time) = rest.split_at_checked(1).unwrap_or((" ", ""));
    let fraction_and_offset = time.trim_start_matches(|c: char| c.is_ascii_digit() || c == ':');
    Ok(Value::Text(format!("{}{separator}{:.0}{fraction_and_offset}", later.date(), later.time())))
}
