//! Random sorts, and expressions of a given sort.

use super::Generator;
use super::scope::{Place, Sort};
use super::style::Style;

/// Makes one kind of sort, of at most this order.
type Kind = fn(&mut Generator, usize) -> Sort;

impl Generator {
    /// A sort whose channels and abstractions nest at most `order` deep.
    pub(super) fn sort(&mut self, order: usize) -> Sort {
        if self.style.structures && self.chance(35) {
            self.structure_sort(order.min(1), 1)
        } else {
            self.plain_sort(order)
        }
    }

    /// One that is not a structure.
    pub(super) fn plain_sort(&mut self, order: usize) -> Sort {
        let Style { data, abstractions, .. } = self.style;
        let kinds: [(bool, u32, Kind); 6] =
            [
                (data, 3, |_, _| Sort::Int),
                (data, 1, |_, _| Sort::Bool),
                (data, 1, |_, _| Sort::String),
                (order > 0, 3, |this, order| this.channel_sort(order - 1)),
                (order > 0 && abstractions, 4, |this, order| this.code_sort(order - 1)),
                (order == 0 && !data, 1, |this, _| {
                    if this.style.arities.contains(&0) { Sort::Chan(Vec::new()) } else { Sort::Knot }
                }),
            ];
        self.weighted(&kinds)(self, order)
    }

    pub(super) fn channel_sort(&mut self, order: usize) -> Sort {
        if self.chance(10) { Sort::Knot } else { Sort::Chan(self.sorts(order)) }
    }

    pub(super) fn code_sort(&mut self, order: usize) -> Sort {
        Sort::Code { params: self.sorts(order), replicable: self.style.replication && self.chance(25) }
    }

    /// Those of one message. Neighbours often have one sort, so that only their values show a mix-up.
    pub(super) fn sorts(&mut self, order: usize) -> Vec<Sort> {
        let mut sorts = Vec::<Sort>::new();
        for _ in 0..self.pick(self.style.arities).expect("a style has an arity") {
            let again = sorts.last().cloned().filter(|_| self.chance(50));
            sorts.push(again.unwrap_or_else(|| self.sort(order)));
        }
        sorts
    }

    /// A channel that has to be made for the purpose is added to `fresh`.
    pub(super) fn values(&mut self, place: &Place, sorts: &[Sort], size: usize, fresh: &mut Vec<String>) -> String {
        Vec::from_iter(sorts.iter().map(|sort| self.value(place, sort, size / sorts.len(), fresh))).join(", ")
    }

    pub(super) fn value(&mut self, place: &Place, sort: &Sort, size: usize, fresh: &mut Vec<String>) -> String {
        if self.style.structures && self.chance(8) {
            return self.indirect(place, sort, size, fresh);
        }
        let alike = place.variables(|other| other == sort);
        let known = alike.last().cloned().filter(|_| self.chance(40)).or_else(|| self.pick(&alike));
        match (sort, known) {
            (Sort::Int | Sort::Bool | Sort::String, _) => self.datum(place, sort, 2),
            (_, Some(variable)) if !sort.is_channel() && self.chance(40) => variable.name,
            _ if sort.is_structure() => self.structure(place, sort, size, fresh),
            (Sort::Code { .. }, _) => {
                let (names, body) = self.code(place, sort, size);
                if names.is_empty() {
                    format!("{{ {body} }}")
                } else {
                    format!("fn({}) {{ {body} }}", names.join(", "))
                }
            }
            (_, Some(variable)) if self.chance(85) => variable.name,
            _ => {
                fresh.push(self.name(sort.letters()));
                fresh[fresh.len() - 1].clone()
            }
        }
    }

    /// The parameters and the body of an abstraction.
    pub(super) fn code(&mut self, place: &Place, sort: &Sort, size: usize) -> (Vec<String>, String) {
        let mut inside = match sort {
            Sort::Code { replicable: true, .. } => place.replicated(),
            _ => Place { inexhaustible: false, ..place.clone() },
        };
        (self.bind(&mut inside, sort.parts()), self.using_newest(&inside, inside.newest, size.max(2)))
    }

    /// Whether the style has any condition.
    pub(super) fn can_test(&self) -> bool {
        self.style.matches || (self.style.data && self.style.conditions)
    }

    pub(super) fn condition(&mut self, place: &Place) -> String {
        let is_match = self.style.matches && (!self.style.data || !self.style.conditions || self.chance(30));
        if is_match { self.comparison_of_channels(place) } else { self.datum(place, &Sort::Bool, 2) }
    }

    /// It favours the newest channel, which may have been received, and a comparison with another.
    fn comparison_of_channels(&mut self, place: &Place) -> String {
        let channels = place.variables(Sort::is_channel);
        let newest = channels.last().cloned().filter(|_| self.chance(60));
        let left = newest.or_else(|| self.pick(&channels)).expect("`main` has a channel");
        let mut alike = place.variables(|other| *other == left.sort);
        if alike.len() > 1 && self.chance(50) {
            alike.retain(|other| other.name != left.name);
        }
        let right = self.pick(&alike).expect("there is one at least");
        let operator = self.one_of(if self.style.conditions { &["=", "==", "!="] } else { &["="] });
        format!("{} {operator} {}", left.name, right.name)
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
        if self.style.structures && self.chance(40) {
            return self.data_operation(place, sort, depth);
        }
        // A constant has no channel in scope.
        let matches = self.style.matches && !place.scope.is_empty();
        let (operand, operator) = match (sort, self.random.u32(0..8)) {
            (Sort::Int, 0) => return format!("len({})", self.datum(place, &Sort::String, depth)),
            (Sort::Int, 1) => return format!("-({})", self.datum(place, sort, depth)),
            (Sort::Int, _) => (Sort::Int, self.one_of(&["+", "-", "*"])),
            (Sort::Bool, 0) => return format!("(not {})", self.datum(place, sort, depth)),
            (Sort::Bool, 1..=2) if matches => return format!("({})", self.comparison_of_channels(place)),
            (Sort::Bool, 3) => (Sort::Bool, self.one_of(&["and", "or"])),
            (Sort::Bool, 4) => (Sort::String, self.one_of(&["==", "!="])),
            (Sort::Bool, _) => (Sort::Int, self.one_of(&["==", "!=", "<", "<=", ">", ">="])),
            (_, 0..=3) => return format!("show({})", self.datum(place, &Sort::Int, depth)),
            _ => (Sort::String, "++"),
        };
        format!("({} {operator} {})", self.datum(place, &operand, depth), self.datum(place, &operand, depth))
    }

    pub(super) fn one_of(&mut self, words: &[&'static str]) -> &'static str {
        words[self.random.usize(0..words.len())]
    }
}
