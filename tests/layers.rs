//! Imports between the modules of `src` point down only, form no circle, and name what they take.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::TokenTree::{Group, Ident, Literal, Punct};
use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

/// From the top down. A module may import from its own layer, and from those below.
const LAYERS: &[&[&str]] = &[
    &["study", "checkpoint"],
    &["driver", "estimator"],
    &["run"],
    &["method", "history"],
    &["config", "space", "probe", "outcome", "analysis"],
    &["perturbation", "gain", "loss", "table"],
    &["error", "wire", "sample", "file", "float", "linear", "matrix", "random", "simd"],
];

/// A module, and its children from the lowest to the highest. No child may import a higher one.
/// A child that is not listed is not checked.
const ORDERS: &[(&str, &[&str])] = &[
    (
        "method::parts",
        &[
            "constants",
            "summaries",
            "rate",
            "wall",
            "clock",
            "problem",
            "region",
            "average",
            "blocking",
            "curvature",
            "step",
            "path",
            "closing",
        ],
    ),
    ("method::parts::closing", &["choice", "evidence", "inherited", "plan", "answer", "pairs"]),
    (
        "method::least_squares",
        &[
            "constants",
            "archive",
            "landmarks",
            "kernel",
            "strays",
            "table",
            "noise",
            "model",
            "regression",
            "precision",
            "survey",
            "limits",
            "spring",
            "step",
            "widths",
            "schedule",
            "probes",
            "errors",
            "report",
            "closing",
            "warm_start",
            "state",
            "rounds",
            "trials",
            "seam",
        ],
    ),
    (
        "method::supervisor",
        &[
            "constants",
            "evaluation",
            "noise",
            "log",
            "duel",
            "screen",
            "surface",
            "compression",
            "model",
            "program",
            "merit",
            "aim",
            "engine",
            "track",
            "entrant",
            "field",
            "blend",
            "heats",
            "auditions",
            "closing",
            "warm_start",
            "state",
            "soundness",
            "report",
            "seam",
        ],
    ),
    ("method::recursion", &["backoff", "draw", "staleness"]),
    (
        "method::tuned",
        &[
            "constants",
            "measurement",
            "thresholds",
            "trial",
            "observe",
            "view",
            "regression",
            "leader",
            "safeguard",
            "fallback",
            "games",
            "probe",
            "report",
            "warm_start",
            "phases",
            "working",
            "seam",
        ],
    ),
];

#[test]
fn imports_point_down() {
    for file in source_files() {
        let Some(from) = top_module(&file.module) else { continue };
        assert!(depth(from).is_some(), "give `{from}` a place in LAYERS");
        let name = &file.name;
        for to in file.paths.iter().filter_map(|named| top_module(&named.path)) {
            assert!(
                depth(to).is_some(),
                "{name:?} must import `{to}` from the module that owns it"
            );
            assert!(
                depth(to) >= depth(from),
                "{name:?} imports `{to}`, which is in a higher layer"
            );
        }
    }
}

#[test]
fn imports_form_no_circle() {
    let files = source_files();
    let mut left = BTreeMap::<&str, BTreeSet<&str>>::new();
    for file in &files {
        let Some(from) = top_module(&file.module) else { continue };
        let imported = file.paths.iter().filter_map(|named| top_module(&named.path));
        left.entry(from).or_default().extend(imported.filter(|&to| to != from));
    }
    // Only a circle outlasts taking away, again and again, the modules at either end of a chain.
    let is_at_an_end = |left: &BTreeMap<&str, BTreeSet<&str>>, module: &str| {
        left[module].iter().all(|to| !left.contains_key(to))
            || left.values().all(|imported| !imported.contains(module))
    };
    while let Some(end) = left.keys().copied().find(|module| is_at_an_end(&left, module)) {
        left.remove(end);
    }
    assert!(left.is_empty(), "there is a circle among {:?}", left.keys());
}

#[test]
fn children_import_only_lower_ones() {
    let files = source_files();
    for (parent, children) in ORDERS {
        let children = Vec::from_iter(children.iter().map(|child| format!("{parent}::{child}")));
        for (place, child) in children.iter().enumerate() {
            assert_imports_none_of(&files, child, &children[place + 1..]);
        }
    }
}

#[test]
fn methods_share_only_their_parts() {
    let files = source_files();
    assert_imports_none_of(&files, "method::parts", &["method::recursion", "method::tuned"]);
    for engine in ["method::parts", "method::tuned", "method::least_squares"] {
        assert_imports_none_of(&files, engine, &["method::supervisor"]);
    }
    assert_imports_none_of(&files, "method::recursion", &["method::tuned"]);
    assert_imports_none_of(&files, "method::tuned", &["method::recursion"]);
}

