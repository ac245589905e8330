//! The formatter behind `hopi fmt`.
