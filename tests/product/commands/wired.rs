//! A command with a domain and a static relation.

hypo_runtime::hypo_program! {
    mod wired;

    domain Site;
    static Feeds(from: Site, to: Site);
    input Down(site: Site);

    Cut(a, b) @ t <- Down(a) @ t, Feeds(a, b);

    query Cut(from, to);
}

fn main() -> std::process::ExitCode {
    hypo_runner::main::<wired::Engine>()
}
