//! Pins the compile errors as rustc shows them. After changing one, run with `TRYBUILD=overwrite` and read the diff.

#[test]
fn errors_point_to_the_users_tokens() {
    trybuild::TestCases::new().compile_fail("compile_errors/*.rs");
}
