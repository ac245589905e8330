//! The stages, joined up.

use std::cell::OnceCell;

use crate::codegen::{self, Target};
use crate::diagnostic::{Diagnostic, Severity};
use crate::encode::{Encoding, Translation, Untranslatable, mark};
use crate::optimise::optimise;
use crate::resolve::{Loader, desugar, resolve};
use crate::session::Session;
use crate::sorts::{self, Sorting, Sorts};
use crate::source::{Dialect, FileId, Span};
use crate::term::walk::callees;
use crate::term::{self, Formula, Fused, Proc, Program, Source, Var};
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
    /// `-O0`: the translation is compiled as it stands.
    pub literal: bool,
    pub encoding: Encoding,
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
    let (program, stopped) = desugar(session, &written, session.file(root).dialect).map_err(|error| vec![*error])?;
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
    let (target, warnings) = checked.target(Options { literal: options.literal || stage == Stage::Pi, ..options })?;
    let text = match (stage, &target) {
        (Stage::Clif, _) => codegen::clif(session, &target),
        (Stage::Asm, _) => codegen::assembly(session, &target),
        (_, Target::Literal(program)) => term::print(session, program),
        (_, Target::Fused(program)) => term::print(session, program),
    };
    Ok(Emitted { text, warnings: [checked.warnings, warnings].concat() })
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

    /// The tree translation, fused.
    pub fn optimised(&self) -> Program<'a, Fused> {
        optimise(self.session, &mark(self.session, &self.program))
    }

    /// What the back end is to compile, and the encoding's warnings.
    pub fn target(&self, options: Options) -> Result<(Target<'a>, Vec<Diagnostic>), Vec<Diagnostic>> {
        if options.encoding.is_tree() && !options.literal && self.sorts.is_some() {
            return Ok((Target::Fused(self.optimised()), Vec::new()));
        }
        let Translation { program, warnings, .. } =
            self.translate(&options.encoding).map_err(|failure| failure.errors)?;
        Ok((Target::Literal(program), warnings))
    }

    pub fn require_main(&self) -> Result<(), Vec<Diagnostic>> {
        if self.program.main.is_some() {
            return Ok(());
        }
        let error = Diagnostic::error(Span::new(self.root, 0..0), "this file has no `main`");
        Err(vec![error.hint("add `main = …`: it is the process that runs")])
    }
}
