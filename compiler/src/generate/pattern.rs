//! Random binders, patterns and `case`s.

use super::data::variant;
use super::scope::{Place, Sort, Variable};
use super::{Generator, restricted};

impl Generator {
    /// Brings a variable of each sort into scope, or those of a pattern that cannot fail, and gives their binders.
    pub(super) fn bind(&mut self, place: &mut Place, sorts: &[Sort]) -> Vec<String> {
        let outside = place.clone();
        place.newest = 0;
        let binder = |sort: &Sort| match sort {
            Sort::Tuple(_) | Sort::Form(_) if self.style.patterns && self.chance(40) => self.pattern(place, sort, 0),
            _ if self.style.annotations && self.chance(40) => {
                let (annotation, seen_as) = self.annotation(&outside, sort);
                format!("{}: {annotation}", self.variable(place, &seen_as))
            }
            _ => self.variable(place, sort),
        };
        sorts.iter().map(binder).collect()
    }

    /// The same for a `new` or a `chan`, whose channels keep both capabilities.
    pub(super) fn declare(&mut self, place: &mut Place, sorts: &[Sort]) -> Vec<String> {
        place.newest = 0;
        let binder = |sort: &Sort| match self.style.annotations && self.chance(40) {
            true => format!("{}: {}", self.variable(place, sort), self.type_of(sort)),
            false => self.variable(place, sort),
        };
        sorts.iter().map(binder).collect()
    }

    /// Now and then a number, a boolean or a string shadows another.
    fn variable(&mut self, place: &mut Place, sort: &Sort) -> String {
        let shadows = sort.is_scalar() && self.chance(30) && !place.newest().iter().any(|other| other.name == "v");
        let name = if shadows { "v".to_owned() } else { self.name(sort.letters()) };
        place.scope.retain(|variable| variable.name != name);
        place.add(Variable { name: name.clone(), sort: sort.clone() }, self.style.patterns);
        name
    }

    /// A pattern that can fail only in its outermost `tests` layers.
    fn pattern(&mut self, place: &mut Place, sort: &Sort, tests: usize) -> String {
        match sort {
            Sort::Tuple(parts) => format!("({})", self.subpatterns(place, parts, tests)),
            Sort::Form(fields) | Sort::View(fields) => {
                let mut named = Vec::from_iter(fields.iter().filter(|_| self.chance(75)));
                named.extend(fields.first().filter(|_| named.is_empty()));
                self.random.shuffle(&mut named);
                let field = |(label, sort): &(&str, Sort)| {
                    format!("{label} = {}", self.subpatterns(place, std::slice::from_ref(sort), tests))
                };
                format!("{{{}}}", Vec::from_iter(named.into_iter().map(field)).join(", "))
            }
            Sort::Variant(tags) if tests > 0 => {
                let (tag, parts) = self.pick(tags).expect("a variant has a tag");
                variant(tag, &self.subpatterns(place, &parts, tests - 1))
            }
            Sort::List(item) if tests > 0 => {
                let items = vec![(**item).clone(); self.random.usize(0..=2)];
                let text = self.subpatterns(place, &items, tests - 1);
                match !items.is_empty() && self.chance(50) {
                    true => format!("[{text}, ..{}]", self.variable(place, sort)),
                    false => format!("[{text}]"),
                }
            }
            Sort::Int if tests > 0 => self.random.i32(-1..=2).to_string(),
            Sort::Bool if tests > 0 => self.chance(50).to_string(),
            Sort::String if tests > 0 => self.one_of(&[r#""""#, r#""s""#]).to_owned(),
            _ => self.variable(place, sort),
        }
    }

    fn subpatterns(&mut self, place: &mut Place, sorts: &[Sort], tests: usize) -> String {
        let patterns = sorts.iter().map(|sort| match self.random.u32(0..10) {
            0 => "_".to_owned(),
            1..=4 => self.pattern(place, sort, tests),
            _ => self.variable(place, sort),
        });
        Vec::from_iter(patterns).join(", ")
    }

    /// A `case` on a variable, or on a value that is made for it.
    pub(super) fn case(&mut self, place: &Place, size: usize) -> String {
        let known = self.pick(&place.variables(Sort::is_structure)).filter(|_| self.chance(70));
        let mut fresh = Vec::new();
        let subject = known.unwrap_or_else(|| {
            let sort = if self.chance(80) { self.structure_sort(1, 1) } else { self.plain_sort(0) };
            Variable { name: self.value(place, &sort, 2, &mut fresh), sort }
        });
        restricted(fresh, self.case_on(place, &subject, size))
    }

    /// Some arms that may fail, and then those that between them cannot.
    pub(super) fn case_on(&mut self, place: &Place, subject: &Variable, size: usize) -> String {
        let (sort, size) = (&subject.sort, size.div_ceil(2));
        let mut arms = Vec::new();
        for _ in 0..self.pick(&[0, 0, 1, 1, 2]).expect("there is one") {
            let is_guarded = self.chance(40);
            arms.push(self.arm(place, size, is_guarded, |this, inside| this.pattern(inside, sort, 2)));
        }
        match sort {
            Sort::Variant(tags) if self.chance(80) => {
                let mut tags = tags.clone();
                self.random.shuffle(&mut tags);
                arms.extend(tags.iter().map(|(tag, parts)| {
                    self.arm(place, size, false, |this, inside| variant(tag, &this.subpatterns(inside, parts, 0)))
                }));
            }
            Sort::List(item) if self.chance(80) => arms.extend(self.list_arms(place, item, size, |_| None)),
            Sort::Bool => {
                arms.extend([true, false].map(|truth| self.arm(place, size, false, |_, _| truth.to_string())));
            }
            _ => arms.push(self.arm(place, size, false, |this, inside| this.pattern(inside, sort, 0))),
        }
        format!("case {} of {{ {} }}", subject.name, arms.join(", "))
    }

    /// `[]` and `[x, ..rest]`, in either order. A recursion says how it goes on with the rest.
    pub(super) fn list_arms(
        &mut self,
        place: &Place,
        item: &Sort,
        size: usize,
        again: impl FnOnce(&str) -> Option<String>,
    ) -> [String; 2] {
        let longer = self.arm(place, size, false, |this, inside| {
            let rest = this.variable(inside, &Sort::List(Box::new(item.clone())));
            inside.again = again(&rest).or(inside.again.take());
            format!("[{}, ..{rest}]", this.subpatterns(inside, std::slice::from_ref(item), 0))
        });
        let mut arms = [longer, self.arm(place, 1, false, |_, _| "[]".to_owned())];
        self.random.shuffle(&mut arms);
        arms
    }

    fn arm(
        &mut self,
        place: &Place,
        size: usize,
        is_guarded: bool,
        pattern: impl FnOnce(&mut Self, &mut Place) -> String,
    ) -> String {
        let mut inside = Place { newest: 0, cases: place.cases + 1, ..place.clone() };
        let pattern = pattern(self, &mut inside);
        let guard = if is_guarded { format!(" if {}", self.condition(&inside)) } else { String::new() };
        // Only one arm runs, so each may use all the fuel.
        let fuel = self.fuel;
        let body = self.using_newest(&inside, inside.newest, size);
        self.fuel = self.fuel.max(fuel.saturating_sub(1));
        format!("{pattern}{guard} => {body}")
    }
}
