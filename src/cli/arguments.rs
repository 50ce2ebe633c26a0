//! The command line. The comments here are the text of `--help`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use crate::review::parse_seconds;
use crate::{CostModel, Options};

const STATUSES: &str = "\
In a git repository, start with `diffcost review`. As a file, `-` is standard input or output.

Exit status:
  0  a bound was found, the limit was proved, or the certificate is valid
  1  the limit was refuted, or the certificate is invalid or about other sources
  2  bad usage, or input that cannot be read
  3  unknown";

const REVIEW_STATUSES: &str = "\
Exit status:
  0  every limit is proved, or there is none: an increase alone fails nothing
  1  a limit is refuted
  2  bad usage, or git or the settings cannot be read
  3  a limit is undecided";

/// Proves how much more a new version of a C function can cost than the old one.
#[derive(Parser)]
#[command(name = "diffcost", version, after_help = STATUSES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Say on standard error what the search tries, and what comes of it
    #[arg(short, long, global = true)]
    pub verbose: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compare every C function that changed between git revisions
    Review(Review),
    /// How much more can NEW cost than OLD?
    Compare {
        /// The old version: a C or .koat file
        old: PathBuf,
        /// The new version
        new: PathBuf,
        #[command(flatten)]
        question: Question,
        #[command(flatten)]
        outputs: Outputs,
        /// Write a C program that runs both versions on the witness and prints their costs
        #[arg(long, value_name = "FILE.c", help_heading = "Output")]
        reproducer: Option<PathBuf>,
    },
    /// Upper and lower bounds on one program's cost
    Bound {
        /// A C or .koat file
        file: PathBuf,
        #[command(flatten)]
        question: Question,
        #[command(flatten)]
        outputs: Outputs,
    },
    /// Re-check a certificate, and that it is about these sources
    Check(Check),
    /// Write a commented diffcost.toml, with this repository's include folders
    Init,
    /// Write the Coq proofs that a file from `check --coq` imports
    Proofs {
        /// The folder for them
        #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
        folder: PathBuf,
    },
    /// Print a shell's completion script
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Clone, Copy, ValueEnum)]
enum Cost {
    /// tick(e) pays e, as does adding e to a variable named `cost`
    Ticks,
    /// A round of a loop, a backward goto and a recursive call pay 1; strlen and its kin pay their length
    Loops,
}

#[derive(Args)]
#[command(next_help_heading = "Question")]
pub struct Question {
    /// The entry function, or OLD=NEW if it was renamed [default: the one that no other calls]
    #[arg(long, value_name = "NAME")]
    function: Option<String>,
    /// A C condition on the inputs; repeatable
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    assume: Vec<String>,
    /// What is paid for [default: ticks if the entry reaches any, else loops]
    #[arg(long, value_name = "MODEL")]
    cost: Option<Cost>,
    /// Each call of f pays EXPR; repeatable
    #[arg(long, value_name = "f(a, b)=EXPR")]
    price: Vec<String>,
    /// Prove or refute this upper bound: a number, or a formula such as n*log2(n)
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    limit: Option<String>,
    /// Leave a limit undecided if it rests on unproved termination, added unknown calls or an assume()
    #[arg(long)]
    strict: bool,
    /// Search DIR for headers
    #[arg(short = 'I', value_name = "DIR", value_hint = ValueHint::DirPath)]
    include: Vec<String>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    define: Vec<String>,
    /// Link FILE, or OLD=NEW if it changed too; repeatable
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    with: Vec<String>,
    /// The published algorithm alone: one invariant and one polynomial per location
    #[arg(long, help_heading = "Search")]
    paper: bool,
    /// The degree of the potentials [default: found automatically]
    #[arg(long, value_name = "D", help_heading = "Search")]
    degree: Option<usize>,
    /// The most facts in one Handelman product [default: found automatically]
    #[arg(long, value_name = "K", help_heading = "Search")]
    products: Option<usize>,
    /// Stop, and answer with the best result certified so far [default: 60]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, help_heading = "Search")]
    pub timeout: Option<Duration>,
}

impl From<Question> for Options {
    fn from(question: Question) -> Self {
        Self {
            function: question.function,
            assume: question.assume,
            cost: question.cost.map(|cost| match cost {
                Cost::Ticks => CostModel::Ticks,
                Cost::Loops => CostModel::Loops,
            }),
            prices: question.price,
            limit: question.limit,
            strict: question.strict,
            paper: question.paper,
            degree: question.degree,
            products: question.products,
            timeout: question.timeout.unwrap_or(Self::default().timeout),
            includes: question.include,
            defines: question.define,
            with: question.with,
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Outputs {
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    /// Also print the source, with the invariant and the potential at each loop
    #[arg(long, conflicts_with = "json", value_name = "CASES", num_args = 0..=1, require_equals = true, default_missing_value = "main")]
    pub explain: Option<Cases>,
    /// Draw the costs, the bound and the limit against one input
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// Write the certificate
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
    /// Draw the transition systems, for Graphviz
    #[arg(long, value_name = "FILE")]
    pub dot: Option<PathBuf>,
    /// Write the linear program, as MPS
    #[arg(long, value_name = "FILE")]
    pub emit_lp: Option<PathBuf>,
    /// Write the transition system as .koat; `compare` makes x.koat into x.old.koat and x.new.koat
    #[arg(long, value_name = "FILE")]
    pub emit_koat: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Cases {
    /// The main one at each loop
    Main,
    /// Every one, also where paths join
    All,
}

#[derive(Args)]
pub struct Check {
    /// The certificate
    #[arg(value_name = "CERT")]
    pub certificate: PathBuf,
    /// The program, or the old version and then the new
    #[arg(value_name = "FILE", num_args = 0..=2)]
    pub files: Vec<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    /// Write the certificate as a Coq file, whose last theorems state the claim; see `diffcost proofs`
    #[arg(long, value_name = "FILE.v")]
    pub coq: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    /// For a terminal
    Text,
    /// One JSON object
    Json,
    /// For a pull request
    Markdown,
    /// SARIF 2.1.0, for code scanning
    Sarif,
}

#[derive(Args)]
#[command(mut_arg("function", |arg| arg.help("Review only the functions of this name, or OLD=NEW for one that was renamed")))]
#[command(mut_arg("cost", |arg| arg.help("What is paid for [default: loops, unless the function reaches a call of tick]")))]
#[command(mut_arg("limit", |arg| arg.help("Fail unless each function is proved to cost at most this much more: a number, or a formula such as 2*n")))]
#[command(mut_arg("timeout", |arg| arg.help("The time limit of each function [default: 60]")))]
#[command(after_help = REVIEW_STATUSES)]
#[command(mut_arg("with", |arg| arg.hide(true)))]
pub struct Review {
    /// The old revision, or a range: A..B, or A...B to start where B forked from A
    #[arg(default_value = "HEAD")]
    pub base: String,
    /// The new revision [default: the work tree]
    pub head: Option<String>,
    /// Take what is staged for the new revision, as a pre-commit hook must
    #[arg(long, conflicts_with = "head")]
    pub staged: bool,
    /// The settings [default: diffcost.toml at the top of the work tree, if it is there]
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// How many functions to analyse at once [default: one per processor]
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<std::num::NonZeroUsize>,
    /// The report's form
    #[arg(long, default_value = "text")]
    pub format: Format,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    pub json: bool,
    /// For each proved increase, write a C program that shows it into DIR
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub reproducers: Option<PathBuf>,
    /// Write each function's certificate into DIR
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub certificates: Option<PathBuf>,
    #[command(flatten)]
    pub question: Question,
}
