//! Writes one C program that builds an example's data, runs both versions on it, and prints their costs.
//!
//! The code in it is the sources' own, as preprocessed, so a compiler tells whether the concrete model read it rightly.
//! No claim rests on it.

mod counting;
mod data;
mod excerpt;
mod print;
mod version;

use self::excerpt::Excerpt;
use self::version::Version;
use super::lower::Job;
use crate::certificate::Certificate;
use crate::frontend::Error;
use crate::system::concrete::Concrete;

fn banner(title: &str) -> String {
    format!("\n/* ---- {title} ---- */\n\n")
}

/// The program for the first example of `certificate`, which runs a part of `model`. The `lines` go in its heading.
pub fn reproducer(
    jobs: [&Job; 2],
    model: &Concrete,
    certificate: &Certificate,
    lines: &[String],
) -> Result<String, Error> {
    let found = certificate
        .problem
        .concrete
        .as_ref()
        .zip(certificate.claim.examples.first());
    let (concrete, example) =
        found.ok_or_else(|| jobs[1].unsupported("a program without an example".into()))?;
    let inputs = &certificate.problem.inputs;

    let lines = lines
        .iter()
        .map(|line| format!("   {}\n", print::commented(line)));
    let mut text = format!(
        "/* Runs two versions of `{}` on the same data, and prints what each costs.\n\n{}\n   \
        Compile it with GCC or Clang, without -O. It fails if the costs are not the certified ones. */\n",
        jobs[1].function,
        String::from_iter(lines),
    );
    text += &(banner("Counting") + include_str!("counting.c"));

    let (mut calls, mut runs) = (String::new(), String::new());
    for job in jobs {
        let version = Version {
            job,
            model,
            concrete,
            example,
            inputs,
        };
        let (excerpt, name) = (Excerpt::new(&version)?, version.name());
        text += &(banner(&format!("The {name} version")) + &excerpt.text);
        calls += &(banner(&format!("The {name} version's data"))
            + &data::call(&version, &excerpt.variables)?);
        runs += &format!(
            "    agrees &= dc_run(\"{name}\", dc_call_{name}, {});\n",
            version.cost()?
        );
    }

    let objects = concrete.roots.len() + example.objects.len();
    text += &format!(
        "{}#define DC_OBJECTS {}\n{}",
        banner("Running"),
        objects.max(1),
        include_str!("running.c")
    );
    Ok(format!(
        "{text}{calls}\nint main(void) {{\n    int agrees = 1;\n{runs}    \
        if (!agrees) dc_depart(\"the costs differ\");\n    return 0;\n}}\n"
    ))
}
