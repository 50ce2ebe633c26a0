//! The time and peak memory of one solver on one file, each run in a process of its own.

use std::io::{self, Read, Seek};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use wait4::Wait4;

/// Prints the answer, then the seconds and kibibytes that reading and solving add to Python's own.
const HIGHS: &str = "
import highspy, resource, sys, time
peak = lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
solver = highspy.Highs()
solver.setOptionValue('output_flag', False)
memory, start = peak(), time.perf_counter()
assert solver.readModel(sys.argv[1]) != highspy.HighsStatus.kError
assert solver.run() != highspy.HighsStatus.kError
seconds = time.perf_counter() - start
status = solver.getModelStatus().name[1:].lower()
print(solver.getObjectiveValue() if status == 'optimal' else status, seconds, peak() - memory)
";

#[derive(Clone, Copy, PartialEq)]
pub enum Solver {
    Ours,
    Esolver,
    Glpsol,
    Highs,
}

#[derive(Clone, Copy, PartialEq)]
pub enum End {
    Finished,
    Capped,
    Failed,
}

pub struct Run {
    pub end: End,
    pub seconds: f64,
    pub bytes: u64,
    pub output: String,
}

impl Solver {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ours => "diffcost",
            Self::Esolver => "esolver",
            Self::Glpsol => "glpsol --exact",
            Self::Highs => "HiGHS",
        }
    }

    pub fn is_installed(self) -> bool {
        let probe = |program, arguments: &[&str]| Command::new(program).args(arguments).output();
        match self {
            Self::Ours => true,
            Self::Esolver => probe("esolver", &["-v"]).is_ok(),
            Self::Glpsol => probe("glpsol", &["--version"]).is_ok(),
            Self::Highs => probe("python3", &["-c", "import highspy"])
                .is_ok_and(|output| output.status.success()),
        }
    }

    pub fn run(self, file: &Path, cap: Duration) -> io::Result<Run> {
        let (program, arguments): (_, &[&str]) = match self {
            Self::Ours => (std::env::current_exe()?, &["--solve"]),
            Self::Esolver => ("esolver".into(), &[]),
            Self::Glpsol => ("glpsol".into(), &["--exact", "--freemps"]),
            Self::Highs => ("python3".into(), &["-c", HIGHS]),
        };
        let mut command = Command::new(program);
        command.args(arguments).arg(file);
        fastest(|| {
            let mut run = once(&mut command, cap)?;
            if self == Self::Highs && run.end == End::Finished {
                let fields: Vec<_> = run.output.split_whitespace().collect();
                let [.., answer, seconds, kibibytes] = fields[..] else {
                    return Err(io::Error::other(format!("HiGHS printed {:?}", run.output)));
                };
                run.seconds = seconds.parse().map_err(io::Error::other)?;
                run.bytes = kibibytes.parse::<u64>().map_err(io::Error::other)? << 10;
                run.output = answer.into();
            }
            Ok(run)
        })
    }
}

/// The fastest of five runs, or of as many as start within a second.
pub fn fastest(mut run: impl FnMut() -> io::Result<Run>) -> io::Result<Run> {
    let start = Instant::now();
    let mut best = run()?;
    for _ in (1..5).take_while(|_| start.elapsed() < Duration::from_secs(1)) {
        let next = run()?;
        if next.seconds < best.seconds {
            best = next;
        }
    }
    Ok(best)
}

/// Wall-clock time from start to exit, which is `cap` for a process that had to be ended.
pub fn once(command: &mut Command, cap: Duration) -> io::Result<Run> {
    let mut file = tempfile::tempfile()?;
    command
        .stdin(Stdio::null())
        .stdout(file.try_clone()?)
        .stderr(Stdio::null());
    let start = Instant::now();
    let mut child = command.spawn()?;
    let (running, exited) = mpsc::channel::<()>();
    let id = child.id().to_string();
    let watchdog = std::thread::spawn(move || {
        exited.recv_timeout(cap) == Err(RecvTimeoutError::Timeout)
            && Command::new("sh")
                .args(["-c", "kill -9 $0", &id])
                .status()
                .is_ok()
    });
    let usage = child.wait4()?;
    let seconds = start.elapsed().min(cap).as_secs_f64();
    drop(running);
    let end = match (watchdog.join().unwrap_or(false), usage.status.success()) {
        (_, true) => End::Finished,
        (true, false) => End::Capped,
        (false, false) => End::Failed,
    };
    let mut output = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut output)?;
    let output = String::from_utf8_lossy(&output).trim().into();
    Ok(Run {
        end,
        seconds,
        bytes: usage.rusage.maxrss,
        output,
    })
}
