//! Parquet's logical types: how a stored value becomes a cell, and how a value is stored.

use jiff::civil::{Date, DateTime, Time};
use num_bigint::BigInt;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::data_type::{ByteArray, FixedLenByteArray, Int96};
use parquet::schema::types::ColumnDescriptor;

use crate::data::value::Decoded;
use crate::language::load::cells::Cell;
use crate::language::load::field::{DAY, EPOCH, Field};

/// The Julian day of the epoch, from which the old 96-bit timestamps count.
const JULIAN_EPOCH: i128 = 2_440_588;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Boolean,
    /// A signed integer has the scale 0.
    Decimal {
        scale: u32,
    },
    Unsigned,
    Float,
    Half,
    Date,
    /// `unit` is in nanoseconds.
    Time {
        unit: i128,
    },
    Timestamp {
        unit: i128,
        is_utc: bool,
    },
    Text,
    Uuid,
    Binary,
}

/// A value of one of Parquet's physical types.
pub(super) trait Stored: Clone + Sized {
    fn cell(&self, kind: Kind) -> Cell<'_>;

    /// The stored form of a value, if the column has one. `length` is that of a fixed-length array.
    fn store(value: Decoded, kind: Kind, length: usize) -> Option<Self>;

    /// Its value, if it is a plain signed integer.
    fn as_i64(&self) -> Option<i64> {
        None
    }
}

impl Kind {
    pub fn of(column: &ColumnDescriptor) -> Self {
        let unit = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1000,
            TimeUnit::NANOS => 1,
        };
        match (column.logical_type_ref(), column.converted_type(), column.physical_type()) {
            (Some(LogicalType::Time(time)), ..) => Self::Time { unit: unit(&time.unit) },
            (Some(LogicalType::Timestamp(stamp)), ..) => {
                Self::Timestamp { unit: unit(&stamp.unit), is_utc: stamp.is_adjusted_to_u_t_c }
            }
            (Some(LogicalType::Uuid), ..) => Self::Uuid,
            (Some(LogicalType::Float16), ..) => Self::Half,
            (_, ConvertedType::DECIMAL, _) => Self::Decimal { scale: column.type_scale().max(0) as u32 },
            (_, ConvertedType::DATE, _) => Self::Date,
            (_, ConvertedType::TIME_MILLIS, _) => Self::Time { unit: 1_000_000 },
            (_, ConvertedType::TIME_MICROS, _) => Self::Time { unit: 1000 },
            (_, ConvertedType::TIMESTAMP_MILLIS, _) => Self::Timestamp { unit: 1_000_000, is_utc: false },
            (_, ConvertedType::TIMESTAMP_MICROS, _) => Self::Timestamp { unit: 1000, is_utc: false },
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64, _) => Self::Unsigned,
            (_, ConvertedType::UTF8 | ConvertedType::ENUM | ConvertedType::JSON, _) => Self::Text,
            (_, _, Type::BOOLEAN) => Self::Boolean,
            (_, _, Type::INT32 | Type::INT64) => Self::Decimal { scale: 0 },
            (_, _, Type::INT96) => Self::Timestamp { unit: 1, is_utc: false },
            (_, _, Type::FLOAT | Type::DOUBLE) => Self::Float,
            // Old writers do not mark their texts.
            (_, ConvertedType::NONE, Type::BYTE_ARRAY) => Self::Text,
            (_, _, Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY) => Self::Binary,
        }
    }

    #[inline]
    fn cell_of_integer(self, integer: i128) -> Cell<'static> {
        let field = match self {
            Self::Date => Field::Date(integer as i64),
            Self::Time { unit } => Field::Time(integer * unit),
            Self::Timestamp { unit, is_utc: false } => Field::Timestamp(integer * unit),
            Self::Timestamp { unit, is_utc: true } => Field::Instant(integer * unit),
            Self::Decimal { scale } => Field::Decimal(integer, scale),
            _ => Field::Decimal(integer, 0),
        };
        field.into_cell()
    }

    fn integer_of(self, value: Decoded) -> Option<i128> {
        let days = |date: Date| i128::from(date.duration_since(EPOCH).as_hours() / 24);
        let of_day = |time: Time| time.duration_since(Time::MIN).as_nanos();
        match (self, value) {
            (Self::Decimal { scale }, Decoded::Number(number)) => number.scaled(scale),
            (Self::Unsigned, Decoded::Number(number)) => number.scaled(0).filter(|&integer| integer >= 0),
            (Self::Date, Decoded::Text(text)) => text.parse().ok().map(days),
            (Self::Time { unit }, Decoded::Text(text)) => Some(of_day(text.parse().ok()?) / unit),
            (Self::Timestamp { unit, .. }, Decoded::Text(text)) => {
                let stamp: DateTime = text.parse().ok()?;
                Some((days(stamp.date()) * DAY + of_day(stamp.time())) / unit)
            }
            _ => None,
        }
    }
}

impl Stored for bool {
    fn cell(&self, _: Kind) -> Cell<'_> {
        Field::Boolean(*self).into_cell()
    }

    fn store(value: Decoded, _: Kind, _: usize) -> Option<Self> {
        if let Decoded::Text(text) = value { text.parse().ok() } else { None }
    }
}

