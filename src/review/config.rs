//! `diffcost.toml`. A key that is not known is an error, so that a slip cannot switch a limit off.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use itertools::Itertools;
use serde::{Deserialize, Deserializer, de};
use toml::de::DeTable;

use super::error::Error;
use super::request::ReviewOptions;
use crate::report::{Complaint, Excerpt};
use crate::{CostModel, Options, frontend, text};

/// The name of the settings, at the top of the work tree.
pub const FILE: &str = "diffcost.toml";

const MAX_BYTES: u64 = 1 << 20;

/// Reads a positive number of seconds.
pub fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds > 0.0 => {
            Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        }
        _ => Err("expected a positive number of seconds"),
    }
}

fn seconds<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Duration>, D::Error> {
    let seconds = toml::Value::deserialize(deserializer)?.to_string();
    parse_seconds(&seconds).map(Some).map_err(de::Error::custom)
}

fn limit<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    match toml::Value::deserialize(deserializer)? {
        toml::Value::Integer(number) => Ok(Some(number.to_string())),
        toml::Value::String(polynomial) => Ok(Some(polynomial)),
        _ => Err(de::Error::custom(
            "expected an integer, or a polynomial in quotes",
        )),
    }
}

/// A list of strings, or just one.
fn strings<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    match toml::Value::deserialize(deserializer)? {
        toml::Value::String(one) => Ok(vec![one]),
        list => list.try_into().map_err(de::Error::custom),
    }
}

/// The settings of one function.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Function {
    #[serde(deserialize_with = "strings")]
    assume: Vec<String>,
    #[serde(deserialize_with = "strings")]
    price: Vec<String>,
    #[serde(deserialize_with = "limit")]
    limit: Option<String>,
    strict: Option<bool>,
    cost: Option<CostModel>,
    #[serde(deserialize_with = "seconds")]
    timeout: Option<Duration>,
}

/// The whole file.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    #[serde(deserialize_with = "strings")]
    pub include: Vec<String>,
    #[serde(deserialize_with = "strings")]
    define: Vec<String>,
    #[serde(deserialize_with = "strings")]
    exclude: Vec<String>,
    #[serde(deserialize_with = "strings")]
    price: Vec<String>,
    #[serde(deserialize_with = "limit")]
    limit: Option<String>,
    strict: Option<bool>,
    cost: Option<CostModel>,
    #[serde(deserialize_with = "seconds")]
    timeout: Option<Duration>,
    /// By `name`, or by `file:name`.
    function: BTreeMap<String, Function>,
    /// The file's name and its text.
    #[serde(skip)]
    origin: (String, String),
}

/// `path` without a leading `./`.
fn from_top(path: &Path) -> &Path {
    path.strip_prefix(".").unwrap_or(path)
}

/// The file, if there is one, and the function of a table's key.
fn split(key: &str) -> (Option<&Path>, &str) {
    match key.rsplit_once(':') {
        Some((file, name)) => (Some(from_top(Path::new(file))), name),
        None => (None, key),
    }
}

/// The function that a price is for.
pub fn priced(price: &str) -> &str {
    price.split(['(', '=']).next().unwrap_or(price).trim()
}

impl Config {
    /// Reads the file that was asked for, or else the one at `root` if there is one.
    pub fn load(asked: Option<&Path>, root: &Path) -> Result<Self, Error> {
        let path = asked.map_or_else(|| root.join(FILE), PathBuf::from);
        if asked.is_none() && path.symlink_metadata().is_err() {
            return Ok(Self::default());
        }
        // Messages call the usual file by its name alone, as they do the sources.
        let file = asked.unwrap_or(Path::new(FILE)).display().to_string();
        let text = if file == "-" {
            text::read_from(std::io::stdin(), MAX_BYTES)
        } else {
            text::read(&path, MAX_BYTES)
        };
        let text = text.map_err(|error| Error::Config {
            path,
            message: error.to_string(),
        })?;
        let config = toml::from_str(&text).map_err(|error: toml::de::Error| {
            let excerpt = Excerpt::of_text(&file, &text, error.span().unwrap_or_default());
            let cause = error.message().trim_end().into();
            Error::Setting(Box::new(Complaint { cause, excerpt }))
        })?;
        Ok(Self {
            origin: (file, text),
            ..config
        })
    }

