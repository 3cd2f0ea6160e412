//! Imports run one way.
//!
//! `src/lib.rs` declares the top-level modules in rows, with blank lines between them. A module may import only from
//! rows below its own. The bottom row holds small helpers, which may also import each other. No files may import each
//! other in a circle, helpers included. An import counts against the file that defines the name, so a `mod.rs` that
//! only declares and re-exports is part of no circle. Code under `#[cfg(test)]` may import anything.

#[path = "layering/source.rs"]
mod source;

use std::collections::{BTreeMap, BTreeSet};

use source::{Files, Source};

/// Each top-level module's row, counted from the top.
fn rows(lib: &str) -> BTreeMap<String, usize> {
    let declared = |line: &str| Some(line.split_once("mod ")?.1.strip_suffix(';')?.to_owned());
    let mut rows = BTreeMap::new();
    let mut row = 0;
    for line in lib.lines().filter(|line| !line.starts_with("//")) {
        if line.trim().is_empty() {
            row += 1;
        }
        rows.extend(declared(line).map(|name| (name, row)));
    }
    rows
}

fn imports_against_the_rows(files: Files<'_>) -> BTreeSet<String> {
    let source = Source::read(files);
    let rows = rows(&files("lib.rs").unwrap());
    let bottom = *rows.values().max().unwrap();
    let mut faults = BTreeSet::new();
    for (name, module) in &source.modules {
        let Some(own) = name.first() else { continue };
        for passed in module.paths.iter().flat_map(|path| source.route(name, path)) {
            let Some(other) = passed.first() else { continue };
            if other != own && rows[other] <= rows[own] && rows[other] != bottom {
                faults.insert(format!("{} imports from {other}", module.file));
            }
        }
    }
    faults
}

/// For each file, the files that define what it imports.
fn imports_by_file(source: &Source) -> BTreeMap<&str, BTreeSet<&str>> {
    let mut imports: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for (name, module) in source.modules.iter().filter(|(_, module)| !module.defined.is_empty()) {
        for path in &module.paths {
            let Some(last) = source.route(name, path).pop() else { continue };
            let file = &source.modules[&last].file;
            if *file != module.file {
                imports.entry(&module.file).or_default().insert(file);
            }
        }
    }
    imports
}

/// Each group of files that can all reach each other by imports, written as those imports.
fn circles(files: Files<'_>) -> BTreeSet<String> {
    let source = Source::read(files);
    let imports = imports_by_file(&source);
    let imported_by = |file: &&str| Vec::from_iter(imports.get(file).into_iter().flatten().copied());
    let all: Vec<&str> = imports.keys().copied().collect();
    let mut circles = BTreeSet::new();
    for mut group in pathfinding::prelude::strongly_connected_components(&all, imported_by) {
        if group.len() > 1 {
            group.sort_unstable();
            let describe = |file: &&str| {
                let within: Vec<&str> =
                    imported_by(file).into_iter().filter(|to| group.contains(to)).collect();
                format!("{file} imports {}", within.join(" and "))
            };
            circles.insert(group.iter().map(describe).collect::<Vec<_>>().join("; "));
        }
    }
    circles
}

fn d2dsim(file: &str) -> Option<String> {
    std::fs::read_to_string(std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(file)).ok()
}

#[test]
fn a_module_imports_only_from_the_rows_below_it() {
    let faults = imports_against_the_rows(&d2dsim);
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let circles = circles(&d2dsim);
    assert!(circles.is_empty(), "{circles:#?}");
}

/// All faults of a small, well-layered crate after `addition` is put at the end of one of its files.
fn faults_with(changed: &str, addition: &str) -> Vec<String> {
    let files = |file: &str| {
        let text = match file {
            "lib.rs" => "mod top;\n\nmod left;\nmod right;\n\nmod text;\nmod units;\n\npub use top::Top;\n",
            "top.rs" => "use crate::left::{A, B}; pub struct Top;",
            "left/mod.rs" => "mod a; mod b; mod c; pub use self::{a::A, b::Inner as B, c::*};",
            "left/a.rs" => "use super::B; pub struct A;",
            "left/b.rs" => "use super::C; pub struct Inner;",
            "left/c.rs" => "pub struct C(crate::units::Metre);",
            "right.rs" => "pub struct Right;",
            "text.rs" => "use crate::units; pub fn show(_: units::Metre) {}",
            "units.rs" => "pub struct Metre;",
            _ => return None,
        };
        Some(if file == changed { format!("{text}{addition}") } else { text.to_owned() })
    };
    imports_against_the_rows(&files).into_iter().chain(circles(&files)).collect()
}

