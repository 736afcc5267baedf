//! A user's crate, written and built on the spot.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{WORKSPACE, run, scratch};

/// A crate outside the workspace, with Cargo's default profiles and a `target` of its own.
pub struct Package(PathBuf);

impl Package {
    pub fn new(name: &str, dependencies: &str) -> Self {
        let package = Self(scratch(name));
        let manifest = format!("[package]\nname = {name:?}\nedition = \"2024\"\n[workspace]\n[dependencies]\n");
        package.write("Cargo.toml", &format!("{manifest}{dependencies}"));
        package.write("src/main.rs", "fn main() {}\n");
        let lock = fs::read_to_string(Path::new(WORKSPACE).join("Cargo.lock")).expect("Cargo has written it");
        package.write("Cargo.lock", &lock);
        package
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.0.join(file)
    }

    pub fn write(&self, file: &str, text: &str) {
        fs::create_dir_all(self.0.join("src")).and_then(|()| fs::write(self.0.join(file), text)).expect("writable");
    }

    /// The seconds that Cargo takes.
    pub fn cargo(&self, arguments: &[&str]) -> f64 {
        let mut command = Command::new(env!("CARGO"));
        command.current_dir(&self.0).env("CARGO_TARGET_DIR", self.0.join("target"));
        run(command.args(arguments).arg("--offline")).0
    }
}

pub fn dependency(name: &str) -> String {
    format!("{name} = {{ path = {:?} }}\n", Path::new(WORKSPACE).join(name))
}
