//! As much of one version's files as a run needs, with what they leave undefined linked to something.

use std::collections::{BTreeMap, BTreeSet};

use super::counting::{Counted, count};
use super::print::{Page, Printer, commented};
use super::version::Version;
use crate::certificate::CostModel;
use crate::frontend::Error;
use crate::frontend::c::library::{Gives, Pays, behaviour, ends_the_run, is_known};
use crate::frontend::c::lower::{is_executed, outside_root};
use crate::frontend::c::read::{Attribute, Item, Packing, Position};
use crate::system::embed::integer;

/// The bytes of a variable that no file defines, and that the run does not use.
const UNUSED_BYTES: usize = 64;

pub struct Excerpt {
    pub text: String,
    /// The variables that the data sets, each with its root.
    pub variables: BTreeMap<String, usize>,
}

/// What is needed of one file.
#[derive(Default)]
struct Needed {
    items: BTreeMap<Position, String>,
    names: BTreeSet<String>,
    tags: BTreeSet<String>,
    undeclared: BTreeSet<String>,
}

impl Excerpt {
    pub fn new(version: &Version) -> Result<Self, Error> {
        refuse_uncounted(version)?;
        let mut excerpt = Self {
            text: String::new(),
            variables: BTreeMap::new(),
        };
        let mut storage = BTreeSet::new();
        for (file, needed) in needed(version)? {
            let prefix = version.prefix(file);
            for name in &needed.names {
                if let Some(symbol) = excerpt.link(version, file, name, &mut storage) {
                    excerpt.text += &format!("#pragma redefine_extname {prefix}{name} {symbol}\n");
                }
            }
            let undeclared = needed
                .undeclared
                .iter()
                .map(|name| format!("{} {prefix}{name}();\n", undeclared_result(name)));
            excerpt
                .text
                .extend(undeclared.chain(needed.tags.iter().map(|tag| format!("{tag};\n"))));
            excerpt.text.extend(needed.items.into_values());
        }
        excerpt.text.extend(storage);
        Ok(excerpt)
    }

    /// The symbol that `name` stands for in `file`, unless that defines it. A variable that no file defines gets `storage`.
    fn link(
        &mut self,
        version: &Version,
        file: usize,
        name: &str,
        storage: &mut BTreeSet<String>,
    ) -> Option<String> {
        let (linked, unit) = (version.job.linked(), version.job.linked().unit(file));
        if !unit.is_variable(name) {
            let is_function =
                unit.is_variable_or_function(name) || unit.items_of(name).next().is_none();
            return is_function.then(|| function(version, file, name))?;
        }

        let root = version.global(file, name);
        if !unit.is_foreign(name) {
            self.variables
                .extend(root.map(|root| (version.prefix(file) + name, root)));
            return None;
        } else if let Some(home) = linked.exporter(name) {
            return Some(version.prefix(home) + name);
        }
        let symbol = format!("dc_{}_variable_{name}", version.name());
        let bytes = root.map_or(UNUSED_BYTES, |root| version.size(version.object(root).0));
        storage.insert(format!(
            "__attribute__((aligned(64))) char {symbol}[{bytes}];\n"
        ));
        self.variables
            .extend(root.map(|root| (symbol.clone(), root)));
        Some(symbol)
    }
}

/// What a function pays is counted at its calls, and those through a pointer cannot be told.
fn refuse_uncounted(version: &Version) -> Result<(), Error> {
    let pays = |name: &&str| match version.job.model {
        CostModel::Loops => {
            behaviour(name).is_some_and(|behaviour| behaviour.pays != Pays::Nothing)
        }
        _ => *name == "tick",
    };
    match version
        .functions()
        .filter_map(|function| function.name.strip_prefix('&'))
        .find(pays)
    {
        Some(name) => Err(version
            .job
            .unsupported(format!("counting a call of `{name}` through a pointer"))),
        None => Ok(()),
    }
}

/// What the function `name` gives if it is called without a declaration.
fn undeclared_result(name: &str) -> &'static str {
    match behaviour(name).map(|behaviour| behaviour.gives) {
        Some(Gives::Length | Gives::Span) => "unsigned long",
        Some(Gives::FirstArgument | Gives::Allocation | Gives::Found(_)) => "void *",
        _ if matches!(name, "labs" | "llabs") => "long",
        _ => "int",
    }
}

