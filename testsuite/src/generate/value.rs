//! Random sorts, and expressions of a given sort.

use super::Generator;
use super::scope::{Place, Sort};
use super::text::{Text, text};

impl Generator {
    /// A sort whose channels and abstractions nest at most `order` deep.
    pub(super) fn sort(&mut self, order: usize) -> Sort {
        match self.random.u32(0..if order == 0 { 5 } else { 12 }) {
            0..=2 => Sort::Int,
            3 => Sort::Bool,
            4 => Sort::String,
            5..=7 => self.channel_sort(order - 1),
            _ => self.code_sort(order - 1),
        }
    }

    pub(super) fn data_sorts(&mut self) -> Vec<Sort> {
        self.sorts(0)
    }

    pub(super) fn channel_sort(&mut self, order: usize) -> Sort {
        if self.chance(10) { Sort::Knot } else { Sort::Chan(self.sorts(order)) }
    }

    pub(super) fn code_sort(&mut self, order: usize) -> Sort {
        Sort::Code { params: self.sorts(order), replicable: self.chance(25) }
    }

    fn sorts(&mut self, order: usize) -> Vec<Sort> {
        let count = [0, 0, 1, 1, 1, 2][self.random.usize(0..6)];
        (0..count).map(|_| self.sort(order)).collect()
    }

    /// A channel that has to be made for the purpose is added to `fresh`.
    pub(super) fn values(&mut self, place: &Place, sorts: &[Sort], size: usize, fresh: &mut Vec<String>) -> Text {
        Text::words(sorts.iter().map(|sort| self.value(place, sort, size / sorts.len(), fresh)))
    }

    pub(super) fn value(&mut self, place: &Place, sort: &Sort, size: usize, fresh: &mut Vec<String>) -> Text {
        let known = self.pick(&place.variables(|other| other == sort));
        match (sort, known) {
            (Sort::Int | Sort::Bool | Sort::String, _) => self.datum(place, sort, 2).into(),
            (Sort::Code { .. }, Some(variable)) if self.chance(40) => variable.name.into(),
            (Sort::Code { params, replicable }, _) => {
                let mut inside =
                    if *replicable { place.replicated() } else { Place { inexhaustible: false, ..place.clone() } };
                let names = self.bind(&mut inside, params);
                let body = self.using_newest(&inside, params, size.max(2));
                if names.is_empty() {
                    text!["{ ", body, " }"]
                } else {
                    text!["fn(", Text::words(names), ") { ", body, " }"]
                }
            }
            (_, Some(variable)) if self.chance(90) => variable.name.into(),
            _ => {
                fresh.push(self.name(sort.stem()));
                Text::from(&fresh[fresh.len() - 1])
            }
        }
    }

    pub(super) fn condition(&mut self, place: &Place) -> String {
        self.datum(place, &Sort::Bool, 2)
    }

    /// An expression that cannot fault.
    pub(super) fn datum(&mut self, place: &Place, sort: &Sort, depth: usize) -> String {
        if depth > 0 && self.chance(if *sort == Sort::Bool { 70 } else { 25 }) {
            return self.operation(place, sort, depth - 1);
        }
        match (self.pick(&place.variables(|other| other == sort)), sort) {
            (Some(variable), _) if self.chance(75) => variable.name,
            (_, Sort::Int) => self.random.i32(-1..=3).to_string(),
            (_, Sort::Bool) => self.chance(75).to_string(),
            _ => self.one_of(&[r#""""#, r#""s""#, r#""é\"""#]).to_owned(),
        }
    }

    fn operation(&mut self, place: &Place, sort: &Sort, depth: usize) -> String {
        let channel = self.pick(&place.variables(Sort::is_channel));
        let (operand, operator) = match (sort, self.random.u32(0..8), channel) {
            (Sort::Int, 0, _) => return format!("len({})", self.datum(place, &Sort::String, depth)),
            (Sort::Int, 1, _) => return format!("-({})", self.datum(place, sort, depth)),
            (Sort::Int, ..) => (Sort::Int, self.one_of(&["+", "-", "*"])),
            (Sort::Bool, 0, _) => return format!("(not {})", self.datum(place, sort, depth)),
            (Sort::Bool, 1..=2, Some(left)) => {
                let right = self.pick(&place.variables(|other| *other == left.sort)).expect("`left` is one");
                return format!("({} {} {})", left.name, self.one_of(&["=", "==", "!="]), right.name);
            }
            (Sort::Bool, 3, _) => (Sort::Bool, self.one_of(&["and", "or"])),
            (Sort::Bool, 4, _) => (Sort::String, self.one_of(&["==", "!="])),
            (Sort::Bool, ..) => (Sort::Int, self.one_of(&["==", "!=", "<", "<=", ">", ">="])),
            (_, 0..=3, _) => return format!("show({})", self.datum(place, &Sort::Int, depth)),
            _ => (Sort::String, "++"),
        };
        format!("({} {operator} {})", self.datum(place, &operand, depth), self.datum(place, &operand, depth))
    }

    pub(super) fn one_of(&mut self, words: &[&'static str]) -> &'static str {
        words[self.random.usize(0..words.len())]
    }
}
