//! The commands in the `console` blocks of the README and the tutorial print what those show. A line `...` stands for any lines.

use std::path::Path;

use crate::support::{Folder, finish};

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

/// Each command of a page, with its output.
fn commands(page: &str) -> Vec<(String, String)> {
    let text = std::fs::read_to_string(Path::new(PROJECT).join(page)).unwrap();
    let blocks = text
        .split("```console")
        .skip(1)
        .filter_map(|rest| rest.split("```").next());
    let commands = blocks.flat_map(|block| block.split("\n$ ").skip(1));
    let parts = |text: &str| {
        let (command, output) = text.split_once('\n').unwrap_or((text, ""));
        (command.into(), output.trim_end().into())
    };
    commands.map(parts).collect()
}

/// A shell with the binary on its path, in a folder that has the project's examples.
struct Shell {
    folder: Folder,
    here: String,
}

impl Shell {
    fn new() -> Self {
        let mut shell = Self {
            folder: Folder::new(),
            here: ".".into(),
        };
        shell.run(&format!(
            "cp -R {} .",
            shlex::try_quote(&format!("{PROJECT}/examples")).unwrap()
        ));
        shell
    }

    fn run(&mut self, line: &str) -> String {
        if let Some(folder) = line.strip_prefix("cd ") {
            self.here = format!("{}/{folder}", self.here);
            return String::new();
        }
        let binaries = Path::new(env!("CARGO_BIN_EXE_diffcost")).parent().unwrap();
        let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
        let script = format!(
            "exec 2>&1; {}",
            line.replace("cargo run --release --", "diffcost")
        );

        let mut shell = self.folder.command("sh");
        for role in ["AUTHOR", "COMMITTER"] {
            shell
                .env(format!("GIT_{role}_NAME"), "test")
                .env(format!("GIT_{role}_EMAIL"), "test@example.org");
        }
        shell
            .current_dir(self.folder.path(&self.here))
            .env("PATH", path)
            .env("NO_COLOR", "1");
        finish(shell.args(["-c", &script]))
            .exits(0)
            .out
            .trim_end()
            .into()
    }

    fn follow(&mut self, page: &str) {
        let all = commands(page);
        assert!(!all.is_empty(), "{page}");
        for (command, output) in all {
            println!("$ {command}");
            snapbox::Assert::new()
                .normalize_paths(false)
                .eq(self.run(&command), output);
        }
    }
}

#[test]
fn the_tutorial_prints_what_it_shows() {
    Shell::new().follow("docs/tutorial.md");
}

#[test]
fn so_does_the_readme_in_the_tutorials_repository() {
    let mut shell = Shell::new();
    shell.run("cp -R examples/tutorial/. . && git init -q && echo examples > .git/info/exclude");
    shell.run("diffcost init && git add . && git commit -qm first && git apply tidy.diff");
    shell.follow("README.md");
}

#[test]
fn so_does_the_page_on_the_command() {
    Shell::new().follow("docs/cli.md");
}