#[test]

fn only_unit_tests_import_by_glob() {
    let mut globs = Vec::new();
    for file in source_files() {
        for Named { path, is_in_test } in file.paths {
            if path.ends_with('*') && !is_in_test {
                globs.push(format!("{:?} imports `{path}`", file.name));
            }
        }
    }
    assert!(globs.is_empty(), "name what these import:\n{}", globs.join("\n"));
}

/// The rest of the self-tuned method knows at most that a level is unknown.
#[test]
fn few_files_of_the_method_know_of_comparisons() {
    let is_of_the_method = |file: &&SourceFile| {
        ["method::tuned", "method::parts"].iter().any(|module| is_within(&file.module, module))
    };
    let knows = |file: &&SourceFile| {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(&file.name);
        let source = fs::read_to_string(path).unwrap();
        let words = ["comparisons", "Comparisons", "COMPAR", "games", "Games", "::Difference"];
        source.lines().any(|line| line != "mod games;" && words.iter().any(|x| line.contains(x)))
    };
    let files = source_files();
    let names =
        Vec::from_iter(files.iter().filter(is_of_the_method).filter(knows).map(|x| &x.name));
    assert!((1..=8).contains(&names.len()), "{names:?}");
}

fn assert_imports_none_of(files: &[SourceFile], module: &str, forbidden: &[impl AsRef<str>]) {
    let own = Vec::from_iter(files.iter().filter(|file| is_within(&file.module, module)));
    assert!(!own.is_empty(), "there is no module `{module}`");
    for file in own {
        for Named { path, .. } in &file.paths {
            let is_forbidden = forbidden.iter().any(|other| is_within(path, other.as_ref()));
            assert!(!is_forbidden, "{:?} uses `{path}`, which `{module}` must not", file.name);
        }
    }
}

fn depth(module: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&module))
}

/// The name that follows `crate`. It is `None` for the root, and for a path into another crate.
fn top_module(path: &str) -> Option<&str> {
    path.strip_prefix("crate::")?.split("::").next()
}

/// Whether a full `path` leads to or into `module`, which is written without `crate`.
fn is_within(path: &str, module: &str) -> bool {
    format!("{path}::").starts_with(&format!("crate::{module}::"))
}

struct SourceFile {
    name: PathBuf,
    /// Such as `crate::method::parts`.
    module: String,
    paths: Vec<Named>,
}

fn source_files() -> Vec<SourceFile> {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let read = |path: PathBuf| {
        let name = path.strip_prefix(&src).unwrap().to_owned();
        let module = module_of(&name);
        let paths = named_paths(&fs::read_to_string(&path).unwrap(), &module);
        SourceFile { name, module, paths }
    };
    // The command line is a crate of its own, and so can see only the public API.
    rust_files(&src)
        .into_iter()
        .filter(|path| !path.starts_with(src.join("bin")))
        .map(read)
        .collect()
}

fn rust_files(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() {
        fs::read_dir(path).unwrap().flat_map(|entry| rust_files(&entry.unwrap().path())).collect()
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        vec![path.into()]
    } else {
        Vec::new()
    }
}

fn module_of(file: &Path) -> String {
    let file = file.with_extension("");
    let mut segments = vec!["crate"];
    segments.extend(file.iter().map(|name| name.to_str().unwrap()));
    if matches!(segments[..], ["crate", "lib"] | [.., "mod"]) {
        segments.pop();
    }
    segments.join("::")
}

/// A path that a source file names.
struct Named {
    /// It starts at `crate` if it leads into this crate. That of a glob import ends in `*`.
    path: String,
    /// Whether it stands in a `#[cfg(test)]` module.
    is_in_test: bool,
}

/// Every path that the `source` of `module` names: in imports, in code, in macro calls, and in
/// strings such as serde's `with = "crate::wire"`. Comments may link to anything.
fn named_paths(source: &str, module: &str) -> Vec<Named> {
    Scope::paths_of(source.parse().unwrap(), module, false)
}

/// What has been read of one module.
#[derive(Default)]
struct Scope {
    module: String,
    is_test: bool,
    /// The paths as they are written.
    written: Vec<Vec<String>>,
    /// The path for which each imported name or child module stands.
    names: BTreeMap<String, Vec<String>>,
    /// The paths in its inline modules, which have names of their own.
    nested: Vec<Named>,
}

