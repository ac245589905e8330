//! Values as the source would write them.

use super::form::Form;
use crate::abi::data::{self, CONS, NIL};
use crate::abi::{Kind, tag};
use crate::heap;
use crate::image::Program;
use crate::object::Value;
use crate::worker::Worker;

/// What is still to be written.
enum Piece {
    Value(Value),
    /// A value that is known not to be a list.
    Chain(Value),
    /// The rest of a list, after an item.
    Rest(Value),
    Label(u32),
    Text(&'static str),
}

struct Writer {
    program: Program,
    text: String,
    pending: Vec<Piece>,
    /// It stops once it has written more bytes than this.
    limit: usize,
    names_channels: bool,
    has_met_a_channel: bool,
}

/// The item and the rest.
fn cons(value: Value) -> Option<[Value; 2]> {
    value.of_kind(Kind::Made).filter(|made| made.index() == CONS.index)?.values().try_into().ok()
}

impl Writer {
    fn run(program: Program, value: Value, limit: usize, names_channels: bool) -> Writer {
        let pending = vec![Piece::Value(value)];
        let mut writer =
            Writer { program, text: String::new(), pending, limit, names_channels, has_met_a_channel: false };
        while let Some(piece) = writer.pending.pop().filter(|_| writer.text.len() <= limit) {
            writer.piece(piece);
        }
        writer
    }

    fn write(&mut self, text: &str) {
        self.text.try_reserve(text.len()).unwrap_or_else(|_| heap::out_of_memory());
        self.text.push_str(text);
    }

    fn piece(&mut self, piece: Piece) {
        match piece {
            Piece::Text(text) => self.write(text),
            Piece::Label(label) => {
                self.write(&self.program.label_name(label));
                self.write(" = ");
            }
            Piece::Value(value) if self.is_list(value) => self.items("[", value),
            Piece::Value(value) | Piece::Chain(value) => self.value(value),
            Piece::Rest(Value(NIL)) => self.write("]"),
            Piece::Rest(rest) => self.items(", ", rest),
        }
    }

    /// A chain that is too long to be written whole passes for one.
    fn is_list(&self, value: Value) -> bool {
        let mut chain = std::iter::successors(Some(value), |&link| cons(link).map(|[_, rest]| rest));
        chain.by_ref().take(self.limit).last() == Some(Value(NIL)) || chain.next().is_some()
    }

    fn items(&mut self, before: &str, list: Value) {
        self.write(before);
        match cons(list) {
            Some([item, rest]) => self.pending.extend([Piece::Rest(rest), Piece::Value(item)]),
            None => self.write("]"),
        }
    }

    /// Any value but a list.
    fn value(&mut self, value: Value) {
        match value.tag() {
            tag::INT => self.write(itoa::Buffer::new().format(value.number())),
            tag::BOOL => self.write(if value.0 == tag::TRUE { "true" } else { "false" }),
            tag::STRING => self.quote(&value.object().whole_text()),
            tag::BARE => self.tag(data::constructor_of_bare(value.0)),
            tag::CHANNEL => {
                self.has_met_a_channel = true;
                let name = self.program.text(value.object().index());
                self.write(if self.names_channels { &name } else { "<a channel>" });
            }
            _ if let Some([item, rest]) = cons(value) => {
                self.write("#Cons(");
                self.pending.extend([Piece::Text(")"), Piece::Chain(rest), Piece::Text(", "), Piece::Value(item)]);
            }
            _ if let Some(made) = value.of_kind(Kind::Made) => {
                self.tag(made.index());
                self.enclose(["(", ")"], made.values().iter().map(|&part| (None, part)));
            }
            _ if let Some(form) = value.of_kind(Kind::Form) => {
                self.enclose(["{", "}"], Form(form).fields().map(|(label, value)| (Some(label), value)));
            }
            _ => self.write("{…}"),
        }
    }

    fn tag(&mut self, constructor: u32) {
        self.write(self.program.text(constructor).split('/').next().unwrap_or_default());
    }

    fn enclose(
        &mut self,
        [open, close]: [&'static str; 2],
        parts: impl DoubleEndedIterator<Item = (Option<u32>, Value)> + ExactSizeIterator,
    ) {
        self.write(open);
        self.pending.push(Piece::Text(close));
        for (index, (label, value)) in parts.enumerate().rev() {
            self.pending.push(Piece::Value(value));
            self.pending.extend(label.map(Piece::Label));
            self.pending.extend((index > 0).then_some(Piece::Text(", ")));
        }
    }

    fn quote(&mut self, text: &str) {
        self.write("\"");
        for character in text.chars().take(self.limit) {
            match character {
                '\n' | '\t' | '\r' | '\\' | '"' => self.text.extend(character.escape_default()),
                _ if character.is_control() => self.text.extend(character.escape_unicode()),
                _ => self.write(character.encode_utf8(&mut [0; 4])),
            }
        }
        self.write("\"");
    }
}

impl Worker {
    pub fn show(&mut self, value: Value, location: u32) -> Value {
        // Parts may be shared, so a small datum can have a text that no heap holds.
        let writer = Writer::run(self.program, value, self.machine.heap.max_live_bytes(), false);
        if writer.has_met_a_channel {
            self.fault(format_args!("cannot show a channel"), location);
        }
        if writer.text.len() > writer.limit {
            self.machine.heap.exceeded();
        }
        self.string(&writer.text)
    }

    /// For a message: a string is quoted, and all after so many characters is left out.
    pub fn describe(&self, value: Value, characters: usize, names_channels: bool) -> String {
        let Writer { text, .. } =
            Writer::run(self.program, value, characters.saturating_mul(char::MAX_LEN_UTF8), names_channels);
        match text.char_indices().nth(characters) {
            Some((end, _)) => format!("{}…", &text[..end]),
            None => text,
        }
    }
}
