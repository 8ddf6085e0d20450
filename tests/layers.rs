//! Imports between the modules of `src` point down only, and form no circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// From the top down. A module may import from its own layer, and from those below.
const LAYERS: &[&[&str]] = &[
    &["study", "checkpoint"],
    &["driver", "estimator"],
    &["run"],
    &["method", "history"],
    &["config", "space", "probe", "outcome", "analysis"],
    &["perturbation", "gain", "loss"],
    &["prelude", "error", "wire", "sample", "float", "linear", "random", "simd"],
];

fn depth(module: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&module))
}

struct Import {
    file: PathBuf,
    from: String,
    to: String,
}

fn source_files(path: &Path) -> Vec<PathBuf> {
    if !path.is_dir() {
        return Vec::from_iter(path.extension().is_some_and(|x| x == "rs").then(|| path.into()));
    }
    fs::read_dir(path).unwrap().flat_map(|entry| source_files(&entry.unwrap().path())).collect()
}

/// The first name of each `crate::` path. Comments may link to anything.
fn imported_names(source: &str) -> Vec<String> {
    let code: Vec<&str> = source.lines().map(|line| line.split("//").next().unwrap()).collect();
    let first_name =
        |path: &str| path.chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect();
    let mut names = Vec::new();
    for path in code.concat().split("crate::").skip(1) {
        let Some(group) = path.strip_prefix('{') else {
            names.push(first_name(path));
            continue;
        };
        names.push(first_name(group.trim_start()));
        let mut nesting = 0;
        for (index, character) in group.char_indices() {
            match character {
                '{' => nesting += 1,
                '}' if nesting == 0 => break,
                '}' => nesting -= 1,
                ',' if nesting == 0 => names.push(first_name(group[index + 1..].trim_start())),
                _ => {}
            }
        }
    }
    names.retain(|name: &String| !name.is_empty());
    names
}

fn imports() -> Vec<Import> {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut imports = Vec::new();
    for path in source_files(&src) {
        let file = path.strip_prefix(&src).unwrap();
        let from = file.with_extension("").iter().next().unwrap().to_str().unwrap().to_owned();
        if from == "lib" {
            continue;
        }
        assert!(depth(&from).is_some(), "give `{from}` a place in LAYERS");
        for to in imported_names(&fs::read_to_string(&path).unwrap()) {
            if to != from {
                imports.push(Import { file: file.into(), from: from.clone(), to });
            }
        }
    }
    imports
}

#[test]
fn imports_point_down() {
    for Import { file, from, to } in imports() {
        assert!(depth(&to).is_some(), "{file:?} must import `{to}` from the module that owns it");
        assert!(depth(&to) >= depth(&from), "{file:?} imports `{to}`, which is in a higher layer");
    }
}

#[test]
fn imports_form_no_circle() {
    let mut left = BTreeMap::<String, BTreeSet<String>>::new();
    for Import { from, to, .. } in imports() {
        left.entry(from).or_default().insert(to);
    }
    // Only a circle outlasts taking away, again and again, the modules at either end of a chain.
    let is_at_an_end = |left: &BTreeMap<String, BTreeSet<String>>, module: &String| {
        left[module].iter().all(|to| !left.contains_key(to))
            || left.values().all(|imported| !imported.contains(module))
    };
    while let Some(end) = left.keys().find(|module| is_at_an_end(&left, module)).cloned() {
        left.remove(&end);
    }
    assert!(left.is_empty(), "there is a circle among {:?}", left.keys());
}

/// Within the self-tuned method, each phase may import only those before it here.
#[test]
fn phases_form_no_circle() {
    let order = ["problem", "observe", "model", "step", "answer", "control", "probe"];
    let tuned = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/method/tuned");
    for (place, phase) in order.iter().enumerate() {
        let files = source_files(&tuned.join(phase));
        assert!(!files.is_empty(), "there is no phase `{phase}`");
        for file in files {
            let source = fs::read_to_string(&file).unwrap();
            for later in &order[place + 1..] {
                let paths = [format!("tuned::{later}"), format!("super::{later}:")];
                assert!(!paths.iter().any(|path| source.contains(path)), "{file:?} uses `{later}`");
            }
        }
    }
}

#[test]
fn every_form_of_path_is_read() {
    let source =
        "use crate::a::{X, y};\nuse crate::{\n b::{Y, z},\n C,\n};\ncrate::d(); // crate::e";
    assert_eq!(imported_names(source), ["a", "b", "C", "d"]);
}
