//! The native part of the Python package: a thin client of the public library.
