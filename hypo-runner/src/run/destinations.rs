//! Keeps a run from writing over data.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use crate::error::Error;
use crate::input::RELATION_COLUMN;
use crate::merging::Inputs;
use crate::options::Options;

/// Refuses to write over an input or what looks like one, or to write two things to one file.
pub fn check(options: &Options, inputs: &Inputs) -> Result<(), Error> {
    let resolve = |path: &Path| -> io::Result<_> {
        let path = std::path::absolute(path)?;
        Ok(fs::canonicalize(&path).unwrap_or(path))
    };
    let mut used: Vec<_> = inputs.paths().flat_map(resolve).collect();
    for (flag, path) in [("--output", &options.output), ("--rejects", &options.rejects), ("--report", &options.report)]
    {
        let Some(Ok(path)) = path.as_deref().map(resolve) else { continue };
        let refuse = |why| Err(Error::Usage(format!("{flag} would overwrite {}, {why}", path.display())));
        if used.contains(&path) && (path.is_file() || !path.exists()) {
            return refuse("which this command uses");
        }
        if path.is_file() && looks_like_input(&path, &options.time_column).unwrap_or(false) {
            return refuse("which looks like data; the flag takes the name of the file to write");
        }
        used.push(path);
    }
    Ok(())
}

/// A flag whose value was forgotten takes the next input for it.
fn looks_like_input(path: &Path, time_column: &str) -> io::Result<bool> {
    let mut first = Vec::new();
    BufReader::new(File::open(path)?.take(1 << 16)).read_until(b'\n', &mut first)?;
    let first = String::from_utf8_lossy(&first).trim().to_lowercase();
    let is_heading = first.ends_with(" utc")
        || ["tick ", "time "]
            .iter()
            .any(|word| first.strip_prefix(word).is_some_and(|rest| rest.parse::<f64>().is_ok()));
    // A crash may have cut the line short.
    let starts_as = |own: &&str| first.starts_with(own) || own.starts_with(&first) && first != "[" && first != "{";
    if is_heading || ["{\"tick\":", "{\"file\":", "<!doctype html>"].iter().any(starts_as) {
        return Ok(false);
    }
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let signs = [time_column.to_lowercase(), RELATION_COLUMN.to_owned()];
    Ok(["csv", "tsv", "gz"].iter().any(|data| extension == *data)
        || ["[", "{"].contains(&first.as_str())
        || signs.iter().any(|name| first.contains(name)))
}
