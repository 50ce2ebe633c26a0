//! The first `diffcost.toml` of a repository, with the folders that its `#include`s need.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::config::FILE;
use super::error::Error;
use super::git::{Repository, Side};
use super::includes::{is_header, is_source};
use crate::frontend::Source;

/// A repository's own header of such a name is for systems that lack it, and must not hide the system's.
const STANDARD: &str = "assert ctype dirent errno fcntl float getopt inttypes limits locale math pthread setjmp signal \
    stdalign stdarg stdatomic stdbool stddef stdint stdio stdlib string strings threads time unistd wchar";

const REST: &str = r#"
# Macros that the build defines, as with -D. Code that an #if leaves out is not reviewed.
# define = ["NDEBUG"]

# Files and folders to leave out.
# exclude = ["tests"]

# What a call costs whose code is elsewhere. Without a price it is free.
# price = ["malloc(size)=1"]

# Seconds for each function.
# timeout = 10

# An increase is only reported. To fail on one, set a limit on the new cost less the old: for
# every changed function here, or for one below.
# limit = 0

# [function.parse]
# assume = ["0 <= n && n <= 4096"]
# limit = "2*n"
"#;

/// The header that `line` includes, and whether it is in quotes.
fn included(line: &str) -> Option<(&str, bool)> {
    let name = line
        .trim_start()
        .strip_prefix('#')?
        .trim_start()
        .strip_prefix("include")?
        .trim_start();
    Some((
        name.strip_prefix(['"', '<'])?.split(['"', '>']).next()?,
        name.starts_with('"'),
    ))
}

/// For each header that `files` include and that is not found beside its includer, the folders that have it.
fn homes(root: &Path, files: &[PathBuf]) -> BTreeMap<String, BTreeSet<PathBuf>> {
    let by_name = files.iter().into_group_map_by(|path| path.file_name());
    let mut homes = BTreeMap::new();
    for file in files {
        let text = Source::path(root.join(file)).read().unwrap_or_default();
        for (name, is_quoted) in text.lines().filter_map(included) {
            let is_beside = is_quoted && root.join(file).with_file_name(name).is_file();
            let is_standard = name.starts_with("sys/")
                || STANDARD
                    .split(' ')
                    .any(|stem| name.strip_suffix(".h") == Some(stem));
            if is_beside || is_standard {
                continue;
            }
            let found = by_name
                .get(&Path::new(name).file_name())
                .into_iter()
                .flatten()
                .filter(|path| path.ends_with(name));
            let folders =
                found.filter_map(|path| path.ancestors().nth(Path::new(name).components().count()));
            homes.insert(name.into(), folders.map(PathBuf::from).collect());
        }
    }
    homes
}

fn list<'a>(folders: impl IntoIterator<Item = &'a PathBuf>) -> String {
    let name = |path: &PathBuf| {
        if path.as_os_str().is_empty() {
            ".".into()
        } else {
            path.display().to_string()
        }
    };
    format!(
        "[{}]",
        folders
            .into_iter()
            .map(|path| serde_json::Value::from(name(path)))
            .join(", ")
    )
}

fn settings(folder: &Path) -> Result<(PathBuf, String), Error> {
    let repository = Repository::discover(folder)?;
    let files = repository.list(&Side::WorkTree)?.into_keys();
    let homes = homes(
        &repository.root,
        &files
            .filter(|path| is_source(path) || is_header(path))
            .collect_vec(),
    );

    let needed = BTreeSet::from_iter(
        homes
            .values()
            .filter(|folders| folders.len() == 1)
            .flatten(),
    );
    let open = homes
        .values()
        .filter(|folders| !folders.iter().any(|folder| needed.contains(folder)));
    let open = BTreeSet::from_iter(open.flatten());
    let mut text = format!(
        "# Settings of `diffcost review`. Every key is optional.\n\n\
         # Folders to search for headers, as with -I. Those of a compile_commands.json are used too.\ninclude = {}\n",
        list(needed)
    );
    if !open.is_empty() {
        text += &format!(
            "# These have headers of the same name; add the ones that the build uses: {}\n",
            list(open)
        );
    }
    Ok((repository.root.join(FILE), text + REST))
}

/// Where the settings of the repository that holds `folder` belong, and a text to start from.
pub fn first_settings(folder: &Path) -> Result<(PathBuf, String), crate::Error> {
    Ok(settings(folder)?)
}