/// The symbol that the function `name` stands for in `file`, unless that defines it.
fn function(version: &Version, file: usize, name: &str) -> Option<String> {
    let linked = version.job.linked();
    if let Some((home, _)) = linked
        .function(file, name)
        .filter(|&(home, item)| !linked.unit(home).is_inline_library(item))
    {
        return (home != file).then(|| version.prefix(home) + name);
    }
    let is_exact = behaviour(name)
        .is_some_and(|behaviour| matches!(behaviour.gives, Gives::Magnitude | Gives::Errno));
    if ends_the_run(name) || linked.unit(file).is_declared(name, Attribute::NoReturn) {
        return Some("dc_finish".into());
    } else if is_known(name) && (is_executed(name) || is_exact) {
        return Some(name.into());
    }

    let root = version.root(|root| root == outside_root(name, version.job.version));
    let answers = version
        .example
        .fills
        .iter()
        .find(|fill| Some(fill.object) == root);
    Some(answers.map_or("dc_nothing".into(), |fill| {
        version.answering(integer(&fill.first) as usize)
    }))
}

/// The entry function and all that its text names, by file.
fn needed(version: &Version) -> Result<BTreeMap<usize, Needed>, Error> {
    let (job, mut files) = (version.job, BTreeMap::<usize, Needed>::new());
    let running = BTreeSet::from_iter(
        version
            .functions()
            .filter_map(|function| Some((function.file?, &*function.name))),
    );
    let mut pending = vec![(job.file, job.function.to_owned())];
    while let Some((file, name)) = pending.pop() {
        let (unit, needed) = (job.linked().unit(file), files.entry(file).or_default());
        if !needed.names.insert(name.clone()) {
            continue;
        }
        pending.extend(
            job.linked()
                .exporter(&name)
                .filter(|_| unit.is_foreign(&name))
                .map(|home| (home, name.clone())),
        );

        for item in unit.items_of(&name) {
            if needed.items.contains_key(&item.range.start) {
                continue;
            }
            let is_run = item.body.is_some() && running.contains(&(file, unit.function_name(item)));
            let counted = is_run.then(|| count(version, file, item)).transpose()?;
            needed.undeclared.extend(
                counted
                    .iter()
                    .flat_map(|counted| counted.undeclared.clone()),
            );
            let page = print(version, file, item, counted);
            needed.items.insert(item.range.start, page.text);
            needed.tags.extend(page.tags);
            pending.extend(page.names.into_iter().map(|name| (file, name)));
        }
    }
    Ok(files)
}

/// The text of `item`. A function that is not `counted` is one that the run does not come to.
fn print(version: &Version, file: usize, item: &Item, counted: Option<Counted>) -> Page {
    let (unit, is_run) = (version.job.linked().unit(file), counted.is_some());
    let Counted {
        edits, externals, ..
    } = counted.unwrap_or_default();
    let mut printer = Printer {
        unit,
        prefix: &version.prefix(file),
        externals: &externals,
        edits,
        page: Page::default(),
    };
    printer.piece(if item.implicit_int { "int" } else { "" }.into());

    let name = unit.function_name(item);
    let is_definition = unit
        .definition(name)
        .is_some_and(|definition| definition.range == item.range)
        && !unit.is_inline_library(item);
    match item.body.filter(|_| !is_run || !is_definition) {
        Some(body) => {
            printer.print(item.range.start..body);
            let stop = format!("{{ dc_depart(\"it calls {name}\"); }}");
            printer.piece(if is_definition { &stop } else { ";" }.into());
        }
        None => printer.print(item.range.clone()),
    }

    let (mut page, span) = (printer.page, unit.span(item.range.start));
    let place = std::path::Path::new(&*span.file)
        .file_name()
        .unwrap_or_default()
        .to_string_lossy();
    page.text = match unit.packing(item.range.clone()) {
        Packing::AtMost(bytes) => format!(
            "#pragma pack(push, {bytes})\n{}\n#pragma pack(pop)\n",
            page.text
        ),
        _ if is_run => format!(
            "\n/* {}:{} */\n{}\n",
            commented(&place),
            span.line,
            page.text
        ),
        _ => page.text + "\n",
    };
    page
}
