//! Runs the user's preprocessor, within limits on its time, memory and output. It reads the decoded
//! text on its standard input, in the source's folder, so that quoted includes are found there.

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;
use std::{env, fs, thread};

use super::cplusplus;
use super::flags::{Flags, is_macro};
use super::lines::LINE;
use super::tokens::includes_builtin_header;
use crate::certificate::Setting;
use crate::frontend::error::MISSING_HEADER_ADVICE;
use crate::frontend::{Error, Limit};
use crate::runtime::Deadline;
use crate::runtime::scratch::{Scratch, uninterrupted};
use crate::runtime::threads::{Stack, detach};
use crate::system::Span;

/// The most bytes of the preprocessor's messages that are kept.
const MAX_MESSAGES: u64 = 1 << 16;

/// What `__FILE__` becomes, since it depends on how a file is built: a string of unknown length.
pub const FILE: &str = r#""\x80\777""#;

/// Has the GNU C library declare `isdigit` and its kin as functions, and not as macros over a table of its own.
const PLAIN_CTYPE: &str = "-D__NO_CTYPE=1";

/// How one source is preprocessed.
#[derive(Debug)]
pub struct Preprocessor {
    name: String,
    arguments: Vec<OsString>,
    /// The source's flags, with those in `$CC`.
    pub flags: Flags,
    /// Whether the arguments alone can change a text that has no directive.
    pub changes_plain_text: bool,
    /// Whether `__LINE__` is to be replaced by a marker.
    pub hides_lines: bool,
}

/// The user's compiler, and any flags that go with it.
fn compiler() -> Vec<String> {
    let words = env::var("CC").ok().and_then(|cc| shlex::split(&cc));
    let words = words.filter(|words| !words.is_empty());
    words.unwrap_or_else(|| vec!["cc".into()])
}

/// A folder that holds the built-in header, whose three functions need no declaration.
fn header_folder() -> io::Result<Scratch> {
    let folder = Scratch::new()?;
    uninterrupted(|| fs::write(folder.path().join("diffcost.h"), ""))?;
    Ok(folder)
}

fn unsupported(name: &str, construct: String) -> Error {
    let (file, line) = (name.into(), 0);
    let span = Span { file, line };
    Error::Unsupported { span, construct }
}

impl Preprocessor {
    pub fn new(name: &str, request: &Setting, flags: Flags) -> Result<Self, Error> {
        let of_compiler = Flags::of_command(&compiler(), Path::new("."));
        let changes_plain_text = of_compiler.change_plain_text()
            || flags.change_plain_text()
            || !request.defines.is_empty();
        let flags = flags.after(of_compiler);
        if let Some(unknown) = &flags.unknown {
            let construct = format!("{unknown}, with which this file is compiled");
            return Err(unsupported(name, construct));
        }

        let mut arguments = Vec::new();
        for folder in &request.includes {
            // A relative path could start with `@`, which names a file of options.
            let absolute = std::path::absolute(Path::new(".").join(folder));
            let absolute = absolute.unwrap_or_else(|_| Path::new(".").join(folder));
            arguments.extend(["-I".into(), absolute.into()]);
        }
        arguments.extend(flags.arguments());
        for text in &request.defines {
            if !is_macro(text) {
                return Err(Error::Option {
                    option: "-D",
                    text: text.clone(),
                    message: "expected NAME or NAME=VALUE, on one line".into(),
                });
            }
            arguments.push(format!("-D{text}").into());
        }
        Ok(Self {
            name: name.into(),
            arguments,
            flags,
            changes_plain_text,
            hides_lines: true,
        })
    }

    /// The answer for a file that cannot be modelled because of `construct`.
    pub fn unsupported(&self, construct: String) -> Error {
        unsupported(&self.name, construct)
    }

    /// Preprocesses `text` followed by `more`.
    pub fn run(&self, text: &str, more: &str, deadline: Deadline) -> Result<String, Error> {
        let mut input = String::with_capacity(text.len() + more.len() + 4);
        for line in text.split_inclusive('\n') {
            let header = line.find(".h").filter(|_| includes_builtin_header(line));
            input += header.map_or(line, |dot| &line[dot + 3..]);
        }
        input = input + "\n\n" + more + "\n";
        match self.attempt(&input, None, deadline) {
            Err(Error::Preprocessor { message, .. }) if message.contains("diffcost.h") => {
                let folder = header_folder().map_err(|error| self.failed(error.to_string()))?;
                self.attempt(&input, Some(folder.path()), deadline)
            }
            outcome => outcome,
        }
    }

    fn failed(&self, message: String) -> Error {
        let file = self.name.clone();
        Error::Preprocessor { file, message }
    }

    fn past(&self, limit: Limit) -> Error {
        let (file, line) = (self.name.as_str().into(), 0);
        let span = Span { file, line };
        Error::Limit { span, limit }
    }

