//! The source against its map in docs/architecture.md.

use std::path::{Path, PathBuf};

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The modules in the table of the manual, from the top down.
fn layers() -> Vec<String> {
    let manual = std::fs::read_to_string(project("docs/architecture.md")).unwrap();
    let table = manual.lines().skip_while(|line| !line.starts_with("| `src/`")).skip(2);
    let names = table.map_while(|row| row.split('|').nth(1));
    names
        .flat_map(|names| names.split(','))
        .map(|name| name.trim().trim_matches('`').into())
        .collect()
}

/// The files in a folder or below it, without the tests.
fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| path.file_stem().is_some_and(|name| name != "tests"));
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn each_module_uses_only_those_below_it() {
    let layers = layers();
    let source = project("src");
    for file in sources(&source) {
        let top = file.strip_prefix(&source).unwrap().iter().next().unwrap();
        let module = top.to_str().unwrap().trim_end_matches(".rs");
        if ["lib", "main", "corrupt"].contains(&module) {
            continue;
        }
        let own = layers.iter().position(|layer| layer == module).expect(module);
        let text = std::fs::read_to_string(&file).unwrap();
        let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        for line in product.lines().filter(|line| !line.trim_start().starts_with("//")) {
            for path in line.split("crate::").skip(1) {
                let used = path.split(|c: char| !c.is_alphanumeric()).next().unwrap();
                assert!(
                    layers[own..].iter().any(|layer| layer == used),
                    "{}: {line}",
                    file.display()
                );
            }
        }
    }
}