impl Scope {
    fn paths_of(body: TokenStream, module: &str, is_test: bool) -> Vec<Named> {
        let mut scope = Self { module: module.into(), is_test, ..Self::default() };
        scope.read(body);
        let named = |path: &Vec<String>| Named { path: scope.resolve(path), is_in_test: is_test };
        let mut paths = Vec::from_iter(scope.written.iter().map(named));
        paths.extend(scope.nested);
        paths
    }

    fn read(&mut self, stream: TokenStream) {
        let tokens = Vec::from_iter(stream);
        let mut rest = &tokens[..];
        while !rest.is_empty() {
            let before = &tokens[..tokens.len() - rest.len()];
            rest = match rest {
                [Ident(word), _, Literal(_)] if word == "doc" => &[],
                [Ident(word), Ident(name), body, rest @ ..] if word == "mod" => {
                    self.read_module(name.to_string(), body, has_cfg_test(before));
                    rest
                }
                [Ident(word), rest @ ..] if word == "use" => self.read_path(rest, Vec::new(), true),
                [Ident(_), rest_of_path @ ..] if after_colons(rest_of_path).is_some() => {
                    self.read_path(rest, Vec::new(), false)
                }
                [Group(group), rest @ ..] => {
                    self.read(group.stream());
                    rest
                }
                [Literal(literal), rest @ ..] => {
                    self.read_string(&literal.to_string());
                    rest
                }
                _ => &rest[1..],
            };
        }
    }

    /// The `body` is a block, or the semicolon of a module that has a file of its own.
    fn read_module(&mut self, name: String, body: &TokenTree, is_test: bool) {
        if let Group(body) = body {
            let module = format!("{}::{name}", self.module);
            self.nested.extend(Self::paths_of(body.stream(), &module, self.is_test || is_test));
        }
        self.names.insert(name.clone(), vec!["self".into(), name]);
    }

    /// Only a string with `::` in it can be a path. Others are prose, which may well say "use".
    fn read_string(&mut self, literal: &str) {
        if let Some(text) = literal.strip_prefix('"').and_then(|text| text.strip_suffix('"'))
            && text.contains("::")
            && let Ok(stream) = text.parse()
        {
            self.read(stream);
        }
    }

    /// Reads the remainder of `path`, which may branch in a group, and gives the tokens after it.
    fn read_path<'a>(
        &mut self,
        tokens: &'a [TokenTree],
        mut path: Vec<String>,
        is_import: bool,
    ) -> &'a [TokenTree] {
        let rest = match after_colons(tokens).unwrap_or(tokens) {
            [Group(group), rest @ ..] if group.delimiter() == Delimiter::Brace => {
                let branches = Vec::from_iter(group.stream());
                for branch in branches.split(|token| token.to_string() == ",") {
                    if !branch.is_empty() {
                        self.read_path(branch, path.clone(), is_import);
                    }
                }
                return rest;
            }
            [Ident(name), rest @ ..] => {
                if name != "self" || path.is_empty() {
                    path.push(name.to_string());
                }
                if after_colons(rest).is_some() {
                    return self.read_path(rest, path, is_import);
                }
                rest
            }
            [Punct(star), rest @ ..] if star.as_char() == '*' => {
                path.push("*".into());
                rest
            }
            rest => rest,
        };
        let Some(last) = path.last() else { return rest };
        let name = match rest {
            [Ident(word), Ident(alias), ..] if word == "as" => alias.to_string(),
            _ => last.clone(),
        };
        // In `use multiversion::multiversion`, the first segment is still the crate.
        if is_import && name != path[0] {
            self.names.insert(name, path.clone());
        }
        self.written.push(path);
        rest
    }

    fn resolve(&self, written: &[String]) -> String {
        let mut path = written.to_vec();
        let mut unused_names = self.names.clone();
        while let Some(meaning) = unused_names.remove(&path[0]) {
            path.splice(..1, meaning);
        }
        let mut full = Vec::new();
        if path[0] == "self" || path[0] == "super" {
            full.extend(self.module.split("::"));
        }
        for segment in &path {
            if segment == "super" {
                full.pop();
            } else if segment != "self" {
                full.push(segment);
            }
        }
        full.join("::")
    }
}

/// The tokens after a leading `::`, if there is one.
fn after_colons(tokens: &[TokenTree]) -> Option<&[TokenTree]> {
    let [Punct(first), Punct(second), rest @ ..] = tokens else { return None };
    let is_colons = first.as_char() == ':' && second.as_char() == ':';
    (is_colons && first.spacing() == Spacing::Joint).then_some(rest)
}

