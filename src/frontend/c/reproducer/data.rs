//! The C that builds an example's data in one version's layout, answers for outside functions, and calls the entry.

use std::collections::BTreeMap;

use itertools::Itertools;
use lang_c::ast::DerivedDeclarator;

use super::print::{Edits, Page, Printer, commented};
use super::version::Version;
use crate::certificate::{Fill, Scalar};
use crate::frontend::Error;
use crate::frontend::c::lower::outermost_suffix;
use crate::system::concrete::{Output, Parts, Signature};
use crate::system::embed::integer;

/// A `long long` with the low 64 bits of `value`.
fn literal(value: i128) -> String {
    match value as i64 {
        i64::MIN => format!("({} - 1)", i64::MIN + 1),
        other => other.to_string(),
    }
}

/// What is no integer and no pointer is taken for a float, which is passed apart from those.
fn type_name(scalar: Option<Scalar>) -> String {
    let integer = |bytes| match bytes {
        1 => "char",
        2 => "short",
        4 => "int",
        _ => "long",
    };
    match scalar {
        Some(Scalar::Signed(bytes)) => format!("signed {}", integer(bytes)),
        Some(Scalar::Unsigned(bytes)) => format!("unsigned {}", integer(bytes)),
        Some(Scalar::Pointer) => "void *".into(),
        None => "double".into(),
    }
}

/// The function that stands for an outside one, and gives the answers in `object`.
fn answering(version: &Version, object: usize, signature: &Signature) -> String {
    let parameters = signature.parameters.iter().enumerate();
    let list = parameters
        .clone()
        .map(|(index, &(scalar, _))| format!("{} a{index}", type_name(scalar)))
        .join(", ");
    let writes = parameters.filter_map(|(index, &(_, output))| {
        let bytes = match output? {
            Output::Bytes(bytes) => bytes,
            Output::Text => 0,
        };
        Some(format!(
            "    dc_write(a{index}, answer + {}, {bytes});\n",
            Signature::output(index)
        ))
    });
    let result = type_name(signature.result);
    format!(
        "DC_OUTSIDE {result} {}({}) {{\n    char *answer = dc_next({object}, {});\n{}    return *({result} *)(answer + {});\n}}\n\n",
        version.answering(object),
        if list.is_empty() { "void" } else { &list },
        signature.size(),
        String::from_iter(writes),
        Signature::RESULT,
    )
}

/// The statements that store `fill`, unless this version lacks its member.
fn fill(version: &Version, fill: &Fill) -> Option<String> {
    let (object, count) = (fill.object, fill.count);
    let (shape, _) = version.object(object);
    let (member, stride) = (&shape.members[fill.member], version.size(shape));
    let (offset, scalar) = version.place(member)?;
    let offset = offset + fill.from * stride;
    let (first, step) = (integer(&fill.first), integer(&fill.step));

    let row = format!("{object}, {offset}, {stride}, {count}");
    let code = match scalar {
        Scalar::Pointer if matches!(version.parts(first as usize), Parts::Answer(..)) => {
            let function =
                |index: usize| version.answering((first + step * index as i128) as usize);
            let one = |index| {
                format!(
                    "dc_fill({object}, {}, 0, 1, 8, (long){}, 0);",
                    offset + stride * index,
                    function(index)
                )
            };
            (0..count).map(one).join(" ")
        }
        Scalar::Pointer => {
            let into = fill.element * version.size(version.object(first as usize).0);
            format!("dc_link({row}, {first}, {step}, {into});")
        }
        _ => format!(
            "dc_fill({row}, {}, {}, {});",
            scalar.bytes(),
            literal(first),
            literal(step)
        ),
    };
    let name = match member.name.contains("{}") {
        true => member.name.replace("{}", &shape.name),
        false => format!("{}{}", shape.name, member.name),
    };
    Some(format!("    {code} /* {} */\n", commented(&name)))
}

/// A declaration of the entry's parameter `index`, under the name that it has in the program.
fn parameter(version: &Version, index: usize) -> Option<(String, String)> {
    let (job, outline) = (version.job, &version.job.outline);
    let DerivedDeclarator::Function(list) = outermost_suffix(&outline.tree.declarator.node)? else {
        return None;
    };
    let (name, mut edits) = (format!("dc_argument_{index}"), Edits::default());
    edits.replace(
        outline.parsed.tokens(outline.parameters[index]?.span),
        vec![name.as_str().into()],
    );

    let (prefix, externals) = (&version.prefix(job.file), &Default::default());
    let mut printer = Printer {
        unit: job.unit,
        prefix,
        externals,
        edits,
        page: Page::default(),
    };
    printer.print(outline.parsed.tokens(list.node.parameters[index].span));
    Some((printer.page.text, name))
}

/// The entry's argument `index`. One that needs statements before it adds them to `code`.
fn argument(version: &Version, index: usize, code: &mut String) -> Result<String, Error> {
    let name = version.job.parameter_root(index);
    let Some(root) = version.root(|root| root == name) else {
        let input = version.inputs.iter().position(|input| *input == name);
        return Ok(input.map_or("0".into(), |index| {
            literal(integer(&version.example.input[index]))
        }));
    };
    let Parts::Record(whole) = version.parts(root) else {
        return Ok("0".into());
    };
    let (_, _, shape) = whole[0];
    match &version.model.layout(shape, version.job.version).parts {
        Parts::Record(_) => {
            let unnamed = || {
                version
                    .job
                    .unsupported(format!("passing `{name}`, a record in an old-style list"))
            };
            let (declaration, variable) = parameter(version, index).ok_or_else(unnamed)?;
            *code += &format!("    {declaration};\n    dc_take(&{variable}, {root});\n");
            Ok(variable)
        }
        parts => Ok(parts.scalar().map_or("0".into(), |scalar| {
            format!("*({} *)dc_objects[{root}]", type_name(Some(scalar)))
        })),
    }
}

/// The function `dc_call_old` or `dc_call_new`, after those that it needs. It copies roots into `variables`.
pub fn call(version: &Version, variables: &BTreeMap<String, usize>) -> Result<String, Error> {
    let job = version.job;
    let objects = 0..version.concrete.roots.len() + version.example.objects.len();
    let mut code = String::new();
    for object in objects.clone() {
        if let Parts::Answer(_, signature) = version.parts(object) {
            code += &answering(version, object, signature);
        }
    }

    code += &format!("static void dc_call_{}(void) {{\n", version.name());
    let size = |&object: &usize| {
        let (shape, length) = version.object(object);
        version.size(shape) * length
    };
    for (size, alike) in &objects.chunk_by(size) {
        let alike = Vec::from_iter(alike);
        if size > 0 {
            code += &format!("    dc_make({}, {}, {size});\n", alike[0], alike.len());
        }
    }
    code.extend(
        version
            .example
            .fills
            .iter()
            .filter_map(|row| fill(version, row)),
    );
    code.extend(
        variables
            .iter()
            .map(|(name, root)| format!("    dc_take(&{name}, {root});\n")),
    );

    let count = job.outline.parameter_count(job.unit);
    let arguments: Vec<_> = (0..count)
        .map(|index| argument(version, index, &mut code))
        .try_collect()?;
    Ok(format!(
        "{code}    {}{}({});\n}}\n",
        version.prefix(job.file),
        job.function,
        arguments.join(", ")
    ))
}
