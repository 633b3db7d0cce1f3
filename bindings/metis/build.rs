//! Gives the library a name of its own, so that a program which links it by its path finds it by that name later.

fn main() {
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libsynpart_metis.so");
    }
    println!("cargo::rerun-if-changed=build.rs");
}
