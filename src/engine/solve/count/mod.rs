//! Counting by knowledge compilation: a set of repairs is compiled once, and then answers any number of counts.

mod compiler;
mod definitions;
mod dnnf;
mod min_degree;
mod queries;

pub(crate) use compiler::compile;
pub(crate) use dnnf::{Dnnf, DnnfBuilder, NodeId};
pub(crate) use min_degree::MinDegree;