#[test]
fn each_way_of_writing_an_import_against_the_rows_is_found() {
    for (file, addition, fault) in [
        ("right.rs", "use crate::top::Top;", "right.rs imports from top"),
        ("right.rs", "use crate::{units::Metre, Top};", "right.rs imports from top"),
        ("right.rs", "fn f() { g(super::left::A::new()); }", "right.rs imports from left"),
        ("right.rs", "mod inner { use super::super::left::*; }", "right.rs imports from left"),
        ("text.rs", "macro_rules! m { () => { $crate::right::Right }; }", "text.rs imports from right"),
        ("left/mod.rs", "pub use crate::right::Right;", "left/mod.rs imports from right"),
    ] {
        assert_eq!(faults_with(file, addition), [fault], "{addition}");
    }
}

#[test]
fn circles_are_found_through_re_exports_and_among_helpers() {
    let round_three = "left/a.rs imports left/b.rs; left/b.rs imports left/c.rs; left/c.rs imports left/a.rs";
    for (file, addition, fault) in [
        ("left/c.rs", "use crate::left::A;", round_three),
        ("left/b.rs", "use super::*;", "left/a.rs imports left/b.rs; left/b.rs imports left/a.rs"),
        (
            "units.rs",
            "fn f() { crate::text::show(Metre) }",
            "text.rs imports units.rs; units.rs imports text.rs",
        ),
    ] {
        assert_eq!(faults_with(file, addition), [fault], "{addition}");
    }
}

#[test]
fn comments_strings_and_test_code_are_not_imports() {
    for addition in [
        "/// [`crate::top::Top`]\nconst S: &str = r#\"use crate::top::Top;\"#; // crate::top::Top",
        "#[cfg(test)] mod tests { use crate::top::Top; }",
        "#[cfg(test)] mod tests;",
    ] {
        assert_eq!(faults_with("left/c.rs", addition), [""; 0], "{addition}");
    }
}

#[test]
fn the_methods_of_a_type_of_the_core_stand_in_one_file() {
    let mut files_by_type: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for (name, module) in Source::read(&d2dsim).modules {
        if !name.first().is_some_and(|top| ["link", "scheme", "simulation"].contains(&top.as_str())) {
            continue;
        }
        let text = d2dsim(&module.file).unwrap();
        for line in text.lines().filter(|line| line.starts_with("impl") && !line.contains(" for ")) {
            let after_generics =
                if line.starts_with("impl<") { line.split_once("> ") } else { line.split_once(' ') };
            let name =
                after_generics.unwrap().1.split(|letter: char| !letter.is_alphanumeric()).next().unwrap();
            files_by_type.entry(name.to_owned()).or_default().insert(module.file.clone());
        }
    }
    assert!(files_by_type.contains_key("Subframe"));
    files_by_type.retain(|_, files| files.len() > 1);
    assert!(files_by_type.is_empty(), "{files_by_type:#?}");
}

/// The fields and helpers of `Frame` and `Subframe` are private to their files, so a scheme can go wrong only by
/// importing more of the engine.
#[test]
fn built_in_schemes_import_only_what_a_users_scheme_can() {
    let lib = d2dsim("lib.rs").unwrap();
    let exports = lib.split(';').filter_map(|item| item.trim().strip_prefix("pub use "));
    let public =
        BTreeSet::from_iter(exports.flat_map(|names| names.split(|letter: char| !letter.is_alphanumeric())));
    let mut checked = 0;
    for (_, module) in
        Source::read(&d2dsim).modules.iter().filter(|(name, _)| name.contains(&"built_in".to_owned()))
    {
        for path in module.paths.iter().filter(|path| path[0] == "crate") {
            // Checks of settings and the names of saved fields tell a scheme nothing about its cell.
            let is_helper = path.iter().any(|part| ["check", "fields", "saved"].contains(&part.as_str()));
            assert!(is_helper || public.contains(path.last().unwrap().as_str()), "{}: {path:?}", module.file);
            checked += 1;
        }
    }
    assert!(checked > 20);
}
