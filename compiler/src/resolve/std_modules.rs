//! The `std/` modules, carried inside the compiler.
//!
//! They share one namespace, so each name starts with a word of its module. A name that starts with `_`
//! is a helper, and may change.

/// Each module's import path and text.
pub const STD_MODULES: &[(&str, &str)] = &[
    ("std/dpi", include_str!("../../std/dpi.hopi")),
    ("std/forms", include_str!("../../std/forms.hopi")),
    ("std/join", include_str!("../../std/join.hopi")),
    ("std/lambda", include_str!("../../std/lambda.hopi")),
    ("std/list", include_str!("../../std/list.hopi")),
    ("std/map", include_str!("../../std/map.hopi")),
    ("std/objects", include_str!("../../std/objects.hopi")),
    ("std/string", include_str!("../../std/string.hopi")),
    ("std/typed_objects", include_str!("../../std/typed_objects.hopi")),
];

/// The hint for a name that nothing binds, if a module declares it by one of these `keywords`.
pub(super) fn hint_to_import(keywords: &[&str], name: &str) -> Option<String> {
    let declares = |line: &str| {
        let mut words = line.split([' ', '(']);
        words.next().is_some_and(|word| keywords.contains(&word)) && words.next() == Some(name)
    };
    let (path, _) = STD_MODULES.iter().find(|(_, text)| !name.starts_with('_') && text.lines().any(declares))?;
    Some(format!("`{name}` is in the library; add `import \"{path}\"`"))
}
