//! What `emit` prints, and what the papers claim of each encoding.

mod encoding_claims;
mod encodings;
mod latex;
mod stages;
