//! Runs the user's preprocessor, within limits on its time, memory and output. It reads the decoded
//! text on its standard input, in the source's folder, so that quoted includes are found there.

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc;
use std::time::Duration;
use std::{env, fs, thread};

use super::database;
use super::tokens::includes_builtin_header;
use crate::certificate::Setting;
use crate::deadline::Deadline;
use crate::frontend::{Error, Limit};
use crate::system::Span;

/// The most bytes of the preprocessor's messages that are kept.
const MAX_MESSAGES: u64 = 1 << 16;

/// How one source is preprocessed.
#[derive(Debug)]
pub struct Preprocessor {
    name: String,
    flags: Vec<OsString>,
}

/// A folder that holds the built-in header for as long as this lives.
struct HeaderFolder(PathBuf);

impl HeaderFolder {
    fn new() -> io::Result<Self> {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        loop {
            let count = COUNT.fetch_add(1, Ordering::Relaxed);
            let path =
                env::temp_dir().join(format!("diffcost-header-{}-{count}", std::process::id()));
            match fs::create_dir(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                created => {
                    let folder = created.map(|()| Self(path))?;
                    // Its three functions need no declaration.
                    return fs::write(folder.0.join("diffcost.h"), "").map(|()| folder);
                }
            }
        }
    }
}

impl Drop for HeaderFolder {
    fn drop(&mut self) {
        // Nothing is lost if this fails.
        let _ = fs::remove_dir_all(&self.0);
    }
}

impl Preprocessor {
    pub fn new(name: &str, request: &Setting) -> Result<Self, Error> {
        let mut flags = Vec::new();
        for folder in &request.includes {
            let absolute = std::path::absolute(folder).unwrap_or_else(|_| folder.into());
            flags.extend(["-I".into(), absolute.into()]);
        }
        flags.extend(database::flags(Path::new(name))?);
        flags.extend(request.defines.iter().map(|d| format!("-D{d}").into()));
        let name = name.into();
        Ok(Self { name, flags })
    }

    /// Whether the flags alone can change a text that has no directive.
    pub fn changes_plain_text(&self) -> bool {
        let mut flags = self.flags.iter().filter_map(|flag| flag.to_str());
        flags.any(|flag| {
            ["-D", "-f", "-m", "-include", "-imacros"]
                .iter()
                .any(|f| flag.starts_with(f))
        })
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
                let folder = HeaderFolder::new().map_err(|error| self.failed(error.to_string()))?;
                self.attempt(&input, Some(&folder.0), deadline)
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
        let compiler = env::var("CC").ok().filter(|cc| !cc.trim().is_empty());
        let mut words = compiler.as_deref().unwrap_or("cc").split_whitespace();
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
        command
            .args(words)
            .args(["-E", "-std=gnu11", "-w", "-x", "c"]);
        command.args(&self.flags).env("LC_ALL", "C");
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
            .and_then(|[output, _]| output.recv_timeout(wait).ok());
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
        let messages = messages.recv_timeout(wait).unwrap_or_default();
        let messages = String::from_utf8_lossy(&messages).replace("<stdin>", &self.name);
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| messages.contains(phrase));
        if says(&[
            "out of memory",
            "memory exhausted",
            "Cannot allocate memory",
        ]) {
            return Err(self.past(Limit::PreprocessorMemory));
        } else if says(&["CPU time limit", "Cputime limit"]) || status.code().is_none() {
            return Err(self.past(Limit::PreprocessorTime));
        }
        let line = messages.lines().find(|line| line.contains("error"));
        let line = line
            .or(messages.lines().next())
            .unwrap_or("it gave no reason");
        let hint = match status.code() {
            Some(126 | 127) => "; set CC to a C compiler",
            _ if says(&["No such file", "file not found"]) => "; name the header's folder with -I",
            _ => "",
        };
        Err(self.failed(format!("{line}{hint}")))
    }
}

/// Feeds `input` to `child` and collects its output and its messages, each on a thread of its own,
/// so that no pipe can block another or outlast the deadline.
fn exchange(child: &mut Child, input: String) -> io::Result<[mpsc::Receiver<Vec<u8>>; 2]> {
    fn helper(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
        thread::Builder::new()
            .stack_size(1 << 17)
            .spawn(work)
            .map(drop)
    }
    fn collect(
        pipe: Option<impl Read + Send + 'static>,
        most: u64,
    ) -> io::Result<mpsc::Receiver<Vec<u8>>> {
        let (pipe, (sender, receiver)) = (pipe.ok_or(io::ErrorKind::BrokenPipe)?, mpsc::channel());
        helper(move || {
            let mut bytes = Vec::new();
            if pipe.take(most).read_to_end(&mut bytes).is_ok() {
                // Nobody listens after the deadline.
                let _ = sender.send(bytes);
            }
        })?;
        Ok(receiver)
    }
    let mut stdin = child.stdin.take().ok_or(io::ErrorKind::BrokenPipe)?;
    // A preprocessor that stops reading says why in its exit status.
    helper(move || drop(stdin.write_all(input.as_bytes())))?;
    Ok([
        collect(child.stdout.take(), Limit::SourceSize.value() as u64 + 1)?,
        collect(child.stderr.take(), MAX_MESSAGES)?,
    ])
}