    fn spawn(&self, headers: Option<&Path>) -> io::Result<Child> {
        let mut words = compiler().into_iter();
        let mut program = PathBuf::from(words.next().unwrap_or_default());
        if program.components().count() > 1 {
            program = std::path::absolute(program)?;
        }
        let mut command = Command::new(if cfg!(unix) {
            Path::new("/bin/sh")
        } else {
            &program
        });
        if cfg!(unix) {
            let seconds = Limit::PreprocessorTime.value();
            let kilobytes = Limit::PreprocessorMemory.value() << 10;
            let limits = format!("ulimit -c 0; ulimit -S -t {seconds}; ulimit -d {kilobytes}");
            let script = format!("{{ {limits}; }} 2>/dev/null; exec \"$@\"");
            command.args(["-c", &script, "sh"]).arg(program);
        }
        command.args(words).args(["-E", "-w", "-x", "c"]);
        command
            .arg(format!("-D__FILE__={FILE}"))
            .args(["-D__BASE_FILE__=__FILE__", PLAIN_CTYPE])
            .args(&self.arguments);
        command.args(self.hides_lines.then(|| format!("-D__LINE__={LINE}()")));
        command.env("LC_ALL", "C");
        if let Some(headers) = headers {
            command.arg("-idirafter").arg(headers);
        }
        if let Some(folder) = Path::new(&self.name).parent().filter(|f| f.is_dir()) {
            command.current_dir(folder);
        }
        command.arg("-").stdin(Stdio::piped());
        command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
    }

    fn attempt(
        &self,
        input: &str,
        headers: Option<&Path>,
        deadline: Deadline,
    ) -> Result<String, Error> {
        let cannot_run = |error: io::Error| self.failed(format!("{error}; set CC to a C compiler"));
        let mut child = self.spawn(headers).map_err(cannot_run)?;
        let streams = exchange(&mut child, input.into());
        let wait = deadline.remaining().unwrap_or(Duration::MAX);
        let output = streams
            .as_ref()
            .ok()
            .and_then(|[output, _]| output.wait(wait));
        let too_long = output
            .as_ref()
            .is_some_and(|o| o.len() > Limit::SourceSize.value());
        if output.is_none() || too_long {
            // It may have ended already.
            let _ = child.kill();
        }
        let status = child.wait().map_err(cannot_run)?;
        let [_, messages] = streams.map_err(cannot_run)?;
        let output = output.ok_or(Error::Timeout)?;
        if too_long {
            return Err(self.past(Limit::SourceSize));
        } else if status.success() {
            return Ok(String::from_utf8_lossy(&output).into_owned());
        }
        let messages = messages.wait(wait).unwrap_or_default();
        let messages = String::from_utf8_lossy(&messages).replace("<stdin>", &self.name);
        Err(self.diagnose(&messages, status.code()))
    }

    /// Why the preprocessor failed with these `messages` and this exit `status`.
    fn diagnose(&self, messages: &str, status: Option<i32>) -> Error {
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| messages.contains(phrase));
        if says(&[
            "out of memory",
            "memory exhausted",
            "Cannot allocate memory",
        ]) {
            return self.past(Limit::PreprocessorMemory);
        } else if says(&["CPU time limit", "Cputime limit"]) || status.is_none() {
            return self.past(Limit::PreprocessorTime);
        }
        let line = messages.lines().find(|line| line.contains("error"));
        let line = line
            .or(messages.lines().next())
            .unwrap_or("it gave no reason");
        let refuses_flag = says(&[
            "unrecognized command-line option",
            "unrecognized argument",
            "bad value",
            "unknown argument",
            "unknown target",
        ]);
        let is_missing = line.contains("No such file") || line.contains("file not found");
        if is_missing && status == Some(1) && cplusplus::misses_header(line) {
            let place = line.split_once(": ").unwrap_or_default().0;
            return self.failed(format!("{place}: error: {}", cplusplus::UNSUPPORTED));
        }
        let hint = match status {
            Some(126 | 127) => "; set CC to a C compiler",
            _ if refuses_flag => "; set CC to the compiler that this file is built with",
            _ if is_missing => MISSING_HEADER_ADVICE,
            _ => "",
        };
        self.failed(format!("{line}{hint}"))
    }
}

/// What a thread is reading from a pipe.
struct Reading(mpsc::Receiver<thread::Result<io::Result<Vec<u8>>>>);

impl Reading {
    fn start(pipe: Option<impl Read + Send + 'static>, most: u64) -> io::Result<Self> {
        let pipe = pipe.ok_or(io::ErrorKind::BrokenPipe)?;
        let read = move || {
            let mut bytes = Vec::new();
            pipe.take(most).read_to_end(&mut bytes).map(|_| bytes)
        };
        detach(Stack::Small, read).map(Self)
    }

    /// All of it, if the pipe is closed in time.
    fn wait(&self, time: Duration) -> Option<Vec<u8>> {
        self.0.recv_timeout(time).ok()?.ok()?.ok()
    }
}

/// Feeds `input` to `child` and collects its output and its messages, each on a thread of its own,
/// so that no pipe can block another or outlast the deadline.
fn exchange(child: &mut Child, input: String) -> io::Result<[Reading; 2]> {
    let mut stdin = child.stdin.take().ok_or(io::ErrorKind::BrokenPipe)?;
    // A preprocessor that stops reading says why in its exit status.
    detach(Stack::Small, move || stdin.write_all(input.as_bytes()))?;
    Ok([
        Reading::start(child.stdout.take(), Limit::SourceSize.value() as u64 + 1)?,
        Reading::start(child.stderr.take(), MAX_MESSAGES)?,
    ])
}
