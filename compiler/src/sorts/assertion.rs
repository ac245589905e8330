//! `assert type`.

use super::Sorts;
use super::show::MAX_PARTS;
use super::written::Difference;
use crate::term::Polarity;
use crate::term::types::{TypeAssert, Types};

impl Sorts<'_> {
    /// Whether the left type is a subtype of the right, and if not, why. A variable is a subtype of itself alone.
    pub fn subtype(&mut self, types: &Types, assert: &TypeAssert) -> Result<(), String> {
        let [below, above] = [assert.below, assert.above]
            .map(|type_| self.table.add(types, type_).unwrap_or_else(|_| unreachable!("inference has read the type")));
        let Some((pair, difference)) = self.table.difference(below, above) else { return Ok(()) };
        let [lower, upper] = pair.map(|part| format!("`{}`", self.table.show(part, MAX_PARTS)));
        let text = |symbol| self.graph.session.text(symbol);
        Err(match difference {
            Difference::Shape => format!("{lower} and {upper} have different shapes"),
            Difference::Capability(Polarity::Input) => format!("{upper} allows input, and {lower} does not"),
            Difference::Capability(_) => format!("{upper} allows output, and {lower} does not"),
            Difference::Label(label) => format!("{upper} has the label `{}`, and {lower} does not", text(label)),
            Difference::Tag(tag) => format!("{lower} has the tag `#{}`, and {upper} does not", text(tag)),
            Difference::Interface => format!("{lower} may use a port that {upper} does not allow"),
        })
    }
}
