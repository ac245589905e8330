//! The built-in functions.

use std::fmt::Write;

use super::characters::Characters;
use super::evaluate::{BYTES_PER_UNIT_OF_WORK, MAX_STRING_BYTES, arbitrary};
use super::machine::Machine;
use super::stop::{Attempt, Limit, fault, ill_sorted};
use super::value::Value;
use crate::source::Span;
use crate::term::{Builtin, Calculus, Expr, MAX_INT, MIN_INT, quote};

/// Of the value that a run-time error shows.
const MAX_SHOWN_CHARACTERS: usize = 60;
/// Of a datum that `show` writes. Most take more than four bytes of text.
const MAX_SHOWN_PARTS: usize = MAX_STRING_BYTES / 4;

impl<'a, C: Calculus> Machine<'a, C> {
    pub(super) fn builtin(&mut self, builtin: Builtin, args: &[Expr<'a, C>], span: Span) -> Attempt<Value> {
        match builtin {
            Builtin::Show => self.evaluate(&args[0]).and_then(|value| self.show(value, span)),
            Builtin::Int => {
                let id = self.string(&args[0])?;
                let text = self.store.text(id);
                match text.parse() {
                    Ok(value @ MIN_INT..=MAX_INT) if !text.starts_with('+') => Ok(Value::Int(value)),
                    _ => fault(span, format!("{text:?} is not an integer")),
                }
            }
            Builtin::Len => self.string(&args[0]).map(|id| Value::Int(self.characters(id).count() as i64)),
            Builtin::Argc => Ok(Value::Int(self.args.len() as i64)),
            Builtin::Arg => {
                let index = self.integer(&args[0])?;
                let arg = usize::try_from(index).ok().and_then(|index| self.args.get(index));
                arg.map_or_else(|| fault(span, format!("there is no argument {index}")), |&arg| Ok(arg))
            }
            Builtin::Slice => {
                let (id, from, to) = (self.string(&args[0])?, self.position(&args[1])?, self.position(&args[2])?);
                let characters = self.characters(id);
                let part = characters.text[characters.offset(from)..characters.offset(to.max(from))].to_owned();
                self.new_string(&part)
            }
            Builtin::Find => {
                let (id, part, from) = (self.string(&args[0])?, self.string(&args[1])?, self.position(&args[2])?);
                Ok(Value::Int(self.find(id, part, from).map_or(-1, |position| position as i64)))
            }
            Builtin::Ord => {
                let id = self.string(&args[0])?;
                let characters = self.characters(id);
                match (characters.text.chars().next(), characters.count()) {
                    (Some(only), 1) => Ok(Value::Int(u32::from(only).into())),
                    (_, count) => fault(span, format!("`ord` takes one character, but this string has {count}")),
                }
            }
            Builtin::Chr => {
                let code = self.integer(&args[0])?;
                match u32::try_from(code).ok().and_then(char::from_u32) {
                    Some(character) => Ok(self.store.string(character.encode_utf8(&mut [0; 4]))),
                    None => fault(span, format!("`chr` takes the code of a character, but this is {code}")),
                }
            }
            Builtin::Unmatched => {
                let value = self.evaluate(&args[0])?;
                ill_sorted(span, format!("no arm matches {}", self.excerpt(value)))
            }
        }
    }

    /// A negative one counts as 0.
    fn position(&mut self, expr: &Expr<'a, C>) -> Attempt<usize> {
        self.integer(expr).map(|position| usize::try_from(position).unwrap_or(0))
    }

    fn characters(&mut self, string: u32) -> Characters<'_> {
        self.landmarks.characters(string, self.store.text(string))
    }

    fn find(&mut self, string: u32, part: u32, from: usize) -> Option<usize> {
        let characters = self.characters(string);
        let start = (from <= characters.count()).then(|| characters.offset(from))?;
        let rest = &self.store.text(string)[start..];
        let found = rest.find(self.store.text(part));
        self.work += found.unwrap_or(rest.len()) / BYTES_PER_UNIT_OF_WORK;
        Some(from + rest[..found?].chars().count())
    }

    fn show(&mut self, value: Value, span: Span) -> Attempt<Value> {
        match value {
            Value::Int(value) => return Ok(self.store.string(&value.to_string())),
            Value::Bool(value) => return Ok(self.store.string(&value.to_string())),
            Value::String(_) => return Ok(value),
            _ => {}
        }
        let (outline, mut bytes) = (self.outline(value, MAX_SHOWN_PARTS), 0);
        self.work += outline.values.len();
        for &part in &outline.values {
            match part {
                Value::String(text) => bytes += self.store.text(text).len(),
                Value::Int(_) | Value::Bool(_) | Value::Data(..) => {}
                _ if part.is_arbitrary() => return Err(arbitrary()),
                _ => return ill_sorted(span, format!("cannot show {}", part.kind())),
            }
        }
        if !outline.is_whole || bytes > MAX_STRING_BYTES {
            return Err(Limit::Memory.into());
        }
        self.new_string(&self.spell(&outline, |leaf, text| self.write_leaf(leaf, text)))
    }

    /// The start of a value's text.
    fn excerpt(&self, value: Value) -> String {
        // Each entry but the end of a list takes a character.
        let text = self.spell(&self.outline(value, 2 * MAX_SHOWN_CHARACTERS), |leaf, text| self.write_leaf(leaf, text));
        match text.char_indices().nth(MAX_SHOWN_CHARACTERS) {
            Some((end, _)) => format!("{}…", &text[..end]),
            None => text,
        }
    }

    fn write_leaf(&self, leaf: Value, text: &mut String) {
        let written = match leaf {
            Value::Int(value) => write!(text, "{value}"),
            Value::Bool(value) => write!(text, "{value}"),
            Value::String(id) => text.write_str(&quote(self.store.text(id))),
            _ => write!(text, "<{}>", leaf.kind()),
        };
        written.expect("a String grows");
    }
}
