//! Real data with known optima: the cases of `cases.jsonl` in the folder that `PLQ_DATA` names.

mod judge;

use std::path::PathBuf;

use serde_json::Value;

use crate::support::{Folder, Run, list, number};
use judge::Data;

/// The Maros-Meszaros and Netlib programs that take a moment. `benches/compare` runs them all.
const QUICK_PROGRAMS: &str = "
    AUG3D AUG3DCQP CONT-050 CVXQP1_M CVXQP2_S DUAL1 DUAL3 DUALC1 DUALC5 GENHS28 GOULDQP3 HS21 HS35
    HS51 HS53 KSIP LOTSCHD MOSARQP2 PRIMAL1 PRIMAL3 PRIMALC1 PRIMALC5 QAFIRO QBEACONF QBRANDY QE226
    QISRAEL QPCBOEI1 QPTEST QSC205 QSCAGR7 QSCORPIO QSCSD1 QSCSD8 QSEBA QSHARE2B QSTANDAT STCQP2
    adlittle agg beaconfd boeing1 bore3d capri e226 fit1d grow15 grow7 kb2 recipe sc205 sc50b scagr7
    scorpion scsd1 scsd8 sctap2 seba share2b standata standmps vtp.base";

macro_rules! groups {
    ($($test:ident: $group:literal,)*) => {$(
        #[test]
        #[cfg_attr(not(plq_data), ignore = "PLQ_DATA does not name the reference data")]
        fn $test() {
            assert_all_pass(|case| list(&case["groups"]).iter().any(|group| group == $group));
        }
    )*};
}

groups! {
    the_papers_cases_reach_their_optima: "paper",
    the_papers_large_cases_reach_their_optima: "paper-large",
    badly_scaled_and_degenerate_cases_reach_their_optima: "hard",
    the_cases_of_the_race_reach_their_optima: "speed",
    ridge_svms_reach_their_optima: "ridge",
    large_cases_with_weak_penalties_reach_their_optima: "large",
    infeasible_and_unbounded_programs_are_recognised: "no-solution",
}

#[test]
#[cfg_attr(not(plq_data), ignore = "PLQ_DATA does not name the reference data")]
fn quick_programs_reach_their_optima() {
    let is_quick = |name: &str| QUICK_PROGRAMS.split_whitespace().any(|quick| quick == name);
    let name = |case: &Value| text(&case["name"]).rsplit('/').next().is_some_and(is_quick);
    assert_all_pass(|case| case["model"] == "solve" && name(case));
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn assert_all_pass(is_chosen: impl Fn(&Value) -> bool) {
    let folder = PathBuf::from(std::env::var_os("PLQ_DATA").expect("PLQ_DATA is set"));
    let folder = folder.canonicalize().unwrap();
    let table = std::fs::read_to_string(folder.join("cases.jsonl")).unwrap();
    let mut cases: Vec<Value> =
        table.lines().map(|line| serde_json::from_str(line).unwrap()).filter(is_chosen).collect();
    assert!(!cases.is_empty(), "the table has no such cases");
    cases.sort_by(|a, b| text(&a["file"]).cmp(text(&b["file"])));

    let (scratch, mut faults) = (Folder::new(), Vec::new());
    for cases in cases.chunk_by(|a, b| a["file"] == b["file"]) {
        let (model, path) = (text(&cases[0]["model"]), folder.join(text(&cases[0]["file"])));
        let data = Data::read(model, &path);
        for case in cases {
            let output = scratch.command(&arguments(case)).arg(&path).output().unwrap();
            if let Err(fault) = verdict(case, &data, &output.into()) {
                faults.push(format!("{}: {fault}", text(&case["name"])));
            }
        }
    }
    assert!(faults.is_empty(), "{} of {} fail\n{}", faults.len(), cases.len(), faults.join("\n"));
}

fn arguments(case: &Value) -> String {
    let flag = |(name, value): (&String, &Value)| match value {
        Value::Bool(true) => format!(" --{name}"),
        Value::String(word) => format!(" --{name}={word}"),
        number => format!(" --{name}={number}"),
    };
    let flags: String = case["options"].as_object().unwrap().iter().map(flag).collect();
    format!("{} --json{flags}", text(&case["model"]))
}

fn verdict(case: &Value, data: &Data, run: &Run) -> Result<(), String> {
    let report: Value = serde_json::from_str(&run.out).map_err(|_| run.err.clone())?;
    let status = case["status"].as_str().unwrap_or("solved");
    if report["status"] != status {
        return Err(format!("{} in place of {status}", report["status"]));
    }
    let Some(optimum) = case["optimum"].as_f64() else { return Ok(()) };
    // The optima of the programs are published to fewer digits, and some are zero.
    let (accuracy, floor) = if case["model"] == "solve" { (1e-5, 1.0) } else { (2e-6, 0.0) };
    let is_optimal = |found: f64| (found - optimum).abs() <= accuracy * optimum.abs().max(floor);
    let (objective, violation) = data.evaluate(&case["options"], &report);
    let reported = number(&report["objective"]);
    if is_optimal(objective) && is_optimal(reported) && violation <= accuracy {
        return Ok(());
    }
    Err(format!("{objective}, reported as {reported}, for {optimum}; violation {violation:e}"))
}
