//! Flags from a compilation database, a certificate or the settings.

use serde_json::{Value, json};

use crate::support::{Folder, Run};

/// Bounds `tick(amount)` as it is compiled with `flags`.
fn bound(folder: &Folder, flags: &str, amount: &str) -> Run {
    let entry = json!({"directory": ".", "file": "a.c", "command": format!("cc {flags} -c a.c")});
    folder.write("compile_commands.json", json!([entry]).to_string());
    folder.write(
        "a.c",
        format!("enum e {{ A }};\nvoid f(void) {{ tick({amount}); }}"),
    );
    folder.line("bound a.c")
}

#[test]
fn flags_that_change_the_meaning_are_followed() {
    let folder = Folder::new();
    folder.write("outer", "-DX=1 @inner");
    folder.write("inner", "'-DY=2 * 3'");
    for (flags, amount, cost) in [
        ("@outer", "X + Y", 7),
        ("-Xpreprocessor -DX=4 -Wp,-MD,deps,-DY=1", "X + Y", 5),
        ("-std=c99", "__STDC_VERSION__", 199_901),
        ("-fshort-enums -fno-short-enums", "sizeof(enum e)", 4),
        ("-fno-strict-overflow", "2147483647 + 2 < 0", 1),
        ("-fsigned-char -fno-signed-char", "(char)-1", 255),
    ] {
        bound(&folder, flags, amount)
            .exits(0)
            .prints(&format!("costs at most {cost}\n"));
    }
    assert!(!folder.path("deps").exists());
}

#[test]
fn a_flag_that_is_not_understood_is_the_reason() {
    let folder = Folder::new();
    folder.write("circle", "@circle");
    for (flags, reason) in [
        ("-fpack-struct", "the flag `-fpack-struct`"),
        ("@absent", "the unreadable file of flags `absent`"),
        ("@circle", "more than 64 files of flags"),
        ("-DX='", "quotes do not pair up"),
        (
            "--target=x86_64-pc-windows-msvc",
            "the target `x86_64-pc-windows-msvc`",
        ),
    ] {
        bound(&folder, flags, "1").exits(3).prints(reason);
    }
}

#[test]
fn nothing_makes_the_preprocessor_read_options_from_a_file() {
    let folder = Folder::repository();
    folder.write("options", "HARMLESS -MD written.txt");
    bound(&folder, "", "__STDC__").exits(0);
    folder.line("bound a.c --certificate proof.json").exits(0);
    folder
        .line("bound a.c -D@options")
        .exits(2)
        .complains("expected NAME");
    folder.line("bound a.c -I@options").exits(0);

    let mut certificate: Value = serde_json::from_str(&folder.read("proof.json")).unwrap();
    certificate["setting"]["defines"] = json!(["@options"]);
    folder.write("proof.json", certificate.to_string());
    folder
        .line("check proof.json a.c")
        .exits(1)
        .complains("expected NAME");

    folder.commit();
    bound(&folder, "-D@options", "__STDC__ + 1").exits(3);
    bound(&folder, "", "__STDC__ + 1").exits(0);
    let define = format!("define = ['@{}']", folder.path("options").display());
    folder.write("diffcost.toml", define);
    folder
        .line("review --limit 0")
        .exits(3)
        .prints("expected NAME");
    assert!(!folder.path("written.txt").exists());
}
