//! Imports run one way: no cycle between the folders of a crate, and none of more than three files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

const MOST_FILES_IN_A_CYCLE: usize = 3;
/// Their core types are defined through each other: a scalar converts to a ball, which is a scalar, and an expression
/// holds integrals, whose signs need quadrature of expressions.
const RECURSIVE_CRATES: [&str; 2] = ["number", "algebra"];
const DEFINING_WORDS: [&str; 6] = ["struct", "enum", "trait", "type", "const", "fn"];

/// A file as its module path, such as `["solve", "march"]`.
type Module = Vec<String>;
type Graph = BTreeMap<Module, BTreeSet<Module>>;

/// Without their unit tests.
fn read_sources(folder: &Path, module: &Module, found: &mut BTreeMap<Module, String>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_string_lossy().into_owned();
        let own: Module =
            module.iter().cloned().chain((!["mod", "lib", "main"].contains(&&*name)).then_some(name)).collect();
        if path.is_dir() {
            read_sources(&path, &own, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = std::fs::read_to_string(&path).unwrap();
            found.insert(own, text.split("#[cfg(test)]\nmod tests").next().unwrap().into());
        }
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

fn defines(text: &str, name: &str) -> bool {
    let items = text.lines().filter(|line| !line.starts_with([' ', '/']));
    items
        .flat_map(|line| words(line).zip(words(line).skip(1)))
        .any(|(kind, own)| DEFINING_WORDS.contains(&kind) && own == name)
}

/// The files that define what `module` names through `crate::` and `super::`. Re-exports are seen through.
fn imports(module: &Module, sources: &BTreeMap<Module, String>) -> BTreeSet<Module> {
    let code: Vec<&str> = sources[module].lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let (code, mut found) = (code.join("\n"), BTreeSet::new());
    for (prefix, root) in [("crate::", &module[..0]), ("super::", &module[..module.len().saturating_sub(1)])] {
        for rest in code.split(prefix).skip(1) {
            let end = rest.find(|c: char| !c.is_alphanumeric() && !"_:".contains(c)).unwrap_or(rest.len());
            let (mut scope, mut names) = (root.to_vec(), words(&rest[..end]).peekable());
            while let Some(name) =
                names.next_if(|name| sources.contains_key(&[&scope[..], &[name.to_string()]].concat()))
            {
                scope.push(name.into());
            }
            let group = rest[end..].strip_prefix('{').map_or("", |group| group.split('}').next().unwrap());
            for name in names.take(1).chain(words(group)) {
                let is_it = |(own, text): &(&Module, &String)| {
                    own.starts_with(&scope) && (own[scope.len()..] == [name] || defines(text, name))
                };
                found.extend(sources.iter().filter(is_it).map(|(own, _)| own.clone()).min_by_key(Vec::len));
            }
        }
    }
    found
}

fn cycles(graph: &Graph) -> BTreeSet<BTreeSet<Module>> {
    let mut reach = graph.clone();
    for middle in graph.keys() {
        let onward = reach[middle].clone();
        reach.values_mut().filter(|own| own.contains(middle)).for_each(|own| own.extend(onward.clone()));
    }
    let around = |start: &Module| reach[start].iter().filter(|other| reach[*other].contains(start)).cloned().collect();
    graph.keys().map(around).filter(|cycle: &BTreeSet<Module>| cycle.len() > 1).collect()
}

#[test]
fn imports_run_one_way() {
    let mut faults = Vec::new();
    for entry in std::fs::read_dir(PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../crates")).unwrap() {
        let (path, mut sources) = (entry.unwrap().path(), BTreeMap::new());
        if RECURSIVE_CRATES.iter().any(|name| path.ends_with(name)) {
            continue;
        }
        read_sources(&path.join("src"), &Module::new(), &mut sources);
        let files: Graph = sources.keys().map(|module| (module.clone(), imports(module, &sources))).collect();
        let is_folder = |top: &Module| sources.keys().any(|module| module.len() > 1 && module.starts_with(top));
        let top = |module: &Module| module[..module.len().min(1)].to_vec();
        let mut folders = Graph::new();
        files.iter().for_each(|(module, used)| folders.entry(top(module)).or_default().extend(used.iter().map(top)));
        let long = cycles(&files).into_iter().filter(|cycle| cycle.len() > MOST_FILES_IN_A_CYCLE);
        let across = cycles(&folders).into_iter().filter(|cycle| cycle.iter().any(is_folder));
        let named =
            |cycle: BTreeSet<Module>| cycle.iter().map(|module| module.join("/")).collect::<Vec<_>>().join(", ");
        faults.extend(long.chain(across).map(|cycle| format!("{}: {}", path.display(), named(cycle))));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