/// Whether `#[cfg(test)]` stands between the previous item and the end of these tokens.
fn has_cfg_test(before: &[TokenTree]) -> bool {
    let texts = before.iter().rev().map(|token| token.to_string().replace(' ', ""));
    texts.take_while(|text| text != ";" && !text.starts_with('{')).any(|text| text == "[cfg(test)]")
}

mod reading {
    use super::*;

    /// The paths in a `source` that is the module `crate::a::b`.
    fn paths(source: &str) -> Vec<String> {
        named_paths(source, "crate::a::b").into_iter().map(|named| named.path).collect()
    }

    #[test]
    fn a_file_gives_its_module() {
        let modules = ["lib.rs", "a.rs", "a/mod.rs", "a/lib.rs"].map(|x| module_of(Path::new(x)));
        assert_eq!(modules, ["crate", "crate::a", "crate::a", "crate::a::lib"]);
    }

    #[test]
    fn a_module_holds_its_children_but_not_longer_names() {
        assert!(
            is_within("crate::a::step", "a::step") && is_within("crate::a::step::X", "a::step")
        );
        assert!(!is_within("crate::a::steps", "a::step") && !is_within("crate::a", "a::step"));
    }

    #[test]
    fn relative_paths_become_full() {
        assert_eq!(paths("use crate::c::X;"), ["crate::c::X"]);
        assert_eq!(paths("use super::c::X;"), ["crate::a::c::X"]);
        assert_eq!(paths("use super::super::c;"), ["crate::c"]);
        assert_eq!(paths("pub(super) use self::c::X;"), ["crate::a::b::c::X"]);
        assert_eq!(paths("use c::X; mod c;"), ["crate::a::b::c::X"]);
    }

    #[test]
    fn paths_into_other_crates_stay_as_they_are() {
        assert_eq!(paths("use ::std::fmt; use c::c;"), ["std::fmt", "c::c"]);
    }

    #[test]
    fn groups_give_each_of_their_paths() {
        assert_eq!(paths("use super::{c, d};"), ["crate::a::c", "crate::a::d"]);
        assert_eq!(paths("use {crate::c, super::d};"), ["crate::c", "crate::a::d"]);
        assert_eq!(
            paths("use crate::{\n c::{self, d::{X, y}},\n Z,\n};"),
            ["crate::c", "crate::c::d::X", "crate::c::d::y", "crate::Z"]
        );
    }

    #[test]
    fn imported_names_stand_for_their_paths() {
        assert_eq!(paths("use crate::c; c::d::f();"), ["crate::c", "crate::c::d::f"]);
        assert_eq!(paths("use super::{self as up}; up::c::f();"), ["crate::a", "crate::a::c::f"]);
        assert_eq!(
            paths("use crate::c as d; use d::e as f; f::X"),
            ["crate::c", "crate::c::e", "crate::c::e::X"]
        );
    }

    #[test]
    fn paths_in_code_are_read() {
        assert_eq!(
            paths("fn f(x: crate::c::X) { super::d::g::<crate::e::Y>(crate::N as crate::T) }"),
            ["crate::c::X", "crate::a::d::g", "crate::e::Y", "crate::N", "crate::T"]
        );
    }

    #[test]
    fn paths_in_macros_and_attributes_are_read() {
        assert_eq!(paths("m!(x => [super::c::f()]);"), ["crate::a::c::f"]);
        assert_eq!(paths("macro_rules! m { () => { $crate::c::f() } }"), ["crate::c::f"]);
        assert_eq!(paths(r#"#[serde(with = "crate::wire")] struct X;"#), ["crate::wire"]);
    }

    #[test]
    fn comments_and_prose_are_not_read() {
        let source = r#"
            //! crate::c
            /// [`X`](crate::d::X)
            fn f() { /* crate::e */ g("use bounds", "//", crate::N) } // crate::f
        "#;
        assert_eq!(paths(source), ["crate::N"]);
    }

    #[test]
    fn an_inline_module_lies_one_level_deeper() {
        assert_eq!(paths("mod c { use super::{X, super::d}; }"), ["crate::a::b::X", "crate::a::d"]);
    }

    #[test]
    fn globs_in_test_modules_are_told_from_others() {
        let source = "
            fn f() { use Kind::*; }
            #[cfg(test)] #[allow(unused)] pub(crate) mod tests { mod c { use super::*; } }
            #[cfg(not(test))] mod d { use std::{io::*}; }
        ";
        let found = named_paths(source, "crate");
        assert_eq!(
            Vec::from_iter(found.iter().map(|named| (&named.path[..], named.is_in_test))),
            [("Kind::*", false), ("crate::tests::*", true), ("std::io::*", false)]
        );
    }
}
