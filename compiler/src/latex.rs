//! Terms in the papers' notation, as LaTeX.
