//! A command whose guards can fail and panic, for `guards.rs` to run.

fn grade(score: u8) -> u8 {
    [1, 2, 3][usize::from(score)]
}

hypo_runtime::hypo_program! {
    mod risky_guards;
    use super::grade;

    input Batch(line: u8, bad: i64, all: i64);
    input Score(line: u8, score: u8);
    input Check(line: u8, score: u8);

    Scrap(l, p) @ t <- Batch(l, bad, all) @ t, let p: i64 = 100 * bad / all;
    Graded(l, g) @ t <- Score(l, s) @ t, let g: u8 = grade(s);
    Best(l) @ t <- Check(l, s) @ t, if grade(s) == 3;

    query Scrap(line, percent);
    query Graded(line, grade);
    query Best(line);
}

fn main() -> std::process::ExitCode {
    hypo_runner::main::<risky_guards::Engine>()
}
