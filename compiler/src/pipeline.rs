//! The stages, joined up.

use std::cell::OnceCell;

use crate::codegen::{self, Target};
use crate::diagnostic::{Diagnostic, Severity};
use crate::encode::{Encoding, Translation, Untranslatable, mark};
use crate::optimise::{Sorted, fuse, optimise};
use crate::resolve::{Loader, desugar, resolve};
use crate::session::Session;
use crate::sorts::{self, Sorting, Sorts};
use crate::source::{Dialect, FileId, Span};
use crate::term::rewrite::embed;
use crate::term::walk::callees;
use crate::term::{self, Formula, Fused, Pi, Proc, Program, Source, Var};
use crate::{lint, syntax};

/// A stage of the compiler that has a text form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Stage {
    /// The syntax tree
    Ast,
    /// The inferred sorts
    Sorts,
    /// The first-order translation, a valid .pi file
    Pi,
    /// The translation after the optimiser
    Opt,
    /// Cranelift IR
    Clif,
    /// Machine code for this platform
    Asm,
}

/// A program without errors.
pub struct Checked<'a> {
    pub session: &'a Session,
    pub root: FileId,
    pub program: Program<'a, Source>,
    /// The program with its sugar, which only its sorts and warnings speak of.
    pub written: Program<'a, Source>,
    /// Those of `written`. A `.pi` file has none.
    pub sorts: Option<Sorts<'a>>,
    pub warnings: Vec<Diagnostic>,
    sorting: OnceCell<Sorting>,
}

/// How a program is translated and compiled.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub level: Level,
    pub encoding: Encoding,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Level {
    /// `-O0`: the translation is compiled as it stands.
    Literal,
    /// Every channel of the file is kept, for a report on its run. Only the tree translation is fused.
    Watched,
    #[default]
    Optimised,
}

/// Parses, resolves and infers sorts.
pub fn check<'a>(session: &'a Session, root: FileId, loader: &dyn Loader) -> Result<Checked<'a>, Vec<Diagnostic>> {
    if session.file(root).dialect == Dialect::Encoding {
        let error = Diagnostic::error(Span::new(root, 0..0), "this file is an encoding, not a program");
        return Err(vec![error.hint(format!("name a program, and pass `--encoding {}`", session.file(root).name))]);
    }
    let (program, mut errors) = resolve(session, root, loader);
    let Some(program) = program else { return Err(errors) };
    let sorts = (session.file(root).dialect == Dialect::HigherOrder).then(|| {
        let (sorts, sort_errors) = sorts::infer(session, &program);
        errors.extend(sort_errors);
        sorts
    });
    errors.sort_by_key(|error| error.span);
    if errors.iter().any(|found| found.severity == Severity::Error) {
        return Err(errors);
    }
    let written = program;
    let (program, stopped) =
        desugar(session, &written, root, session.file(root).dialect).map_err(|error| vec![*error])?;
    let warnings = [errors, lint::warnings(session, root, &written), stopped].concat();
    Ok(Checked { session, root, program, written, sorts, warnings, sorting: OnceCell::new() })
}

pub struct Emitted {
    pub text: String,
    pub warnings: Vec<Diagnostic>,
}

/// The text of one stage.
pub fn emit(
    session: &Session,
    root: FileId,
    loader: &dyn Loader,
    stage: Stage,
    options: Options,
) -> Result<Emitted, Vec<Diagnostic>> {
    if stage == Stage::Ast {
        let (file, errors) = syntax::parse(session, root);
        let text = syntax::dump(session, &file);
        return if errors.is_empty() { Ok(Emitted { text, warnings: Vec::new() }) } else { Err(errors) };
    }
    let mut checked = check(session, root, loader)?;
    if stage == Stage::Sorts {
        let text = match &mut checked.sorts {
            Some(sorts) => sorts.print(session, &checked.written),
            None => "// A first-order file has no sorts.\n".to_owned(),
        };
        return Ok(Emitted { text, warnings: checked.warnings });
    }
    if stage != Stage::Pi {
        checked.require_main()?;
    }
    let level = if stage == Stage::Pi { Level::Literal } else { options.level };
    let (target, warnings) = checked.target(Options { level, ..options })?;
    let text = match stage {
        Stage::Clif => codegen::clif(session, &target),
        Stage::Asm => codegen::assembly(session, &target),
        _ => term::print(session, &target.program),
    };
    Ok(Emitted { text, warnings: [checked.warnings, warnings].concat() })
}

/// The optimiser's work on a `.pi` file, or on what any encoding has written out.
pub fn optimise_translation<'a>(session: &'a Session, program: &Program<'a, Pi>) -> Program<'a, Fused> {
    optimise(session, &fuse(session, &embed::<Fused>(session, program)), Sorted::No)
}

impl<'a> Checked<'a> {
    /// The translation, written out.
    pub fn translate(&self, encoding: &Encoding) -> Result<Translation<'a>, Untranslatable> {
        encoding.translate(self.session, &self.program)
    }

    /// The sorts that `main` and the assertions give the global channels. A definition that none of them
    /// calls has no say, so that it cannot change a verdict.
    pub fn sorting(&self) -> Option<&Sorting> {
        self.sorts.is_some().then(|| self.sorting.get_or_init(|| self.infer_sorting(None)))
    }

    /// The same, where the moves of a formula have a say too.
    pub fn sorting_with(&self, formula: &Formula) -> Option<Sorting> {
        self.sorts.is_some().then(|| self.infer_sorting(Some(formula)))
    }

    fn infer_sorting(&self, formula: Option<&Formula>) -> Sorting {
        let mut used = self.written.clone();
        let reached = used.reachable(used.roots().flat_map(callees));
        used.defs.iter_mut().zip(reached).filter(|(_, reached)| !reached).for_each(|(def, _)| def.body = Proc::Nil);
        let channels = Var::WORLD.map(|(var, _)| var).into_iter().chain(used.channels.iter().copied());
        sorts::infer_with(self.session, &used, formula).sorting(&used, channels)
    }

    /// The tree translation, fused. An observer on the global channels cannot tell it from the source.
    pub fn fused(&self) -> Program<'a, Fused> {
        fuse(self.session, &mark(self.session, &self.program))
    }

    /// The same after every pass, for a program with sorts.
    pub fn optimised(&self) -> Program<'a, Fused> {
        optimise(self.session, &self.fused(), Sorted::Yes)
    }

    /// What the back end is to compile, and the encoding's warnings.
    pub fn target(
        &self,
        Options { level, encoding }: Options,
    ) -> Result<(Target<'a>, Vec<Diagnostic>), Vec<Diagnostic>> {
        let (session, is_optimised) = (self.session, level == Level::Optimised);
        if encoding.is_tree() && level != Level::Literal && self.sorts.is_some() {
            let program = if is_optimised { self.optimised() } else { self.fused() };
            return Ok((Target { program, is_sorted: true, is_optimised }, Vec::new()));
        }
        let Translation { program, warnings, .. } = self.translate(&encoding).map_err(|failure| failure.errors)?;
        let program = if is_optimised { optimise_translation(session, &program) } else { embed(session, &program) };
        Ok((Target { program, is_sorted: false, is_optimised }, warnings))
    }

    pub fn require_main(&self) -> Result<(), Vec<Diagnostic>> {
        if self.program.main.is_some() {
            return Ok(());
        }
        let error = Diagnostic::error(Span::new(self.root, 0..0), "this file has no `main`");
        Err(vec![error.hint("add `main = …`: it is the process that runs")])
    }
}
