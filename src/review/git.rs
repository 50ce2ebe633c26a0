//! Reads a repository with git's plumbing, which writes neither the work tree nor the index.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Component, Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use super::error::Error;

/// How the programs end that a review writes. They are no part of the next one.
pub const REPRODUCER: &str = ".reproducer.c";

/// Where a file's bytes are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stored {
    /// In the repository, by object name.
    Blob(String),
    /// A symbolic link, whose target is the blob.
    Link(String),
    /// In the work tree.
    OnDisk,
    /// Another repository.
    Submodule,
}

/// Files by their path from the top of the work tree. No path leads out of it.
pub type Listing = BTreeMap<PathBuf, Stored>;

/// A file that differs; `None` on the side that lacks it.
pub type Change = (Option<PathBuf>, Option<PathBuf>);

/// A state of all files.
#[derive(PartialEq, Eq)]
pub enum Side {
    /// By its object name.
    Tree(String),
    /// What is staged.
    Index,
    /// With the files that git neither tracks nor ignores.
    WorkTree,
}

/// A repository with a work tree.
pub struct Repository {
    /// The top of its work tree.
    pub root: PathBuf,
}

fn git(directory: &Path) -> Command {
    let mut git = Command::new("git");
    git.current_dir(directory).env("GIT_OPTIONAL_LOCKS", "0");
    git
}

fn output(directory: &Path, command: &'static str, arguments: &[&str]) -> Result<Vec<u8>, Error> {
    let output = git(directory).arg(command).args(arguments).output();
    let output = output.map_err(Error::Spawn)?;
    if output.status.success() {
        return Ok(output.stdout);
    }
    let message = String::from_utf8_lossy(&output.stderr).trim().into();
    Err(Error::Git { command, message })
}

/// A path as git spells it.
pub fn path(bytes: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(bytes).into_owned().into();
}

fn records(output: &[u8]) -> impl Iterator<Item = &[u8]> {
    output.split(|&byte| byte == 0).filter(|r| !r.is_empty())
}

/// Splits `word word word<TAB>path` records, and drops paths that could leave the tree.
fn entries(output: &[u8]) -> impl Iterator<Item = (Vec<&str>, PathBuf)> {
    records(output).filter_map(|record| {
        let tab = record.iter().position(|&byte| byte == b'\t')?;
        let words: Vec<_> = str::from_utf8(&record[..tab]).ok()?.split(' ').collect();
        let path = path(&record[tab + 1..]);
        let inside = path.components().all(|c| matches!(c, Component::Normal(_)));
        (inside && words.len() == 3).then_some((words, path))
    })
}

impl Repository {
    /// The one that holds `folder`.
    pub fn discover(folder: &Path) -> Result<Self, Error> {
        folder.metadata().map_err(Error::at(folder))?;
        let top =
            output(folder, "rev-parse", &["--show-toplevel"]).map_err(|error| match error {
                Error::Git { message, .. } if message.contains("not a git repository") => {
                    Error::NoRepository
                }
                other => other,
            })?;
        let root = path(top.strip_suffix(b"\n").unwrap_or(&top));
        Ok(Self { root })
    }

    /// The old and the new revision. Alone, `base` may be a range, read as `git diff` reads it.
    pub fn ends(&self, base: &str, head: Option<&str>) -> Result<(String, Option<String>), Error> {
        let (Some((from, to)), None) = (base.split_once(".."), head) else {
            return Ok((base.into(), head.map(String::from)));
        };
        let forked = to.strip_prefix('.');
        let ends = [from, forked.unwrap_or(to)];
        let [from, to] = ends.map(|end| if end.is_empty() { "HEAD" } else { end });
        if forked.is_none() {
            return Ok((from.into(), Some(to.into())));
        }
        let fork = output(&self.root, "merge-base", &["--end-of-options", from, to]);
        let fork = fork.map_err(|_| self.no_revision(base))?;
        Ok((
            String::from_utf8_lossy(&fork).trim().into(),
            Some(to.into()),
        ))
    }

    /// The object name of `revision`'s tree.
    pub fn tree(&self, revision: &str) -> Result<String, Error> {
        let name = format!("{revision}^{{tree}}");
        let arguments = ["--verify", "--quiet", "--end-of-options", &name];
        let tree = output(&self.root, "rev-parse", &arguments);
        let tree = tree.map_err(|_| self.no_revision(revision))?;
        Ok(String::from_utf8_lossy(&tree).trim().into())
    }

    /// The error for a `name` that git does not know, with its likeliest cause.
    fn no_revision(&self, name: &str) -> Error {
        let is_shallow = || {
            output(&self.root, "rev-parse", &["--is-shallow-repository"])
                .is_ok_and(|answer| answer.starts_with(b"true"))
        };
        let advice = if name == "HEAD" {
            "nothing is committed yet, so there is no old version"
        } else if Path::new(name).exists() {
            "a review takes revisions, and `diffcost compare` takes files"
        } else if is_shallow() {
            "this clone is shallow, and `git fetch --unshallow` brings the rest"
        } else {
            "check its spelling, or fetch it"
        };
        Error::Revision {
            name: name.into(),
            advice,
        }
    }

