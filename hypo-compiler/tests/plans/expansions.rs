//! The stores and the work of a tick, as they are generated for each kind of store.
//!
//! Each `expansions/NAME.hypo` has its code in `NAME.snap`. `HYPO_BLESS=1 cargo test -p hypo-compiler` writes them anew.

use std::fs;
use std::path::Path;

use syn::{ImplItem, Item};

/// The methods that do a task's work, and the joins that they call. Searches and housekeeping are left out.
fn is_work(name: &str) -> bool {
    let kinds = ["work", "join", "rise", "fall", "reset", "check", "judge", "blocks"];
    name.split_once('_').is_some_and(|(_, kind)| kinds.contains(&kind.trim_end_matches(char::is_numeric)))
}

fn work_in(item: Item) -> Vec<Item> {
    match item {
        Item::Mod(module) => module.content.into_iter().flat_map(|(_, items)| items).flat_map(work_in).collect(),
        Item::Struct(ref facts) if facts.ident == "Facts" => vec![item],
        Item::Impl(mut methods) if methods.trait_.is_none() => {
            methods.items.retain(|item| matches!(item, ImplItem::Fn(it) if is_work(&it.sig.ident.to_string())));
            (!methods.items.is_empty()).then_some(Item::Impl(methods)).into_iter().collect()
        }
        _ => Vec::new(),
    }
}

#[test]
fn each_kind_of_store_expands_as_it_did() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/plans/expansions");
    let paths = fs::read_dir(folder).unwrap().map(|file| file.unwrap().path());
    let programs: Vec<_> = paths.filter(|path| path.extension().is_some_and(|it| it == "hypo")).collect();
    assert!(!programs.is_empty());
    for path in programs {
        let rules = format!("mod rules; {}", fs::read_to_string(&path).unwrap());
        let mut file: syn::File = syn::parse2(hypo_compiler::compile(rules.parse().unwrap())).unwrap();
        file.items = file.items.into_iter().flat_map(work_in).collect();
        let code = prettyplease::unparse(&file);
        let snapshot = path.with_extension("snap");
        if std::env::var_os("HYPO_BLESS").is_some() {
            fs::write(&snapshot, &code).unwrap();
        }
        assert!(fs::read_to_string(&snapshot).unwrap() == code, "{} now expands to\n{code}", path.display());
    }
}
