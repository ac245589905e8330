//! Seeded, well-sorted random programs.
