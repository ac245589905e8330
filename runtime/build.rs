//! Tells the compiler's build script where these sources are, so that it can embed them as a library.

fn main() {
    let root = std::env::var("CARGO_MANIFEST_DIR").expect("cargo sets it");
    // The path is absolute so that the script runs again after the checkout has moved.
    println!("cargo::rerun-if-changed={root}/build.rs");
    println!("cargo::metadata=root={root}");
}
