//! For unit tests: the state of a process that is given as text.

use super::{Machine, Rest, Soup};
use crate::resolve::{NoFiles, resolve};
use crate::session::Session;
use crate::source::SourceFile;
use crate::term::Source;

/// The processes are first-order, may use the channels `a`, `b` and `c`, and share one machine.
pub fn with_states<const N: usize, R>(
    processes: [&str; N],
    look: impl FnOnce(&mut Machine<Source>, [Soup; N]) -> R,
) -> R {
    let session = Session::default();
    let defs = processes.iter().enumerate().map(|(index, process)| format!("def Process{index}() = {process}\n"));
    let text = format!("chan a, b, c\n{}", String::from_iter(defs));
    let (program, errors) = resolve(&session, session.add_file(SourceFile::new("p.pi", text.as_bytes())), &NoFiles);
    let program = program.unwrap_or_else(|| panic!("{errors:?}"));
    let roots: [_; N] = std::array::from_fn(|index| program.defs[index].body);
    let mut machine = Machine::new(&session, &program, &roots, &[], usize::MAX, Rest::Told);
    let soups = roots.map(|root| {
        let mut soup = Soup::default();
        machine.start(&mut soup, &root).expect("the process starts");
        soup
    });
    look(&mut machine, soups)
}

pub fn with_state<R>(process: &str, look: impl FnOnce(&mut Machine<Source>, Soup) -> R) -> R {
    with_states([process], |machine, [soup]| look(machine, soup))
}
