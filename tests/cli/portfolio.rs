//! `portfolio`, mostly on two assets and two scenarios.

use crate::support::{Folder, assert_near, keys, list, number};

/// With the weight `a` in A the returns are `0.06a − 0.01` and `0.03 − 0.04a`: equal at `a = 0.4`,
/// with the mean `0.01 + 0.01a`.
fn hedge() -> Folder {
    Folder::new().with("f", "Date,A,B,Index\n2024-01-01,5%,-1%,2%\n2024-01-02,-1%,3%,1.5%\n")
}

#[test]
fn every_measure_of_risk_finds_the_perfect_hedge() {
    for (risk, least) in [
        ("cvar --alpha=0.5", -0.014),
        ("masd", 0.0),
        ("variance", 0.0),
        ("worst-case", -0.014),
        ("0.5*cvar:0.5,2*masd", -0.007),
    ] {
        let report = hedge().solved(&format!("portfolio f --ignore=Index --risk={risk}"));
        assert_eq!(keys(&report["weights"]), ["A", "B"]);
        assert_near(&report["weights"]["A"], 0.4, 1e-3);
        assert_near(&report["risk"], least, 1e-6);
        assert_near(&report["value_at_risk"], -0.014, 1e-4);
    }
}

#[test]
fn each_kind_of_limit_moves_the_weights() {
    for (flags, weight) in [
        ("--benchmark=Index", 0.75),
        ("--benchmark=Index --min-return=1.6%", 0.6),
        ("--ignore=Index --max-weight=0.55", 0.45),
        ("--ignore=Index --bound=A=0.5:", 0.5),
        ("--ignore=Index --group=A=:0.3", 0.3),
        ("--ignore=Index --min-weight=-1 --min-return=0.025", 1.5),
    ] {
        assert_near(
            &hedge().solved(&format!("portfolio f --risk=masd {flags}"))["weights"]["A"],
            weight,
            1e-4,
        );
    }
}

/// The semideviation falls by 0.025 for each unit of A, which takes two units of trades.
#[test]
fn holdings_are_kept_when_trading_costs_more_than_it_gains() {
    let folder = hedge().with("held.csv", "asset,weight\nA,0.25\nB,75%\n");
    let run = "portfolio f --ignore=Index --risk=masd";
    let kept = folder.solved(&format!("{run} --holdings=held.csv --transaction-cost=0.013"));
    assert_eq!((number(&kept["weights"]["A"]), number(&kept["turnover"])), (0.25, 0.0));
    let traded = folder.solved(&format!("{run} --holdings=A=0.25,B=0.75 --transaction-cost=0.012"));
    assert_near(&traded["turnover"], 0.3, 1e-3);
    folder.assert_refused(&format!("{run} --holdings=C=1"), "no asset 'C'");
}

#[test]
fn a_frontier_runs_from_the_least_risk_to_the_highest_return() {
    let folder = hedge();
    let report =
        folder.solved("portfolio f --ignore=Index --risk=masd --frontier=3 --output=out.csv");
    assert_eq!(list(&report["frontier"]).len(), 3);
    for (point, a) in list(&report["frontier"]).iter().zip([0.4, 0.7, 1.0]) {
        assert_near(&point["mean_return"], 0.01 + 0.01 * a, 1e-6);
        assert_near(&point["risk"], 0.025 * (a - 0.4), 1e-6);
    }
    let table = folder.read("out.csv");
    assert!(
        table.starts_with("mean_return,risk,value_at_risk,status,A,B\n")
            && table.lines().count() == 4
    );
}

#[test]
fn a_conflict_is_put_in_the_portfolios_own_terms() {
    for (flags, cause) in [
        ("--max-weight=0.3", "the caps on the weights sum to 0.6"),
        ("--min-return=0.03", "the highest reachable mean return is 0.02"),
        ("--group=A,B=:0.5", "--group=A,B=:0.5"),
    ] {
        let run = format!("portfolio f --ignore=Index {flags}");
        let (text, json) = (hedge().run(&run), hedge().run(&format!("{run} --json")).json());
        assert!(text.code == Some(1) && text.out.contains(cause), "{}", text.out);
        assert!(
            json["status"] == "infeasible" && json["conflict"].as_str().unwrap().contains(cause)
        );
    }
}

#[test]
fn prices_give_the_portfolio_of_their_returns_and_a_warning_without_the_flag() {
    let folder = Folder::new().with("f", "A,B\n100,100\n105,99\n103.95,101.97\n");
    assert_near(&folder.solved("portfolio f --prices --risk=masd")["weights"]["A"], 0.4, 1e-4);
    assert!(folder.run("portfolio f").err.contains("--prices"));
}

