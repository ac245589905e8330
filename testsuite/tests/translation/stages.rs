//! A snapshot of every stage up to Cranelift IR, for programs that between them use each construct.

use hopi::Stage;
use hopi_testsuite::{Scratch, repository};

const STAGES: [(&str, Stage); 5] =
    [("ast", Stage::Ast), ("sorts", Stage::Sorts), ("pi", Stage::Pi), ("opt", Stage::Opt), ("clif", Stage::Clif)];

const PROGRAMS: [&str; 9] = [
    "basics/hello",
    "basics/polymorphism",
    "blocking/dynamic_binding",
    "blocking/recursion_in_mobile_code",
    "choice/mixed",
    "higher_order/self_application",
    "mobile_code/guard_protects_payload",
    "polarised/filter_on_mobile_code",
    "replication/lazy_in_mobile_code",
];

#[test]
fn every_stage_of_every_program() {
    for path in PROGRAMS {
        let source = std::fs::read_to_string(repository().join(format!("testsuite/programs/{path}.hopi"))).unwrap();
        let name = path.rsplit('/').next().unwrap();
        for (stage_name, stage) in STAGES {
            let output = hopi::emit(&format!("{name}.hopi"), &source, stage).unwrap();
            insta::with_settings!({ snapshot_path => "../../../snapshots/stages", prepend_module_to_snapshot => false, omit_expression => true }, {
                insta::assert_snapshot!(format!("{name}.{stage_name}"), format!("{}\n\n----\n\n{output}", source.trim_end()));
            });
        }
    }
}

#[test]
fn assembly_lists_the_same_functions_as_the_ir() {
    let scratch =
        Scratch::with("main.hopi", "def Loop(c) = c?(n).print!(show(n + 1)).Loop(c)\nmain = new c. (Loop(c) | c!(1))");
    let [clif, asm] = ["clif", "asm"].map(|stage| scratch.hopi(&["emit", stage, "main.hopi"]).expect_status(0));
    let functions = |lines: Vec<&str>| {
        Vec::from_iter(
            lines.into_iter().filter(|line| line.starts_with("; u0:") && line.contains('.')).map(str::to_owned),
        )
    };
    assert!(functions(asm.lines()).iter().any(|line| line.contains("Loop.")));
    assert_eq!(functions(asm.lines()), functions(clif.lines()));
}

#[test]
fn the_optimiser_is_off_at_level_0() {
    let scratch = Scratch::with("main.hopi", "main = new c. (c!({ print!(\"x\") }) | c?(X).X)");
    let emit = |args: &[&str]| scratch.hopi(&[&["emit"], args, &["main.hopi"]].concat()).expect_status(0).stdout;
    assert_eq!(emit(&["opt", "-O0"]), emit(&["pi"]));
    assert!(emit(&["clif", "-O0"]).contains("$Rec") && !emit(&["clif"]).contains("$Rec"));
}
