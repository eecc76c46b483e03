//! The README and the other pages: their commands run, their code is tested, and their links lead somewhere.

use std::fs;
use std::path::Path;

use crate::support::Folder;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(Path::new(ROOT).join(path)).unwrap()
}

/// The path and the text of each page.
fn pages() -> Vec<(String, String)> {
    let docs = fs::read_dir(Path::new(ROOT).join("docs")).unwrap();
    let docs = docs.map(|file| format!("docs/{}", file.unwrap().file_name().display()));
    let readmes = ["README.md", "samples/README.md", "benches/README.md"].map(String::from);
    let paths = docs.filter(|path| path.ends_with(".md")).chain(readmes);
    paths.map(|path| (path.clone(), read(path))).collect()
}

/// The language and the text of each block of code.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

fn prose(page: &str) -> impl Iterator<Item = &str> {
    page.split("```").step_by(2)
}

#[test]
fn the_commands_on_the_pages_succeed() {
    let mut count = 0;
    for (path, page) in pages() {
        let scripts =
            blocks(&page).filter(|block| block.0 == "sh").flat_map(|block| block.1.lines());
        let quoted = prose(&page).flat_map(|text| text.split('`').skip(1).step_by(2));
        // A command may read what an earlier one on its page has written.
        let folder = Folder::new();
        for line in scripts.chain(quoted.filter(|text| text.contains(" samples/"))) {
            let starts = ["plq ", "cargo run --release -- "];
            if let Some(arguments) = starts.iter().find_map(|start| line.strip_prefix(start)) {
                let run = folder.run(&arguments.replace("samples/", "").replace('\'', ""));
                assert_eq!(run.code, Some(0), "{path}: {line}: {}", run.err);
                count += 1;
            }
        }
    }
    assert!(count >= 18, "only {count} commands were found");
}

#[test]
fn every_block_of_rust_or_python_belongs_to_a_test() {
    let (rust, python) = (read("src/lib.rs"), read("python/tests/test_docs.py"));
    for (path, page) in pages() {
        for (language, _) in blocks(&page) {
            let is_covered = match language {
                "rust" | "rust,no_run" => rust.contains(&format!("include_str!(\"../{path}\")")),
                "python" => python.contains(&format!("\"{path}\"")),
                other => ["sh", "text"].contains(&other),
            };
            assert!(is_covered, "{path}: no test takes its block of '{language}'");
        }
    }
}

/// The anchor that GitHub gives to a heading.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|&c| c.is_alphanumeric() || "-_".contains(c)).collect()
}

#[test]
fn links_lead_to_files_and_headings_that_exist() {
    for (path, page) in pages() {
        let links = prose(&page).flat_map(|text| text.split("](").skip(1));
        for link in
            links.filter_map(|rest| rest.split(')').next()).filter(|link| !link.contains("://"))
        {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let here = Path::new(ROOT).join(&path);
            let target = if file.is_empty() { here } else { here.with_file_name(file) };
            assert!(target.exists(), "{path}: {link}");
            let is_it = |line: &str| line.starts_with('#') && anchor(line) == heading;
            assert!(heading.is_empty() || read(&target).lines().any(is_it), "{path}: {link}");
        }
    }
}
