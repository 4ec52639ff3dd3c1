//! Reads Arrow's C stream, and the cells of its arrays.

use std::fmt::Write;
use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef, downcast_dictionary_array};
use arrow_schema::{DataType, TimeUnit};
use cqa::Field;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::values::float_field;

/// Takes over the stream of an object that has `__arrow_c_stream__`.
pub(crate) fn open(source: &Bound<PyAny>) -> PyResult<Result<RecordBatchStreamReader, arrow_schema::ArrowError>> {
    let capsule = source.call_method0("__arrow_c_stream__")?.cast_into::<PyCapsule>()?;
    let stream = capsule.pointer_checked(Some(c"arrow_array_stream"))?.cast::<FFI_ArrowArrayStream>();
    // SAFETY: Arrow's PyCapsule interface says that a capsule of this name holds such a stream. The reader moves it
    // out and leaves a released one, which the capsule's destructor passes over.
    Ok(unsafe { RecordBatchStreamReader::from_raw(stream.as_ptr()) })
}

/// Whether a column of this type holds lists or records. Nothing for a type that cannot be read.
pub(crate) fn is_nested(kind: &DataType) -> Option<bool> {
    match kind {
        DataType::Dictionary(_, values) => is_nested(values),
        DataType::List(item)
        | DataType::LargeList(item)
        | DataType::FixedSizeList(item, _)
        | DataType::Map(item, _) => is_nested(item.data_type()).map(|_| true),
        DataType::Struct(fields) => fields.iter().all(|field| is_nested(field.data_type()).is_some()).then_some(true),
        DataType::Union(..) | DataType::RunEndEncoded(..) | DataType::ListView(_) | DataType::LargeListView(_) => None,
        DataType::Interval(_) => None,
        _ => Some(false),
    }
}

fn nanoseconds(count: i64, unit: TimeUnit) -> i128 {
    i128::from(count)
        * match unit {
            TimeUnit::Second => 1_000_000_000,
            TimeUnit::Millisecond => 1_000_000,
            TimeUnit::Microsecond => 1000,
            TimeUnit::Nanosecond => 1,
        }
}

/// Arrow allows a negative scale, which multiplies.
fn decimal(units: i128, scale: i8) -> Field<'static> {
    u32::try_from(scale).map_or_else(
        |_| Field::Numeral(format!("{units}e{}", -i32::from(scale)).into()),
        |scale| Field::Decimal(units, scale),
    )
}

/// A narrow float stands for the shortest decimal that reads back as it in its own width.
fn narrow_float(float: f32) -> Field<'static> {
    if float.is_nan() { Field::Null } else { Field::Numeral(float.to_string().into()) }
}