#[test]
fn a_frontier_shows_a_loss_in_the_unit_of_the_returns() {
    // The last point holds only A, whose worst loss is 1%.
    let folder = Folder::new().with("f", "A,B\n5%,-1%\n-1%,3%\n");
    let report = folder.run("portfolio f --risk=worst-case --frontier=2").out;
    assert!(report.contains("2.0000%    1.000%"), "{report}");
}

#[test]
fn the_weights_that_were_written_read_back_as_holdings_under_any_names() {
    let rows = "2024-01-01,0.05,-0.01,-0.02\n2024-01-02,-0.01,0.03,-0.03\n";
    for names in ["7203,6758,285A", "NA,INF,TD", "0700,700,=X"] {
        let folder = Folder::new().with("f", format!("Date,{names}\n{rows}"));
        let first = folder.solved("portfolio f --output=held.csv");
        let again = folder.solved("portfolio f --holdings=held.csv --transaction-cost=1");
        for name in names.split(',') {
            assert_near(&again["weights"][name], number(&first["weights"][name]), 1e-5);
        }
    }
}

#[test]
fn a_holding_without_a_weight_is_not_dropped_in_silence() {
    let folder = hedge().with("held.csv", "A,0.25\nIndex,0.5\nB,\n");
    assert!(folder.run("portfolio f --holdings=held.csv").err.contains("'B' below the table"));
}

/// Beyond the hedge, the worst loss is `0.04a − 0.03`.
#[test]
fn the_highest_return_stops_at_a_cap_and_says_what_that_is_worth() {
    let run =
        "portfolio f --ignore=Index --maximize=return --max-risk=cvar:0.5=0 --max-risk=variance=1";
    let report = hedge().solved(run);
    assert_near(&report["weights"]["A"], 0.75, 1e-5);
    assert_near(&report["objective"], 0.0175, 1e-7);
    let [tail, variance] = list(&report["caps"]) else { panic!("two caps") };
    assert_eq!((&tail["binds"], &variance["binds"]), (&true.into(), &false.into()));
    assert_near(&tail["worth"], 0.25, 1e-4);
    let text = hedge().run(run).out;
    assert!(
        text.contains("CVaR 50% at most 0%: binds; a unit more is worth 0.25 more return"),
        "{text}"
    );
}

#[test]
fn turnover_exposure_drawdowns_and_ratios_move_the_weights() {
    for (flags, weight) in [
        ("--maximize=return --holdings=B=1 --max-turnover=0.2", 0.1),
        ("--maximize=return --min-weight=-inf --max-gross-exposure=1.6", 1.3),
        ("--maximize=return --max-risk=max-drawdown=0.006", 0.9),
        ("--maximize=return --max-risk=cdar:1=0.003", 0.9),
        ("--maximize=ratio --risk=variance --risk-free=1.5%", 1.0),
        ("--maximize=ratio --risk=masd --bound=A=0.6:", 0.6),
    ] {
        let report = hedge().solved(&format!("portfolio f --ignore=Index {flags}"));
        assert_near(&report["weights"]["A"], weight, 1e-4);
    }
}

#[test]
fn probabilities_weigh_the_assets_and_the_benchmark() {
    let folder = Folder::new().with("f", "A,B,Index,p\n5%,-1%,2%,0.1\n-1%,3%,1%,0.9\n");
    let report = folder.solved("portfolio f --probabilities=p --benchmark=Index --maximize=return");
    assert_eq!(keys(&report["weights"]), ["A", "B"]);
    assert_near(&report["mean_return"], 0.026, 1e-7);
    assert_near(&report["min_return"], 0.011, 1e-12);
}

#[test]
fn caps_that_conflict_or_are_misspelt_are_named() {
    let flags = "--maximize=return --max-risk=worst=0 --group=A=0.9: --json";
    let report = hedge().run(&format!("portfolio f --ignore=Index {flags}")).json();
    let sentence =
        "the least reachable worst loss with --group=A=0.9: is 0.006, more than the 0 allowed";
    assert_eq!((&report["status"], &report["conflict"]), (&"infeasible".into(), &sentence.into()));
    assert_eq!(keys(&report["caps"][0]), ["on", "limit"]);
    hedge().assert_refused("portfolio f --max-risk=cvar:0.05", "MEASURE=LIMIT");
    hedge().assert_refused("portfolio f --max-turnover=0.1", "--holdings");
    hedge().assert_refused("portfolio f --maximize=return --risk-free=0.01", "--maximize=ratio");
}
