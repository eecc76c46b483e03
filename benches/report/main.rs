//! The long benchmarks, as Markdown tables. `benches/README.md` describes the sections.

mod caps;
#[path = "../common/mod.rs"]
mod common;
mod coverage;
mod growth;
mod levels;
mod opaque;
mod paths;
mod table;
mod trades;
mod trend;

use std::path::PathBuf;
use std::process::ExitCode;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
type Section = fn(&Options) -> Result;

/// `news20` comes first, since it reads the peak memory of the whole process.
const SECTIONS: [(&str, Section); 10] = [
    ("news20", growth::news20),
    ("closures", opaque::closures),
    ("trades", trades::run),
    ("trend", trend::filters),
    ("quantile", growth::quantile),
    ("paths", paths::penalties),
    ("levels", levels::run),
    ("coverage", coverage::run),
    ("caps", caps::run),
    ("frontier", paths::frontier),
];

struct Options {
    /// The folder of the public data.
    data: Option<PathBuf>,
    /// A file that takes the place of the sections' own LIBSVM files.
    libsvm: Option<PathBuf>,
    /// What the sizes of generated data are divided by.
    shrink: usize,
    /// Whether Clarabel runs too.
    peer: bool,
}

impl Options {
    /// The first of `names` that is in the data folder.
    fn find(&self, names: &[String]) -> Option<PathBuf> {
        let folder = self.data.as_ref()?;
        names.iter().map(|name| folder.join(name)).find(|path| path.exists())
    }

    /// The LIBSVM file that was given, or else those of `sets` that are in the data folder.
    fn classification_files(&self, sets: &[&str]) -> Vec<PathBuf> {
        let find = |set: &&str| self.find(&[format!("svm/{set}.svm"), format!("svm/{set}.svm.gz")]);
        self.libsvm
            .clone()
            .map_or_else(|| sets.iter().filter_map(find).collect(), |file| vec![file])
    }
}

fn run() -> Result {
    let data = std::env::var_os("PLQ_DATA").map(PathBuf::from);
    let (mut options, mut chosen) =
        (Options { data, libsvm: None, shrink: 1, peer: true }, Vec::new());
    // Cargo adds `--bench`.
    for argument in std::env::args().skip(1).filter(|argument| argument != "--bench") {
        match argument.split_once('=') {
            Some(("--libsvm", file)) => options.libsvm = Some(file.into()),
            Some(("--shrink", factor)) => {
                options.shrink = factor.parse::<std::num::NonZero<usize>>()?.get()
            }
            None if argument == "--no-peer" => options.peer = false,
            None if SECTIONS.iter().any(|section| section.0 == argument) => chosen.push(argument),
            _ => {
                let sections = SECTIONS.map(|section| section.0).join("] [");
                let usage = format!("[{sections}] [--libsvm=FILE] [--shrink=N] [--no-peer]");
                return Err(format!("'{argument}' is unknown; the arguments are {usage}").into());
            }
        }
    }
    println!("Threads: {}.", rayon::current_num_threads());
    let is_chosen = |name: &str| chosen.is_empty() || chosen.iter().any(|choice| choice == name);
    SECTIONS
        .iter()
        .filter(|section| is_chosen(section.0))
        .try_for_each(|section| section.1(&options))
}

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