    /// If `error` is about a value that this file sets for a function of one of these `names`: the reason to give, and that line.
    pub fn locate(&self, error: &frontend::Error, names: &[&str]) -> Option<(String, Excerpt)> {
        let frontend::Error::Option {
            option,
            text: wrong,
            message,
        } = error
        else {
            return None;
        };
        let key = if *option == "-D" {
            "define"
        } else {
            option.trim_start_matches('-')
        };

        let (file, text) = &self.origin;
        let top = DeTable::parse(text).ok()?.into_inner();
        let functions = top.get("function").and_then(|all| all.get_ref().as_table());
        let named = functions
            .into_iter()
            .flatten()
            .filter(|(key, _)| names.contains(&split(key.get_ref()).1));
        let tables = named
            .filter_map(|(_, table)| table.get_ref().as_table())
            .chain([&top]);

        let mut values = tables
            .filter_map(|table| table.get(key))
            .flat_map(|setting| {
                setting
                    .get_ref()
                    .as_array()
                    .map_or(std::slice::from_ref(setting), |list| &list[..])
            });
        let value = values.find(|value| value.get_ref().as_str() == Some(wrong))?;
        let excerpt = Excerpt::of_text(file, text, value.span());
        let line = excerpt.span.line;
        Some((
            format!("{file}:{line}: this `{key}` is wrong: {message}"),
            excerpt,
        ))
    }

    pub fn excludes(&self, file: &Path) -> bool {
        let mut prefixes = self.exclude.iter().map(Path::new);
        prefixes.any(|prefix| file.starts_with(from_top(prefix)))
    }

    /// What is excluded in a form that looks like a pattern. It is taken as a path.
    pub fn excluded_patterns(&self) -> impl Iterator<Item = &String> {
        self.exclude.iter().filter(|path| path.contains(['*', '?']))
    }

    /// The functions that have settings, each with its file if one is named.
    pub fn functions(&self) -> impl Iterator<Item = (Option<&Path>, &str)> {
        self.function.keys().map(|key| split(key))
    }

    /// The cost model that is asked for every function.
    pub fn cost(&self, request: &ReviewOptions) -> Option<CostModel> {
        request.options.cost.or(self.cost)
    }

    /// The macros to define. The command line's come last, and so count.
    pub fn defines(&self, request: &ReviewOptions) -> Vec<String> {
        [&self.define[..], &request.options.defines].concat()
    }

    /// The prices that are for every function.
    pub fn shared_prices<'a>(
        &'a self,
        request: &'a ReviewOptions,
    ) -> impl Iterator<Item = &'a String> {
        request.options.prices.iter().chain(&self.price)
    }

    /// Whether a limit may apply to some function of `file`, whose text `mentions` names.
    pub fn may_limit(&self, file: &Path, mentions: impl Fn(&str) -> bool) -> bool {
        let applies = |(key, function): (&String, &Function)| {
            let (own_file, name) = split(key);
            function.limit.is_some() && own_file.map_or_else(|| mentions(name), |path| path == file)
        };
        self.limit.is_some() || self.function.iter().any(applies)
    }

    /// Whether the function `name` has a limit of its own.
    pub fn limits(&self, name: &str) -> bool {
        self.function
            .iter()
            .any(|(key, function)| function.limit.is_some() && split(key).1 == name)
    }

    /// The tables for a function that has one of `names` in one of `files`: first those that name the file.
    fn tables(&self, files: [&Path; 2], names: [&str; 2]) -> Vec<&Function> {
        let places = files.map(Some).into_iter().chain([None]);
        let wanted = places.cartesian_product(names).unique();
        let tables = wanted.flat_map(|wanted| {
            let all = self.function.iter();
            all.filter(move |(key, _)| split(key) == wanted)
        });
        tables.map(|(_, table)| table).collect()
    }

    /// The options for a function, given its file and its name in the new revision and in the old. The command line
    /// comes first, then the function's tables, and the top of the file.
    pub fn options(&self, request: &ReviewOptions, files: [&Path; 2], names: [&str; 2]) -> Options {
        let tables = self.tables(files, names);
        let tables = || tables.iter().copied();
        let mut options = request.options.clone();
        if names[0] == names[1] {
            options.function = Some(names[0].into());
        }

        // A certificate records these, so that `check` reads the sources alike.
        options.includes.extend(self.include.iter().cloned());
        options.defines = self.defines(request);

        options
            .assume
            .extend(tables().flat_map(|table| table.assume.clone()));
        for price in tables().flat_map(|table| &table.price).chain(&self.price) {
            let is_set = options
                .prices
                .iter()
                .any(|set| priced(set) == priced(price));
            if !is_set {
                options.prices.push(price.clone());
            }
        }

        let limit = tables().find_map(|table| table.limit.as_ref());
        options.limit = options.limit.or(limit.or(self.limit.as_ref()).cloned());
        let strict = tables().find_map(|table| table.strict);
        options.strict |= strict.or(self.strict) == Some(true);
        let cost = tables().find_map(|table| table.cost);
        options.cost = options.cost.or(cost).or(self.cost);
        let timeout = request.timeout.or(tables().find_map(|table| table.timeout));
        options.timeout = timeout.or(self.timeout).unwrap_or(options.timeout);
        options
    }
}
