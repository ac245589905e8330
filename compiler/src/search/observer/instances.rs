//! Puts a question to the observers of every instance of a sorting.

use std::collections::VecDeque;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::vocabulary::Vocabulary;
use crate::search::settings::Settings;
use crate::semantics::Limit;

const MAX_INSTANCES: usize = 500;
/// How many instances may outgrow a short search before the first of them gets a long one.
const MAX_POSTPONED: usize = 4;

/// The first fault that `find_fault` finds under any instance, or `None` if it shows that there is none under each.
///
/// Every instance is first given a short search, so that an infinite one does not hide a fault in the next.
pub fn find_under_any_instance<Fault>(
    vocabulary: Vocabulary,
    settings: &Settings,
    mut find_fault: impl FnMut(&Arc<Vocabulary>, &Settings) -> Result<Option<Fault>, Limit>,
) -> Result<Option<Fault>, Limit> {
    if !vocabulary.is_open() {
        return find_fault(&Arc::new(vocabulary), settings);
    }
    let short = settings.shortened();
    let mut instances = IndexSet::<_, FxBuildHasher>::from_iter([vocabulary.sorting.clone()]);
    let (mut tried, mut postponed, mut doubt) = (0, VecDeque::<(usize, Limit)>::new(), None);
    loop {
        let is_first_try = tried < instances.len().min(MAX_INSTANCES) && postponed.len() < MAX_POSTPONED;
        let index = match postponed.pop_front_if(|_| !is_first_try) {
            Some((index, limit)) if limit.grows_with_max_states() && short.max_states < settings.max_states => index,
            Some((_, limit)) => return Err(limit),
            None if is_first_try => tried,
            None => break,
        };
        tried += usize::from(is_first_try);
        let instance = Arc::new(vocabulary.under(instances[index].clone()));
        match find_fault(&instance, if is_first_try { &short } else { settings }) {
            Ok(Some(fault)) => return Ok(Some(fault)),
            Ok(None) => {}
            Err(limit @ Limit::Unbounded(_)) => _ = doubt.get_or_insert(limit),
            Err(limit) if is_first_try => postponed.push_back((index, limit)),
            Err(limit) => return Err(limit),
        }
        if instances.len() <= MAX_INSTANCES {
            instances.extend(instance.instances(MAX_INSTANCES + 1));
        }
    }
    let too_many = || Limit::Unbounded("the sorts of the global channels can be completed in too many ways".into());
    doubt.or_else(|| (tried < instances.len()).then(too_many)).map_or(Ok(None), Err)
}
