//! The systems are as small as the analysis needs them.

use diffcost::algebra::{Polynomial, Var};
use diffcost::certificate::CostModel;
use diffcost::system::{Location, System, simplify};

use crate::run::{cost, loops, request, run, runs, ticks, translate};

fn only(translation: diffcost::frontend::Translation) -> System {
    translation.problem.systems.new
}

#[test]
fn locations_are_loop_heads_with_their_lines() {
    let system = only(loops(
        "void f(int n) {\n for (int i = 0; i < n; i++) {\n int j = i;\n while (j > 0) j--; }\n do n--; while (n > 0); }",
    ));
    let sites: Vec<_> = system.locations[2..]
        .iter()
        .map(|site| (&*site.name, site.span.line))
        .collect();
    assert_eq!(sites, [("for", 2), ("while", 4), ("do", 5)]);
    assert_eq!(
        (system.variables, system.transitions.len()),
        (["n", "i", "j"].map(String::from).to_vec(), 7)
    );
}

#[test]
fn what_cannot_affect_cost_leaves_no_trace() {
    let plain = only(loops(
        "void f(char *s, unsigned long n) { for (unsigned long i = 0; i < n; i++); }",
    ));
    let busy = only(loops(
        "int f(char *s, unsigned long n) { int k = 0; for (unsigned long i = 0; i < n; i++) if (s[i] == ',') k += i / 3; return k; }",
    ));
    assert_eq!(busy, plain);
    assert_eq!(plain.transitions.len(), 3, "`i++` cannot wrap");
}

#[test]
fn a_loop_is_never_sliced_away() {
    let forever = ticks("void f(int n) { if (n) for (;;); while (n < 0) n--; }");
    assert!(runs(&forever, &[("n", 1)]).all.is_empty());
    assert_eq!(cost(&forever, &[("n", 0)]), 0);
}

#[test]
fn a_nondet_condition_is_two_bare_transitions() {
    let system = only(ticks("void f(void) { if (nondet() > nondet()) tick(1); }"));
    assert_eq!(system.transitions.len(), 2);
    assert!(
        system
            .transitions
            .iter()
            .all(|step| step.exact && step.guard.is_empty() && step.choices.is_empty())
    );
    let system = only(ticks("void f(int *a, int n) { if (a[n]) tick(1); }"));
    assert!(
        system
            .transitions
            .iter()
            .all(|step| !step.exact && step.guard.is_empty() && step.choices.is_empty())
    );
}

#[test]
fn size_is_linear_in_branches_and_variables_are_reused() {
    let size = |count| {
        let tests: String = (0..count)
            .map(|index| format!("if (i > {index} * n) tick({index} * i);"))
            .collect();
        only(ticks(&format!(
            "void f(int n) {{ for (int i = 0; i < 9; i++) {{ {tests} }} }}"
        )))
        .transitions
        .len()
    };
    assert!(size(400) <= 11 * size(40) && size(40) <= 4 * 40);
    let chain = only(ticks(&format!(
        "void f(int n) {{ {} }}",
        "for (int i = 0; i < n; i++) tick(1);".repeat(50)
    )));
    assert_eq!(chain.variables, ["n", "i"]);
}

#[test]
fn long_versions_give_the_systems_that_each_gives_alone() {
    let versions = [1, 2].map(|amount| {
        format!(
            "void f(int n) {{ {} }}",
            format!("for (int i = 0; i < n; i++) tick({amount});").repeat(40)
        )
    });
    let both = translate(&[&versions[0], &versions[1]], &request(CostModel::Ticks)).unwrap();
    assert_eq!(
        Vec::from_iter(both.problem.systems),
        versions.map(|text| only(ticks(&text)))
    );
}

#[test]
fn a_quotient_is_shared_across_a_loop() {
    let translation =
        ticks("void f(unsigned n) { for (unsigned k = n / 4; k > 0; k--) tick(4); tick(n % 4); }");
    (0..9).for_each(|n| assert_eq!(cost(&translation, &[("n", n)]), n));
    let system = only(translation);
    assert_eq!(
        system
            .transitions
            .iter()
            .map(|step| step.choices.len())
            .sum::<usize>(),
        1
    );
}

#[test]
fn simplifying_keeps_costs_and_drops_dead_variables() {
    let mut system = only(ticks(
        "void f(int n) { for (int i = 0; i < n; i += 2) tick(i / 3); }",
    ));
    let variables = [&system.variables[..], &["dead".into()]].concat();
    let dead = Var::new(system.variables.len());
    system.renumber(variables, |var| var);
    for step in system
        .transitions
        .iter_mut()
        .filter(|step| step.source != Location::START)
    {
        step.updates.push((dead, Polynomial::from(dead).plus(1)));
    }
    let simple = simplify(system.clone(), 1);
    assert_eq!(simple.variables, ["n", "i"]);
    (-1..9).for_each(|n| {
        assert_eq!(
            run(&simple, &[n.into()]).exact,
            run(&system, &[n.into()]).exact
        )
    });
}
