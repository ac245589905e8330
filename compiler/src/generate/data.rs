//! Random tuples, lists, forms and variants, and the other expressions that came with them.

use super::scope::{Place, Sort, Variable};
use super::{Generator, restricted};

/// In byte order. None is the name of a variable.
const LABELS: [&str; 3] = ["l", "m", "o"];
pub(super) const TAGS: [&str; 3] = ["A", "B", "C"];

impl Generator {
    /// A sort of data that nest at most `depth` further, and whose channels and abstractions nest at most `order` deep.
    pub(super) fn structure_sort(&mut self, order: usize, depth: usize) -> Sort {
        let part = |this: &mut Self| match this.random.u32(0..100) {
            0..=19 if depth > 0 => this.structure_sort(order, depth - 1),
            // A channel that comes out of a datum then has partners.
            20..=44 if order > 0 && !this.main_channels.is_empty() => {
                this.random.choice(&this.main_channels).expect("there is one").clone()
            }
            _ => this.plain_sort(order),
        };
        match self.random.u32(0..10) {
            0..=1 => Sort::Tuple((0..self.random.usize(2..=3)).map(|_| part(self)).collect()),
            2..=3 => Sort::List(Box::new(part(self))),
            4..=6 => Sort::Form(self.some_of(LABELS).into_iter().map(|label| (label, part(self))).collect()),
            _ => Sort::Variant(Vec::from_iter(self.some_of(TAGS).into_iter().map(|tag| {
                let count = self.pick(&[0, 1, 1, 1, 2]).expect("there is one");
                (tag, (0..count).map(|_| part(self)).collect())
            }))),
        }
    }

