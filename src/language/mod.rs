//! From what users write and store to one checked program with its data. Nothing here knows what a repair is.

pub(crate) mod load;
pub(crate) mod program;
pub(crate) mod sql;
pub(crate) mod syntax;
