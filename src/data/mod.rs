//! Values and the tables that hold them. Everything above this layer compares four-byte codes, not values.

pub(crate) mod function;
pub(crate) mod store;
pub(crate) mod value;
