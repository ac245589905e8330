//! Tells the compiler's build script where these sources are, so that it can embed them as a library.

fn main() {
    println!("cargo::rerun-if-changed=src");
    println!("cargo::metadata=root={}", std::env::var("CARGO_MANIFEST_DIR").expect("cargo sets it"));
}
