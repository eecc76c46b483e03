//! The `plq` command.

fn main() {}
