//! What `emit` prints, and what the papers claim of each encoding.

mod built_in_clauses;
mod clause_data;
mod clauses;
mod encoding_claims;
mod encodings;
mod latex;
mod optimiser;
mod stages;
