//! From a checked program to its repairs: `ground` builds a `logic` circuit, `solve` handles one component of the
//! conflicts, and `reason` puts the components together into answers.

pub(crate) mod ground;
pub(crate) mod logic;
pub(crate) mod reason;
pub(crate) mod solve;
