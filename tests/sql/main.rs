//! SQL in: queries against SQLite on every repair, and the forms and mistakes that random queries do not reach.

#[path = "../common/mod.rs"]
mod common;
#[path = "../common/seeds.rs"]
mod seeds;

mod cases;
mod generate;
mod large;
mod mistakes;
mod oracle;
mod random;
