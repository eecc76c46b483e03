//! Ctrl-C.

use std::io::{BufRead, BufReader};
use std::process::Command;

use crate::support::{Folder, Run, list, noise};

#[test]
fn an_interrupt_ends_a_path_with_the_points_so_far() {
    let folder = Folder::new().with("f", noise(500, 20));
    let mut child = folder.command("svm f --path=100000 --verbose --json").spawn().unwrap();
    // The table of steps fills the pipe, so the run cannot end before the signal is sent.
    let mut steps = BufReader::new(child.stderr.take().unwrap()).lines();
    steps.next().unwrap().unwrap();
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    let drain = std::thread::spawn(move || steps.count());
    let run = Run::from(child.wait_with_output().unwrap());
    drain.join().unwrap();

    let report = run.json();
    assert_eq!((run.code, report["status"].as_str()), (Some(130), Some("interrupted")));
    assert!(report["objective"].is_number() && (1..100_000).contains(&list(&report["path"]).len()));
}
