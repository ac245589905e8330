//! A program's text, with just enough structure to shrink it.

use std::fmt;

#[derive(Clone, Debug)]
pub enum Text {
    Word(String),
    Sequence(Vec<Text>),
    /// Items between separators. Shrinking may drop one.
    List(&'static str, Vec<Text>),
    /// Shrinking may put `0` in its place, or a process from inside it.
    Process(Box<Text>),
}

macro_rules! text {
    ($($part:expr),*) => { Text::Sequence(vec![$(Text::from($part)),*]) };
}
pub(super) use text;

impl<S: AsRef<str>> From<S> for Text {
    fn from(word: S) -> Text {
        Text::Word(word.as_ref().to_owned())
    }
}

impl fmt::Display for Text {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Text::Word(word) => formatter.write_str(word),
            Text::Sequence(parts) => parts.iter().try_for_each(|part| part.fmt(formatter)),
            Text::List(separator, items) => {
                formatter.write_str(&Vec::from_iter(items.iter().map(Text::to_string)).join(separator))
            }
            Text::Process(inner) => inner.fmt(formatter),
        }
    }
}

impl Text {
    /// A list with commas.
    pub(super) fn words(items: impl IntoIterator<Item = impl Into<Text>>) -> Text {
        Text::List(", ", items.into_iter().map(Into::into).collect())
    }

    /// A text that still `fails`, and in which no single cut does. A cut may well break the syntax or the
    /// sorts, so `fails` must say no to what does not compile.
    pub fn shrink(mut self, mut fails: impl FnMut(&str) -> bool) -> Text {
        loop {
            let length = self.to_string().len();
            let mut cuts = Vec::from_iter(self.cuts().into_iter().map(|cut| (cut.to_string(), cut)));
            cuts.sort_by_key(|(source, _)| source.len());
            match cuts.into_iter().find(|(source, _)| source.len() < length && fails(source)) {
                Some((_, smaller)) => self = smaller,
                None => return self,
            }
        }
    }

    fn cuts(&self) -> Vec<Text> {
        match self {
            Text::Word(_) => Vec::new(),
            Text::Sequence(parts) => cut_one_of(parts).map(Text::Sequence).collect(),
            Text::List(separator, items) => {
                let dropped = (0..items.len()).map(|index| [&items[..index], &items[index + 1..]].concat());
                dropped.chain(cut_one_of(items)).map(|items| Text::List(separator, items)).collect()
            }
            Text::Process(inner) => {
                let within = inner.cuts().into_iter().map(|cut| Text::Process(Box::new(cut)));
                [Text::from("0")].into_iter().chain(inner.outermost_processes()).chain(within).collect()
            }
        }
    }

    fn outermost_processes(&self) -> Vec<Text> {
        match self {
            Text::Word(_) => Vec::new(),
            Text::Sequence(parts) | Text::List(_, parts) => parts.iter().flat_map(Text::outermost_processes).collect(),
            Text::Process(_) => vec![self.clone()],
        }
    }
}

fn cut_one_of(parts: &[Text]) -> impl Iterator<Item = Vec<Text>> {
    parts.iter().enumerate().flat_map(move |(index, part)| {
        part.cuts().into_iter().map(move |cut| [&parts[..index], &[cut], &parts[index + 1..]].concat())
    })
}
