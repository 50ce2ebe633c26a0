//! A source means the same however an editor saved it.

use diffcost::certificate::Setting;
use diffcost::frontend::{Source, translate};
use diffcost::runtime::Deadline;
use diffcost::text;

fn variants(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        marked.clone().into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        text.chars().map(|character| character as u8).collect(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked
            .chars()
            .flat_map(|character| u32::from(character).to_le_bytes())
            .collect(),
    ]
}

#[test]
fn every_encoding_gives_the_same_translation() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my file.c");
    let read = |bytes: &[u8]| {
        std::fs::write(&path, bytes).unwrap();
        translate(&[Source::path(&path)], &Setting::default(), Deadline::NEVER).unwrap()
    };
    for start in [
        "#include \"diffcost.h\"\nenum { STEP = 2 };",
        "#include \"diffcost.h\"\n#define STEP \\\n 2",
    ] {
        let clean =
            format!("{start}\n// café\nvoid f(int n) {{\n  while (n-- > 0) tick(STEP);\n}}\n");
        let expected = read(clean.as_bytes());
        for bytes in variants(&clean) {
            assert_eq!(text::decode(&bytes).unwrap(), clean);
            assert_eq!(read(&bytes), expected);
        }
    }
}

#[test]
fn what_is_not_text_is_refused_with_its_line() {
    let message = |bytes: &[u8]| text::decode(bytes).unwrap_err().to_string();
    assert_eq!(
        message(b"int x;\n\x7fELF\0"),
        "line 2 holds a NUL byte, so this is not a text file"
    );
    assert_eq!(
        message(b"\xff\xfea\0\n\0\x00\xd8b\0"),
        "line 2 is not valid UTF-16"
    );
    assert_eq!(message(b"\xff\xfea\0b"), "line 1 is not valid UTF-16");
}
