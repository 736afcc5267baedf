hypo_runtime::hypo_program! {
    mod pager;
    input Fault(host: Symbol);

    Page(x) @ t <- Fault(x) @ t, !Muted(x) @ t;
    Muted(x) @ t <- Page(x) @ t;

    query Page(host);
}

fn main() {}
