//! The tree to a [`Program`]: names, times, types and binding, with every error reported in one run.
//!
//! What an error leaves unknown is marked as such and passes every later check, so that one fault gives one message.

mod aggregate;
mod binding;
mod checker;
mod constant;
mod declare;
mod draft;
mod field_type;
mod finish;
mod guard;
mod infer;
mod query;
mod resolve;
mod scope;
mod slots;
#[cfg(test)]
mod tests;
mod text;
mod time;

use crate::diagnostic::Diagnostic;
use crate::program::Program;
use crate::syntax::tree::SyntaxTree;
use checker::Checker;
pub(crate) use declare::RESERVED;

/// Checks what the parser read. The errors, the parser's among them, are in the order of their items.
pub(crate) fn check(source: &SyntaxTree) -> Result<Program, Vec<Diagnostic>> {
    if let Some(error) = &source.fatal {
        return Err(vec![error.clone()]);
    }
    let mut checker = Checker::new(source);
    checker.declare();
    let drafts = checker.draft_rules();
    checker.find_lasting(&drafts);
    checker.infer(&drafts);
    checker.finish_rules(&drafts);
    checker.queries();
    checker.finish_columns();
    if checker.errors.is_empty() {
        return Ok(checker.program);
    }
    checker.errors.sort_by_key(|(item, _)| *item);
    Err(checker.errors.into_iter().map(|(_, error)| error).collect())
}