    /// At least one, in order.
    fn some_of(&mut self, words: [&'static str; 3]) -> Vec<&'static str> {
        let left_out = self.pick(&[0b000, 0b000, 0b001, 0b010, 0b100, 0b100, 0b110]).expect("there is one");
        words.into_iter().enumerate().filter(|(index, _)| left_out >> index & 1 == 0).map(|(_, word)| word).collect()
    }

    /// A datum that is written out.
    pub(super) fn structure(&mut self, place: &Place, sort: &Sort, size: usize, fresh: &mut Vec<String>) -> String {
        match sort {
            Sort::Tuple(parts) => format!("({})", self.values(place, parts, size, fresh)),
            Sort::Variant(tags) => {
                let (tag, parts) = self.pick(tags).expect("a variant has a tag");
                variant(tag, &self.values(place, &parts, size, fresh))
            }
            Sort::List(item) => {
                let items = vec![(**item).clone(); self.pick(&[0, 1, 1, 2, 2]).expect("there is one")];
                let text = self.values(place, &items, size, fresh);
                match self.pick(&place.variables(|other| other == sort)).filter(|_| self.chance(60)) {
                    Some(rest) if items.len() == 1 && self.chance(30) => format!("#Cons({text}, {})", rest.name),
                    Some(rest) if !items.is_empty() => format!("[{text}, ..{}]", rest.name),
                    _ => format!("[{text}]"),
                }
            }
            Sort::Form(fields) => self.form(place, fields, size, fresh),
            _ => unreachable!("no value of another sort is written as a structure"),
        }
    }

    /// It often extends a form that has some of its labels.
    fn form(&mut self, place: &Place, fields: &[(&str, Sort)], size: usize, fresh: &mut Vec<String>) -> String {
        let has_label = |label| fields.iter().any(|(own, _)| *own == label);
        let bases =
            place.variables(|sort| matches!(sort, Sort::Form(own) if own.iter().all(|field| has_label(field.0))));
        let base = self.pick(&bases).filter(|_| self.chance(70));
        let mut written = Vec::new();
        for field @ (label, sort) in fields {
            let is_inherited = base.as_ref().is_some_and(|base| base.sort.fields().contains(field));
            if !is_inherited || self.chance(40) {
                written.push(format!("{label} = {}", self.value(place, sort, size / fields.len(), fresh)));
            }
        }
        self.random.shuffle(&mut written);
        if !written.is_empty() && self.chance(10) {
            let hidden = written[0].split(' ').next().expect("a field has a label");
            written.insert(0, format!("{hidden} = 0"));
        }
        format!(
            "{{{}}}",
            Vec::from_iter(base.map(|base| format!("..{}", base.name)).into_iter().chain(written)).join(", ")
        )
    }

    /// Names the form with one label added or replaced, and uses that.
    pub(super) fn extension(&mut self, place: &Place, form: &Variable, size: usize) -> String {
        let (label, sort, mut fresh) = (self.one_of(&LABELS), self.plain_sort(0), Vec::new());
        let value = self.value(place, &sort, 0, &mut fresh);
        let mut fields = Vec::from_iter(form.sort.fields().iter().filter(|(own, _)| *own != label).cloned());
        fields.push((label, sort));
        fields.sort_by_key(|(label, _)| *label);
        let extended = if matches!(form.sort, Sort::View(_)) { Sort::View(fields) } else { Sort::Form(fields) };
        let mut inside = Place { cases: place.cases + 1, ..place.clone() };
        let binder = self.bind(&mut inside, &[extended]).concat();
        let body = self.using_newest(&inside, inside.newest, size);
        restricted(fresh, format!("let {binder} = {{..{}, {label} = {value}}} in {body}", form.name))
    }

    /// An `if`, a constant, or a projection of a form that is made on the spot.
    pub(super) fn indirect(&mut self, place: &Place, sort: &Sort, size: usize, fresh: &mut Vec<String>) -> String {
        match self.random.u32(0..10) {
            0..=2 if sort.is_showable() => {
                let (value, name) = (self.value(&Place::default(), sort, 0, fresh), self.name("K"));
                self.defs.push(format!("const {name} = {value}"));
                name
            }
            3 => format!("{{l = {}, m = 0}}.l", self.value(place, sort, size, fresh)),
            _ => {
                let condition = self.datum(place, &Sort::Bool, 1);
                let [yes, no] = [(); 2].map(|()| self.value(place, sort, size / 2, fresh));
                format!("(if {condition} then {yes} else {no})")
            }
        }
    }

    /// An integer, a boolean or a string from one of the operations on strings and data. It cannot fault.
    pub(super) fn data_operation(&mut self, place: &Place, sort: &Sort, depth: usize) -> String {
        let [text, other] = [(); 2].map(|()| self.datum(place, &Sort::String, depth));
        let [number, end] = [(); 2].map(|()| self.datum(place, &Sort::Int, 0));
        let matches = self.style.matches;
        let is_comparable =
            |sort: &Sort| sort.is_structure() && (sort.is_showable() || matches && sort.is_comparable());
        match (sort, self.random.u32(0..4), self.pick(&place.variables(is_comparable))) {
            (Sort::Int, 0, _) => format!("ord(slice({text} ++ \"ß\", 0, 1))"),
            // It faults if the branch that is not taken is evaluated.
            (Sort::Int, 1, _) => format!("(if {number} == 0 then {end} else 6 / {number})"),
            (Sort::Int, ..) => format!("find({text}, {other}, {number})"),
            (Sort::Bool, 1.., Some(left)) => {
                let right = match left.sort.is_showable() {
                    true => self.value(place, &left.sort, 0, &mut Vec::new()),
                    false => self.pick(&place.variables(|sort| *sort == left.sort)).expect("there is one").name,
                };
                format!("({} {} {right})", left.name, self.one_of(&["==", "!="]))
            }
            (Sort::Bool, ..) => format!("({text} {} {other})", self.one_of(&["<", "<=", ">", ">="])),
            (_, 0, _) => format!("chr(945 + len({text}) % 9)"),
            (_, 1..=2, Some(shown)) if shown.sort.is_showable() => format!("show({})", shown.name),
            _ => format!("slice({text}, {number}, {end})"),
        }
    }
}

/// It serves for a value, a pattern and a type.
pub(super) fn variant(tag: &str, parts: &str) -> String {
    if parts.is_empty() { format!("#{tag}") } else { format!("#{tag}({parts})") }
}