macro_rules! store_integer {
    ($signed:ty, $unsigned:ty) => {
        impl Stored for $signed {
            fn cell(&self, kind: Kind) -> Cell<'_> {
                kind.cell_of_integer(if kind == Kind::Unsigned { self.cast_unsigned().into() } else { (*self).into() })
            }

            fn store(value: Decoded, kind: Kind, _: usize) -> Option<Self> {
                let integer = kind.integer_of(value)?;
                match kind {
                    Kind::Unsigned => <$unsigned>::try_from(integer).ok().map(<$unsigned>::cast_signed),
                    _ => integer.try_into().ok(),
                }
            }

            #[inline]
            fn as_i64(&self) -> Option<i64> {
                Some((*self).into())
            }
        }
    };
}

store_integer!(i32, u32);
store_integer!(i64, u64);

impl Stored for Int96 {
    fn cell(&self, kind: Kind) -> Cell<'_> {
        let [low, high, day] = [0, 1, 2].map(|word| i128::from(self.data()[word]));
        kind.cell_of_integer((day - JULIAN_EPOCH) * DAY + (high << 32 | low))
    }

    fn store(value: Decoded, kind: Kind, _: usize) -> Option<Self> {
        let (nanoseconds, mut stored) = (kind.integer_of(value)?, Self::new());
        let (day, of_day) = (nanoseconds.div_euclid(DAY) + JULIAN_EPOCH, nanoseconds.rem_euclid(DAY));
        stored.set_data(of_day as u32, (of_day >> 32) as u32, day.try_into().ok()?);
        Some(stored)
    }
}

impl Stored for f32 {
    fn cell(&self, _: Kind) -> Cell<'_> {
        Cell::Numeral(self.to_string().into())
    }

    fn store(value: Decoded, _: Kind, _: usize) -> Option<Self> {
        if let Decoded::Number(number) = value { number.to_string().parse().ok() } else { None }
    }
}

impl Stored for f64 {
    fn cell(&self, _: Kind) -> Cell<'_> {
        Cell::float(*self)
    }

    fn store(value: Decoded, _: Kind, _: usize) -> Option<Self> {
        if let Decoded::Number(number) = value { number.to_string().parse().ok() } else { None }
    }
}

impl Stored for ByteArray {
    fn cell(&self, kind: Kind) -> Cell<'_> {
        let bytes = self.data();
        let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
        match (kind, bytes) {
            (Kind::Text, _) => {
                str::from_utf8(bytes).map_or_else(|_| Cell::binary(bytes), |text| Cell::Text(text.into()))
            }
            (Kind::Decimal { .. }, [first, ..]) if bytes.len() <= 16 => {
                let sign = if *first < 0x80 { 0 } else { -1 };
                kind.cell_of_integer(bytes.iter().fold(sign, |units, &byte| units << 8 | i128::from(byte)))
            }
            (Kind::Decimal { scale }, _) if bytes.len() <= 64 => {
                let units = BigInt::from_signed_bytes_be(bytes);
                Cell::Numeral(if scale == 0 { units.to_string() } else { format!("{units}e-{scale}") }.into())
            }
            (Kind::Uuid, _) if bytes.len() == 16 => {
                Cell::Text([0..4, 4..6, 6..8, 8..10, 10..16].map(|group| hex(&bytes[group])).join("-").into())
            }
            (Kind::Half, &[low, high]) => Cell::Numeral(half::f16::from_le_bytes([low, high]).to_string().into()),
            _ => Cell::binary(bytes),
        }
    }

    fn store(value: Decoded, kind: Kind, length: usize) -> Option<Self> {
        let unhex = |digits: &str| -> Option<Vec<u8>> {
            (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok()).collect()
        };
        let bytes = match (kind, value) {
            (Kind::Text, Decoded::Text(text)) => text.into(),
            // Options or a declared type have made numbers of this column's texts.
            (Kind::Text, Decoded::Number(number)) => number.to_string().into(),
            (Kind::Uuid, Decoded::Text(text)) => unhex(&text.replace('-', ""))?,
            (Kind::Binary, Decoded::Text(text)) => unhex(text.strip_prefix("x'")?.strip_suffix('\'')?)?,
            (Kind::Half, Decoded::Number(number)) => number.to_string().parse::<half::f16>().ok()?.to_le_bytes().into(),
            (Kind::Decimal { .. }, _) => {
                let units = kind.integer_of(value)?;
                let bytes = BigInt::from(units).to_signed_bytes_be();
                [vec![if units < 0 { 0xFF } else { 0 }; length.saturating_sub(bytes.len())], bytes].concat()
            }
            _ => return None,
        };
        Some(Vec::<u8>::into(bytes))
    }
}

impl Stored for FixedLenByteArray {
    fn cell(&self, kind: Kind) -> Cell<'_> {
        ByteArray::cell(self, kind)
    }

    fn store(value: Decoded, kind: Kind, length: usize) -> Option<Self> {
        ByteArray::store(value, kind, length).filter(|bytes| bytes.len() == length).map(Self::from)
    }
}