    /// The object name of the tree that has no file.
    pub fn empty_tree(&self) -> Result<String, Error> {
        let tree = output(&self.root, "hash-object", &["-t", "tree", "--stdin"])?;
        Ok(String::from_utf8_lossy(&tree).trim().into())
    }

    /// The files of one side.
    pub fn list(&self, side: &Side) -> Result<Listing, Error> {
        // The object's name is the last word for a tree, and comes before the stage for the index.
        let (listed, object) = match side {
            Side::Tree(tree) => (output(&self.root, "ls-tree", &["-r", "-z", tree])?, 2),
            _ => (output(&self.root, "ls-files", &["--stage", "-z"])?, 1),
        };
        if *side == Side::Index
            && let Some((_, path)) = entries(&listed).find(|(words, _)| words[2] != "0")
        {
            return Err(Error::Unmerged(path));
        }

        let entry = |(words, path): (Vec<&str>, PathBuf)| match (words[0], side) {
            ("160000", _) => (path, Stored::Submodule),
            (_, Side::WorkTree) => (path, Stored::OnDisk),
            ("120000", _) => (path, Stored::Link(words[object].into())),
            _ => (path, Stored::Blob(words[object].into())),
        };
        let mut listing: Listing = entries(&listed).map(entry).collect();
        if *side == Side::WorkTree {
            let new = self.untracked(&["--exclude-standard"])?.into_iter();
            let new = new.filter(|path| !path.to_string_lossy().ends_with(REPRODUCER));
            listing.extend(new.map(|path| (path, Stored::OnDisk)));
            listing.retain(|path, _| self.root.join(path).symlink_metadata().is_ok());
        }
        Ok(listing)
    }

    /// The files that git does not track, narrowed by `arguments` for `ls-files`.
    pub fn untracked(&self, arguments: &[&str]) -> Result<Vec<PathBuf>, Error> {
        let arguments = [&["--others", "-z"], arguments].concat();
        let listed = output(&self.root, "ls-files", &arguments)?;
        Ok(records(&listed).map(path).collect())
    }

    /// The tracked files that differ between tree `base` and `head`.
    pub fn changes(&self, base: &str, head: &Side) -> Result<Vec<Change>, Error> {
        let common = ["-r", "-z", "-M", "--name-status", base];
        let listed = match head {
            Side::Tree(head) => output(&self.root, "diff-tree", &[&common[..], &[head]].concat())?,
            Side::Index => output(
                &self.root,
                "diff-index",
                &[&["--cached"], &common[..], &["--"]].concat(),
            )?,
            Side::WorkTree => output(&self.root, "diff-index", &[&common[..], &["--"]].concat())?,
        };
        let (mut fields, mut changes) = (records(&listed), Vec::new());
        while let (Some(status), Some(first)) = (fields.next(), fields.next().map(path)) {
            changes.push(match status[0] {
                b'A' => (None, Some(first)),
                b'D' => (Some(first), None),
                b'R' => (Some(first), fields.next().map(path)),
                _ => (Some(first.clone()), Some(first)),
            });
        }
        if *head == Side::WorkTree {
            // Without refreshing the index, git also lists a file that was only saved again.
            let counted = output(
                &self.root,
                "diff-index",
                &["-z", "--numstat", "--no-textconv", base, "--"],
            )?;
            let name = |record: &[u8]| record.splitn(3, |&byte| byte == b'\t').last().map(path);
            let edited: BTreeSet<_> = records(&counted).filter_map(name).collect();
            changes.retain(|(old, new)| {
                old != new || new.as_ref().is_some_and(|new| edited.contains(new))
            });
        }
        Ok(changes)
    }

    pub fn blobs(&self) -> Result<Blobs, Error> {
        let mut command = git(&self.root);
        command.args(["cat-file", "--batch"]);
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = piped.spawn().map_err(Error::Spawn)?;
        let answers = BufReader::new(child.stdout.take().expect("the output is piped"));
        Ok(Blobs { child, answers })
    }
}

/// A running `git cat-file`.
pub struct Blobs {
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl Blobs {
    /// The first `most` bytes of a blob.
    pub fn read(&mut self, object: &str, most: u64) -> io::Result<Vec<u8>> {
        let questions = self.child.stdin.as_mut().expect("the input is piped");
        questions.write_all(format!("{object}\n").as_bytes())?;
        let mut header = String::new();
        self.answers.read_line(&mut header)?;
        let size = header.split_whitespace().nth(2);
        let size: u64 = size
            .and_then(|size| size.parse().ok())
            .ok_or_else(|| io::Error::other(format!("git cannot read its object {object}")))?;
        let (mut bytes, kept) = (Vec::new(), size.min(most));
        self.answers.by_ref().take(kept).read_to_end(&mut bytes)?;
        let mut rest = self.answers.by_ref().take(size - kept + 1);
        if io::copy(&mut rest, &mut io::sink())? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(bytes)
    }
}

impl Drop for Blobs {
    fn drop(&mut self) {
        // Waiting closes the input first, and git ends there.
        self.child.wait().ok();
    }
}