/// The array's type must be one that [`is_nested`] accepts.
pub(crate) fn field(array: &dyn Array, row: usize) -> Field<'_> {
    macro_rules! get {
        ($kind:ty) => {
            array.as_primitive::<$kind>().value(row)
        };
    }
    if array.is_null(row) {
        return Field::Null;
    }
    let whole = |integer: i128| Field::Decimal(integer, 0);
    match array.data_type() {
        DataType::Int64 => whole(get!(Int64Type).into()),
        DataType::Int32 => whole(get!(Int32Type).into()),
        DataType::Int16 => whole(get!(Int16Type).into()),
        DataType::Int8 => whole(get!(Int8Type).into()),
        DataType::UInt64 => whole(get!(UInt64Type).into()),
        DataType::UInt32 => whole(get!(UInt32Type).into()),
        DataType::UInt16 => whole(get!(UInt16Type).into()),
        DataType::UInt8 => whole(get!(UInt8Type).into()),
        DataType::Float64 => float_field(get!(Float64Type)),
        DataType::Float32 => narrow_float(get!(Float32Type)),
        DataType::Float16 => narrow_float(get!(Float16Type).to_f32()),
        DataType::Decimal32(_, scale) => decimal(get!(Decimal32Type).into(), *scale),
        DataType::Decimal64(_, scale) => decimal(get!(Decimal64Type).into(), *scale),
        DataType::Decimal128(_, scale) => decimal(get!(Decimal128Type), *scale),
        DataType::Decimal256(_, scale) => {
            Field::Numeral(format!("{}e{}", get!(Decimal256Type), -i32::from(*scale)).into())
        }
        DataType::Boolean => Field::Boolean(array.as_boolean().value(row)),
        DataType::Utf8 => Field::Text(array.as_string::<i32>().value(row).into()),
        DataType::LargeUtf8 => Field::Text(array.as_string::<i64>().value(row).into()),
        DataType::Utf8View => Field::Text(array.as_string_view().value(row).into()),
        DataType::Binary => Field::Binary(array.as_binary::<i32>().value(row).into()),
        DataType::LargeBinary => Field::Binary(array.as_binary::<i64>().value(row).into()),
        DataType::BinaryView => Field::Binary(array.as_binary_view().value(row).into()),
        DataType::FixedSizeBinary(_) => Field::Binary(array.as_fixed_size_binary().value(row).into()),
        DataType::Date32 => Field::Date(get!(Date32Type).into()),
        DataType::Date64 => Field::Date(get!(Date64Type).div_euclid(86_400_000)),
        DataType::Time32(unit @ TimeUnit::Second) => Field::Time(nanoseconds(get!(Time32SecondType).into(), *unit)),
        DataType::Time32(unit) => Field::Time(nanoseconds(get!(Time32MillisecondType).into(), *unit)),
        DataType::Time64(unit @ TimeUnit::Microsecond) => Field::Time(nanoseconds(get!(Time64MicrosecondType), *unit)),
        DataType::Time64(unit) => Field::Time(nanoseconds(get!(Time64NanosecondType), *unit)),
        DataType::Timestamp(unit, zone) => {
            let count = match unit {
                TimeUnit::Second => get!(TimestampSecondType),
                TimeUnit::Millisecond => get!(TimestampMillisecondType),
                TimeUnit::Microsecond => get!(TimestampMicrosecondType),
                TimeUnit::Nanosecond => get!(TimestampNanosecondType),
            };
            let since_epoch = nanoseconds(count, *unit);
            if zone.is_some() { Field::Instant(since_epoch) } else { Field::Timestamp(since_epoch) }
        }
        DataType::Duration(unit) => {
            let count = match unit {
                TimeUnit::Second => get!(DurationSecondType),
                TimeUnit::Millisecond => get!(DurationMillisecondType),
                TimeUnit::Microsecond => get!(DurationMicrosecondType),
                TimeUnit::Nanosecond => get!(DurationNanosecondType),
            };
            // A duration is its number of seconds.
            Field::Decimal(nanoseconds(count, *unit), 9)
        }
        DataType::Dictionary(..) => downcast_dictionary_array! {
            array => array.key(row).map_or(Field::Null, |key| field(array.values(), key)),
            _ => Field::Null,
        },
        DataType::List(_) => list(&array.as_list::<i32>().value(row)),
        DataType::LargeList(_) => list(&array.as_list::<i64>().value(row)),
        DataType::FixedSizeList(..) => list(&array.as_fixed_size_list().value(row)),
        DataType::Map(..) => list(&array.as_map().value(row)),
        DataType::Struct(_) => nested(array.as_struct().columns().iter().map(|column: &ArrayRef| field(column, row))),
        _ => Field::Null,
    }
}

/// As [`field`] for each row, but the commonest types are told apart only once.
pub(crate) fn for_each_field(array: &ArrayRef, rows: Range<usize>, visit: &mut dyn FnMut(Field<'_>)) {
    macro_rules! each {
        ($typed:expr, $field:expr) => {{
            let typed = $typed;
            rows.for_each(|row| visit(if typed.is_null(row) { Field::Null } else { $field(typed.value(row)) }))
        }};
    }
    fn text(text: &str) -> Field<'_> {
        Field::Text(text.into())
    }
    match array.data_type() {
        DataType::Int64 => each!(array.as_primitive::<Int64Type>(), |integer: i64| Field::Decimal(integer.into(), 0)),
        DataType::Int32 => each!(array.as_primitive::<Int32Type>(), |integer: i32| Field::Decimal(integer.into(), 0)),
        DataType::Float64 => each!(array.as_primitive::<Float64Type>(), float_field),
        DataType::Utf8 => each!(array.as_string::<i32>(), text),
        DataType::LargeUtf8 => each!(array.as_string::<i64>(), text),
        DataType::Utf8View => each!(array.as_string_view(), text),
        _ => rows.for_each(|row| visit(field(array.as_ref(), row))),
    }
}

fn list(items: &dyn Array) -> Field<'static> {
    nested((0..items.len()).map(|item| field(items, item)))
}

/// A text in which different lists and records differ.
fn nested<'a>(items: impl Iterator<Item = Field<'a>>) -> Field<'static> {
    let mut text = "[".to_owned();
    for (position, item) in items.enumerate() {
        let _ = write!(text, "{}{}", if position > 0 { ", " } else { "" }, item.into_value());
    }
    Field::Text((text + "]").into())
}
