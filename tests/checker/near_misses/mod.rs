//! Certificates that are one slip away from valid, each with the reason that it must fail for.

mod annotations;
mod calls;
mod claims;
mod data;
mod joint;
mod recursion;
mod runs;
mod second_format;
mod terms;
mod trees;

use diffcost::checker::{Rule, check};

use crate::examples::{COUNTDOWN, Draft, HALVES, TRIANGLE, edit, poly};

/// A certificate, the rule that it breaks, and the end of the message.
pub type Miss = (Draft, Rule, &'static str);

pub fn all() -> Vec<Miss> {
    let groups = [
        trees::problems(),
        trees::trees(),
        annotations::steps(),
        annotations::measures(),
        claims::bounds(),
        claims::termination(),
        claims::extras(),
        runs::witnesses(),
        runs::replays(),
        second_format::endless(),
        second_format::degrees(),
        second_format::first_format(),
        joint::models(),
        joint::pieces(),
        joint::steps(),
        joint::leaves(),
        calls::summaries(),
        calls::calls(),
        data::examples(),
        data::contents(),
        data::operations(),
        terms::terms(),
        terms::laws(),
        recursion::marks(),
        recursion::results(),
    ];
    groups.into_iter().flatten().collect()
}

#[test]
fn each_fails_for_its_reason() {
    let mut wrong = Vec::new();
    for (draft, rule, reason) in all() {
        match check(&draft.read()) {
            Err(error) if error.rule == rule && error.to_string().ends_with(reason) => {}
            other => {
                let other = other.map_err(|error| error.to_string());
                wrong.push(format!("wanted `{rule}`: {reason}\n   got {other:?}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn every_rule_of_the_specification_has_a_near_miss() {
    let path = crate::examples::in_project("spec/certificate.md");
    let specification = std::fs::read_to_string(path).unwrap();
    let lines = specification.lines();
    let named = lines.filter_map(|line| line.strip_prefix("**Rule `")?.split('`').next());
    let named: std::collections::BTreeSet<_> = named.map(str::to_owned).collect();
    assert_eq!(named, all().iter().map(|miss| miss.1.to_string()).collect());
}

#[test]
fn messages_name_the_place() {
    let message = |draft: Draft| check(&draft.read()).unwrap_err().to_string();
    assert_eq!(
        message(edit(COUNTDOWN).set("/problem/systems/1/transitions/0/cost", poly("3"))),
        "rule `potential` fails at the new version, location 0 (while, line 2), annotation 1, \
         piece 0, transition 0 (line 3), node 0: the two sides differ by the constant -1"
    );
    assert_eq!(
        message(edit(HALVES).set("/claim/upper/1/value", poly("-1"))),
        "rule `inequality` fails at claim `upper`, case 1, region 0, node 0: \
         the two sides differ by the constant -1"
    );
    let hostile_name = edit(TRIANGLE)
        .set("/problem/systems/0/locations/2/name", "a\n\u{1b}[2J")
        .remove("/proof/runs/0/replay/2");
    assert_eq!(
        message(hostile_name),
        "rule `replay` fails at claim `witness`, the program, \
         location 2 (a\\n\\u{1b}[2J, line 2): location 2 stands where 1 is needed"
    );
}
