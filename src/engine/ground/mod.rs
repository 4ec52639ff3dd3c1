//! From a program and its data to the ground form: which choices a repair has, what they cost, and
//! which combinations of them the constraints forbid.

mod cells;
mod edit;
mod forms;
mod given;
mod grounding;
mod join;
mod preferences;
mod tuples;
mod world;
mod worlds;

pub(crate) use cells::{Estimate, OneRowDenial, PriceLists, Reach, Stakes, Symmetry, likely_values, observed_columns};
pub(crate) use edit::Edit;
pub(crate) use forms::{Form, form_of, forms_of};
pub(crate) use given::Given;
pub(crate) use grounding::{Grounding, Reason};
pub(crate) use join::{Bindings, Collected, Reading, Start, value_or_null, with_guards_inlined};
pub(crate) use preferences::{Preferences, Priority, Rank};
pub(crate) use tuples::Pinning;
pub(crate) use world::{Dependency, Determined, World};
