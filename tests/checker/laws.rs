//! Each law of the specification, used once where splits have made its premises facts.

use diffcost::certificate::{FORMAT, Law, Polynomial};
use diffcost::checker::{Rule, check};
use serde_json::{Value, json};

use crate::examples::{COUNTDOWN, Draft, edit, in_project, poly};

/// The facts of the countdown's region.
const GIVEN: usize = 2;

fn names() -> Vec<String> {
    let specification = std::fs::read_to_string(in_project("spec/certificate.md")).unwrap();
    let table = specification
        .split("**Rule `law`.**")
        .nth(1)
        .unwrap()
        .split("\n## ")
        .next()
        .unwrap();
    let rows = table
        .lines()
        .filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    rows.map(String::from).collect()
}

/// The countdown, where the threshold's tree uses the law with the input for each parameter. Each premise is split on with
/// `slack` added.
fn using(name: &str, slack: i64) -> Draft {
    let schema = serde_json::from_value::<Law>(name.into()).unwrap().schema();
    let spell = |polynomial: &Polynomial| {
        let place = |&variable: &usize| (variable + 1).saturating_sub(schema.parameters);
        let terms = polynomial.0.iter().map(|(coefficient, factors)| {
            json!([coefficient, Vec::from_iter(factors.iter().map(place))])
        });
        Vec::from_iter(terms)
    };
    let leaf = edit(COUNTDOWN).0["proof"]["threshold"][0][0].take();

    let mut nodes = Vec::<Value>::new();
    for (function, arguments) in &schema.terms {
        nodes.push(json!({"term": [function, Vec::from_iter(arguments.iter().map(spell))]}));
    }
    for premise in &schema.premises {
        nodes.push(
            json!({"split": ([spell(premise), vec![json!([slack.to_string(), []])]].concat())}),
        );
    }
    let premises =
        (0..schema.premises.len()).map(|index| json!({"products": [["1", [GIVEN + index]]]}));
    let values = vec![poly("x0"); schema.parameters];
    nodes.push(
        json!({"law": {"name": name, "values": values, "premises": Vec::from_iter(premises)}}),
    );
    nodes.extend(vec![leaf; schema.premises.len() + 1]);
    edit(COUNTDOWN)
        .set("/format", FORMAT)
        .set("/proof/threshold/0", nodes)
}

pub fn variations() -> Vec<Draft> {
    names().iter().map(|name| using(name, 0)).collect()
}

#[test]
fn each_law_applies_where_its_premises_hold_and_not_one_short_of_that() {
    assert_eq!(names().len(), 19);
    for name in names() {
        assert_eq!(check(&using(&name, 0).read()), Ok(()), "{name}");
        let has_premises = !matches!(&*name, "log2_natural" | "sqrt_natural");
        let broken = check(&using(&name, 1).read()).err().map(|error| error.rule);
        assert_eq!(broken, has_premises.then_some(Rule::Law), "{name}");
    }
}
