//! A relation seen as rows under dependencies, for the methods that work row by row and not on the circuit.

mod read;
mod table;

pub(crate) use read::{OneRowDenial, RuledRelation};
pub(crate) use table::{Determinant, Groups, Key, RuledTable};
