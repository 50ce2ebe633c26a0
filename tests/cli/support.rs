//! Runs the binary in a directory of its own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// A function `f` that runs `rounds` iterations on `1 <= n <= 100`.
pub fn counting(rounds: &str) -> String {
    format!(
        "#include \"diffcost.h\"\nvoid f(int n) {{\n  assume(1 <= n && n <= 100);\n  \
         for (int i = 0; i < {rounds}; i++) {{}}\n}}\n"
    )
}

/// A `.koat` file that starts at `f`. Its rules begin on line 5.
pub fn koat(rules: &str) -> String {
    format!("(GOAL COMPLEXITY)\n(STARTTERM (FUNCTIONSYMBOLS f))\n(VAR A B C)\n(RULES\n{rules}\n)\n")
}

/// Each pair in a folder of `examples`: its name, and the arguments that compare it.
pub fn example_pairs(folder: &str) -> Vec<(String, Vec<String>)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("examples")
        .join(folder);
    let table = fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let mut rows = table.lines().map(|line| Vec::from_iter(line.split('\t')));
    let column = rows
        .next()
        .unwrap()
        .iter()
        .position(|&heading| heading == "options");
    let pair = |row: Vec<&str>| {
        let files =
            ["old.c", "new.c"].map(|file| folder.join(row[0]).join(file).display().to_string());
        let options = shlex::split(column.map_or("", |column| row[column])).unwrap();
        (
            row[0].into(),
            [vec!["compare".into()], files.into(), options].concat(),
        )
    };
    rows.map(pair).collect()
}

/// What a run of the binary left.
#[derive(Debug, PartialEq)]
pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Run {
    /// Requires the exit status, and returns the run.
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}{}", self.out, self.err);
        self
    }

    /// Requires standard output to hold `text`.
    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.out.contains(text), "no `{text}` in:\n{}", self.out);
        self
    }

    /// Requires standard error to hold `text`.
    #[track_caller]
    pub fn complains(self, text: &str) -> Self {
        assert!(self.err.contains(text), "no `{text}` in:\n{}", self.err);
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

/// A temporary directory to run in.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::with_prefix("diffcost test ").unwrap())
    }

    /// A folder with `old.c` and `new.c`, which run `n` and `3*n` iterations.
    pub fn with_pair() -> Self {
        let folder = Self::new();
        folder.write("old.c", counting("n"));
        folder.write("new.c", counting("3 * n"));
        folder
    }

    /// A folder with `old.c` and `new.c`, in which `«a¦b»` in `text` is `a` and `b`.
    pub fn with_edit(text: &str) -> Self {
        let folder = Self::new();
        for (version, name) in ["old.c", "new.c"].into_iter().enumerate() {
            let parts = text
                .split(['«', '»'])
                .map(|part| part.split('¦').nth(version).unwrap_or(part));
            folder.write(name, String::from_iter(parts));
        }
        folder
    }

    /// A folder that is an empty git repository.
    pub fn repository() -> Self {
        let folder = Self::new();
        folder.git(&["init", "-q"]);
        folder
    }

    /// A repository with the files `before` in its commit, and those `after` in its work tree.
    pub fn changing(before: &[(&str, &str)], after: &[(&str, &str)]) -> Self {
        let folder = Self::repository();
        before
            .iter()
            .for_each(|(name, text)| folder.write(name, text));
        folder.commit();
        after
            .iter()
            .for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// A command that neither the user's git settings nor an enclosing repository reach.
    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        for (name, _) in std::env::vars_os() {
            if name.to_string_lossy().starts_with("GIT_") {
                command.env_remove(name);
            }
        }
        command
            .current_dir(self.0.path())
            .env("GIT_CONFIG_NOSYSTEM", "1")
            .env("GIT_CONFIG_GLOBAL", self.path("no such file"))
            .env("GIT_CEILING_DIRECTORIES", self.0.path().parent().unwrap());
        command
    }

    pub fn diffcost(&self) -> Command {
        self.command(env!("CARGO_BIN_EXE_diffcost"))
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        finish(self.diffcost().args(arguments))
    }

    /// Runs with `arguments`, and then the words of `more`.
    pub fn extended(&self, arguments: &[String], more: &str) -> Run {
        finish(self.diffcost().args(arguments).args(more.split(' ')))
    }

    /// Compiles the reproducer in `file` with sanitisers, and runs it. It must end well, and complain of nothing.
    #[track_caller]
    pub fn reproduce(&self, file: &str) -> String {
        let flags = [
            "-fsanitize=address,undefined",
            "-fno-sanitize-recover=all",
            "-o",
            "reproduce",
        ];
        let compiler = std::env::var("CC").unwrap_or("cc".into());
        finish(self.command(compiler).args(flags).arg(file)).exits(0);
        let run = finish(&mut self.command(self.path("reproduce"))).exits(0);
        assert_eq!(run.err, "");
        run.out
    }

    /// Runs with the words of `line` as arguments.
    pub fn line(&self, line: &str) -> Run {
        self.run(&Vec::from_iter(line.split(' ')))
    }

    /// The same, with `input` on standard input.
    pub fn piped(&self, input: &str, line: &str) -> Run {
        self.write(".input", input);
        finish(
            self.diffcost()
                .args(line.split(' '))
                .stdin(fs::File::open(self.path(".input")).unwrap()),
        )
    }

    /// Like [`Self::line`], under a limit on address space.
    #[cfg(target_os = "linux")]
    pub fn line_in_a_gigabyte(&self, line: &str) -> Run {
        let script = format!("ulimit -v 1048576 && exec \"$0\" {line}");
        finish(
            self.command("sh")
                .args(["-c", &script, env!("CARGO_BIN_EXE_diffcost")]),
        )
    }

    pub fn git(&self, arguments: &[&str]) {
        let identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"];
        finish(self.command("git").args(identity).args(arguments)).exits(0);
    }

    pub fn commit(&self) {
        self.git(&["add", "-A"]);
        self.git(&["commit", "-q", "-m", "revision"]);
    }
}

pub fn finish(command: &mut Command) -> Run {
    let output = command.output().unwrap();
    Run {
        status: output.status.code().unwrap_or(-1),
        out: String::from_utf8(output.stdout).unwrap(),
        err: String::from_utf8(output.stderr).unwrap(),
    }
}
