//! Chooses line breaks, in one pass and without recursion.
//!
//! Unlike a Wadler printer, it indents a group from the line on which the group opens. That is what
//! lets `main = new a. (` keep its head on the first line.
//!
//! Every choice asks whether a run of pieces fits on the line. [`Measures`] holds prefix sums of their widths, and
//! the end of the run that each piece asks about, so an answer takes constant time and the whole is linear.

const WIDTH: usize = 100;
/// One level of indentation.
pub(super) const STEP: usize = 2;
/// Deeper code is indented no further, which keeps the text linear in the source.
const MAX_INDENT: usize = 60;
/// The width of `| ` and `+ `, which stand to the left of their operand's column.
const OPERATOR_WIDTH: usize = 2;

#[derive(Clone, Copy)]
pub(super) enum Piece<'t> {
    Text(&'t str),
    /// Text that may run past the margin: a comment at the end of a line.
    Unmeasured(&'t str),
    Open,
    Close,
    Break(Break),
}

#[derive(Clone, Copy)]
pub(super) struct Break {
    pub when: When,
    pub indent: Indent,
    /// What stands here if the line goes on.
    pub filler: &'static str,
    pub blank_line: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum When {
    Always,
    /// If its group does not fit on the line. So all such breaks of a group are taken, or none.
    Consistent,
    /// If what follows, up to the group's next break, does not fit on the line.
    Overflowing,
    /// The same, unless that would not fit on a line of its own either, and its head fits here.
    Helpful,
}

/// The next line's column, from the indentation of the line where the group opened.
#[derive(Clone, Copy)]
pub(super) enum Indent {
    By(usize),
    /// Under the start of the group if that begins a line, and one step in otherwise.
    Hanging,
    /// `By` and `Hanging` for a line that starts with `|` or `+`.
    OperatorBy(usize),
    HangingOperator,
    /// After `(`: the column of the operands. A `(` that begins a line keeps the first one beside it.
    FirstOperand,
    /// Column 0, wherever the group stands.
    LeftEdge,
}

impl Indent {
    /// The column of the operands, where this is that of their operators.
    pub fn past_operator(self) -> Indent {
        match self {
            Indent::By(step) | Indent::OperatorBy(step) => Indent::By(step + OPERATOR_WIDTH),
            _ => Indent::FirstOperand,
        }
    }
}

struct Group {
    indent: usize,
    begins_line: bool,
    fits: bool,
}

/// What each piece needs to know about those after it. Each list has a last entry for the end.
struct Measures {
    /// The width of all earlier pieces on one line. A break that is always taken counts as too wide.
    before: Vec<usize>,
    /// The first break at or after a piece.
    next_break: Vec<usize>,
    /// For `Open`, the first break past its group; for a break, the next one not inside another group.
    reach: Vec<usize>,
}

impl Measures {
    fn new(pieces: &[Piece]) -> Measures {
        let widths = pieces.iter().map(|piece| match piece {
            Piece::Text(text) => text.chars().count(),
            Piece::Break(Break { when: When::Always, .. }) => WIDTH + 1,
            Piece::Break(gap) => gap.filler.len(),
            Piece::Unmeasured(_) | Piece::Open | Piece::Close => 0,
        });
        let totals = widths.scan(0, |total, width| {
            *total += width;
            Some(*total)
        });
        let end = pieces.len();
        let (mut next_break, mut reach) = (vec![end; end + 1], vec![end; end + 1]);
        let (mut next_in_group, mut outer) = (end, Vec::new());
        for (index, piece) in pieces.iter().enumerate().rev() {
            next_break[index] = next_break[index + 1];
            match piece {
                Piece::Close => {
                    outer.push((next_in_group, next_break[index]));
                    next_in_group = next_break[index];
                }
                Piece::Open => (next_in_group, reach[index]) = outer.pop().expect("every group is closed"),
                Piece::Break(_) => (reach[index], next_in_group, next_break[index]) = (next_in_group, index, index),
                Piece::Text(_) | Piece::Unmeasured(_) => {}
            }
        }
        Measures { before: [0].into_iter().chain(totals).collect(), next_break, reach }
    }

    /// Whether the pieces after `index`, and before `end`, fit on a line from `column`.
    fn fit(&self, index: usize, end: usize, column: usize) -> bool {
        column + self.before[end] - self.before[index + 1] <= WIDTH
    }

    fn helps(&self, index: usize, column: usize, fresh_column: usize) -> bool {
        let (whole, head) = (self.reach[index], self.next_break[index + 1]);
        fresh_column < column
            && !self.fit(index, whole, column)
            && (self.fit(index, whole, fresh_column) || !self.fit(index, head, column))
    }
}

/// `pieces` is one group.
pub(super) fn fill(pieces: &[Piece]) -> String {
    let measures = Measures::new(pieces);
    let (mut text, mut column, mut line_indent) = (String::new(), 0, 0);
    let mut groups: Vec<Group> = Vec::new();
    for (index, piece) in pieces.iter().enumerate() {
        let gap = match *piece {
            Piece::Text(part) | Piece::Unmeasured(part) => {
                text += part;
                column += part.chars().count();
                continue;
            }
            Piece::Open => {
                let fits = measures.fit(index, measures.reach[index], column);
                groups.push(Group { indent: line_indent, begins_line: column == line_indent, fits });
                continue;
            }
            Piece::Close => {
                groups.pop();
                continue;
            }
            Piece::Break(gap) => gap,
        };
        let group = groups.last().expect("every break is in a group");
        let (margin, operator) = group.margin(gap.indent);
        let is_taken = match gap.when {
            When::Always => true,
            When::Consistent => !group.fits,
            When::Overflowing => !measures.fit(index, measures.reach[index], column + gap.filler.len()),
            When::Helpful => measures.helps(index, column + gap.filler.len(), margin),
        };
        let follows_parenthesis =
            matches!(pieces[index - 1], Piece::Text("(")) && matches!(pieces[index + 1], Piece::Open);
        if !is_taken {
            text += gap.filler;
            column += gap.filler.len();
        } else if matches!(gap.indent, Indent::FirstOperand) && group.begins_line && follows_parenthesis {
            text.push(' ');
            column += 1;
            line_indent = column.min(MAX_INDENT);
        } else {
            text += if gap.blank_line { "\n\n" } else { "\n" };
            text.extend(std::iter::repeat_n(' ', margin));
            (column, line_indent) = (margin, margin + operator);
        }
    }
    text
}

impl Group {
    /// The spaces that start the next line, and the width of the operator that follows them.
    fn margin(&self, indent: Indent) -> (usize, usize) {
        let hanging = if self.begins_line { 0 } else { STEP };
        let (step, operator) = match indent {
            Indent::By(step) => (step, 0),
            Indent::Hanging => (hanging, 0),
            Indent::OperatorBy(step) => (step, OPERATOR_WIDTH),
            Indent::HangingOperator => (hanging, OPERATOR_WIDTH),
            Indent::FirstOperand => (hanging + OPERATOR_WIDTH, 0),
            Indent::LeftEdge => return (0, 0),
        };
        (self.indent.min(MAX_INDENT) + step, operator)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lengths of the lines, for words of these widths with a break of this kind between them.
    fn lines(when: When, widths: &[usize]) -> Vec<usize> {
        let gap = Piece::Break(Break { when, indent: Indent::By(0), filler: " ", blank_line: false });
        let words = Vec::from_iter(widths.iter().map(|&width| "x".repeat(width)));
        let inside = words.iter().flat_map(|word| [gap, Piece::Text(word)]).skip(1);
        fill(&Vec::from_iter([Piece::Open].into_iter().chain(inside).chain([Piece::Close])))
            .lines()
            .map(str::len)
            .collect()
    }

    #[test]
    fn consistent_breaks_go_together_and_the_others_fill_lines() {
        assert_eq!(lines(When::Consistent, &[40, 40, 18]), [WIDTH]);
        assert_eq!(lines(When::Consistent, &[40, 40, 19]), [40, 40, 19]);
        assert_eq!(lines(When::Overflowing, &[40, 40, 19]), [81, 19]);
    }
}
