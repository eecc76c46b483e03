//! Switches on the test suites that need the reference data when `PLQ_DATA` names its folder.

fn main() {
    println!("cargo::rustc-check-cfg=cfg(plq_data)");
    println!("cargo::rerun-if-env-changed=PLQ_DATA");
    if std::env::var_os("PLQ_DATA").is_some_and(|folder| !folder.is_empty()) {
        println!("cargo::rustc-cfg=plq_data");
    }
}
