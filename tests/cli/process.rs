//! The command as a process: its trace, and what a signal leaves behind.

use crate::support::{Folder, counting};

#[test]
fn verbose_tells_each_attempt_and_leaves_the_answer_as_it_is() {
    let folder = Folder::with_pair();
    let quiet = folder.line("compare old.c new.c").exits(0);
    assert_eq!(quiet.err, "");
    for line in ["-v compare old.c new.c", "compare old.c new.c --verbose"] {
        let run = folder.line(line).exits(0);
        assert_eq!(run.out, quiet.out);
        run.complains("bound: loop by loop, unlimited, whole: gained (work ");
    }

    folder.write("spin.c", "void f(void) { while (nondet()) {} }");
    let run = folder.line("bound spin.c -v").exits(3);
    run.complains("termination: ranking, unlimited, whole: infeasible");
}

#[test]
fn a_verbose_review_names_the_function_on_each_line() {
    let folder = Folder::repository();
    folder.write("a.c", counting("n"));
    folder.commit();
    folder.write("a.c", counting("2 * n"));
    let run = folder.line("review -v").exits(0);
    assert!(
        run.err.lines().all(|line| line.contains("\"f\"")),
        "{run:?}"
    );
    run.complains("gained");
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_no_copy_of_the_sources() {
    use std::os::unix::process::ExitStatusExt;

    let folder = Folder::repository();
    folder.write("a.c", format!("#define N 1\n{}", counting("N")));
    folder.commit();
    folder.write("a.c", format!("#define N 2\n{}", counting("N")));
    std::fs::create_dir(folder.path("tmp")).unwrap();

    // This compiler runs in the copy. It ends its parent, and outlasts it.
    let compiler = "sh -c 'kill -TERM $PPID; while kill -0 $PPID; do sleep 0.05; done'";
    let mut command = folder.diffcost();
    command
        .env("TMPDIR", folder.path("tmp"))
        .env("CC", compiler);
    let status = command.arg("review").output().unwrap().status;
    assert_eq!(status.signal(), Some(15));
    assert_eq!(std::fs::read_dir(folder.path("tmp")).unwrap().count(), 0);
}

#[cfg(unix)]
#[test]
fn a_named_pipe_is_not_read_again_for_an_explanation() {
    let folder = Folder::new();
    let made = folder.command("mkfifo").arg("pipe.c").status().unwrap();
    assert!(made.success());
    let pipe = folder.path("pipe.c");
    let writer = std::thread::spawn(move || std::fs::write(pipe, counting("n")));

    let run = folder.line("bound pipe.c --explain").exits(0);
    run.prints("potential");
    writer.join().unwrap().unwrap();
}
