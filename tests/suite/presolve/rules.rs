//! What the presolve finds in each lifting.

use plq::presolve::Findings;

use super::atoms::{STYLES, Style, Writer};
use super::lifted::{Affine, INF};

const ROWS: usize = 20;

/// The findings in the disguised program, whose solution must hold without a fall back.
fn found(mut writer: Writer) -> Findings {
    let lifted = writer.lifted.disguised(&mut writer.random, 2.0);
    let (solution, findings) = lifted.solve();
    lifted.assert_proved(&solution, &format!("{:?}", writer.style));
    findings.filter(|findings| !findings.fell_back).expect("the presolve settles it")
}

/// The variables, constraints, losses, maxima and caps.
fn counts(found: Findings) -> [usize; 5] {
    [found.variables, found.constraints, found.losses, found.maxima, found.caps]
}

fn minimising(style: Style, kind: usize) -> Writer {
    let mut writer = Writer::new(1, style, 5, 9.0);
    let sum = writer.function(kind, ROWS);
    writer.lifted.minimise(&sum);
    writer
}

#[test]
fn a_function_of_one_form_becomes_one_row_in_every_style() {
    for (style, kind) in STYLES.into_iter().flat_map(|s| [0, 2, 3, 4, 5, 11].map(|k| (s, k))) {
        assert_eq!(counts(found(minimising(style, kind))), [5, 0, ROWS, 0, 0], "{style:?} {kind}");
    }
}

#[test]
fn a_sum_of_the_largest_keeps_only_its_level() {
    for style in STYLES {
        assert_eq!(counts(found(minimising(style, 6))), [6, 0, ROWS, 0, 0], "{style:?}");
    }
    for style in [Style::Epigraph, Style::Bounded, Style::Standard] {
        assert_eq!(counts(found(minimising(style, 7))), [6, 0, 2 * ROWS, 0, 0], "{style:?}");
    }
}

#[test]
fn the_sides_of_a_magnitude_stay_in_one_block_if_their_level_may_be_negative() {
    let mut writer = Writer::new(1, Style::Epigraph, 5, 9.0);
    let magnitudes = writer.each(ROWS, Writer::abs);
    let sum = writer.sum_largest(&magnitudes, 2.0 * ROWS as f64);
    writer.lifted.bounds[5 + ROWS].0 = -1.0;
    writer.lifted.minimise(&sum);
    assert_eq!(counts(found(writer)), [6, 0, 0, ROWS, 0]);
}

#[test]
fn the_rows_of_a_large_maximum_become_hinges_and_under_a_limit_ranges() {
    for style in STYLES {
        assert_eq!(counts(found(minimising(style, 8))), [6, 0, 2 * ROWS, 0, 0], "{style:?}");
    }
    let mut writer = Writer::new(1, Style::Epigraph, 5, INF);
    let (gain, largest) = (writer.form(), writer.function(8, ROWS));
    writer.lifted.minimise(&gain);
    writer.at_most(&largest, 1.5);
    assert_eq!(counts(found(writer)), [5, ROWS, 0, 0, 0]);
}

#[test]
fn a_maximum_of_two_forms_is_a_hinge_and_one_of_more_is_a_block() {
    for style in STYLES {
        assert_eq!(counts(found(minimising(style, 9))), [5, 0, ROWS, 0, 0], "{style:?}");
        assert_eq!(counts(found(minimising(style, 10))), [5, 0, 0, ROWS, 0], "{style:?}");
    }
}

#[test]
fn atoms_of_single_variables_leave_no_row() {
    for style in STYLES {
        let mut writer = minimising(style, 12);
        for form in writer.each(2, |_, w| w.clone()) {
            writer.lifted.between(1.0, &form, 1.0);
        }
        let found = found(writer);
        assert_eq!((counts(found), found.penalties), ([5, 2, 0, 0, 0], 5), "{style:?}");
    }
}

#[test]
fn hubers_loss_becomes_one_row() {
    for style in STYLES {
        let mut writer = Writer::new(2, style, 5, INF);
        for form in writer.each(ROWS, |_, w| w.clone()) {
            writer.add_huber(&form, 0.2);
        }
        assert_eq!(counts(found(writer)), [5, 0, ROWS, 0, 0], "{style:?}");
    }
}

#[test]
fn a_limit_on_a_sum_of_atoms_becomes_a_cap() {
    for (style, kind) in STYLES.into_iter().flat_map(|s| [0, 1, 2].map(|k| (s, k))) {
        let mut writer = Writer::new(3, style, 5, 9.0);
        let (gain, risk) = (writer.form(), writer.function(kind, ROWS));
        writer.lifted.minimise(&gain);
        writer.at_most(&risk, 1.0);
        assert_eq!(counts(found(writer)), [5, 0, ROWS, 0, 1], "{style:?} {kind}");
    }
}

#[test]
fn a_limit_on_the_variation_of_a_signal_becomes_a_cap() {
    let mut writer = Writer::new(3, Style::Epigraph, 120, INF);
    let x = writer.x.clone();
    for x in &x {
        let seen = writer.number();
        writer.add_square(&x.shifted(seen));
    }
    let variation = Affine::sum(x.windows(2).map(|x| writer.abs(&x[1].plus(-1.0, &x[0]))));
    writer.at_most(&variation, 10.0);
    assert_eq!(counts(found(writer)), [120, 0, 119, 0, 1]);
}

#[test]
fn positive_and_negative_parts_of_the_variables_are_joined() {
    for is_capped in [false, true] {
        let mut writer = Writer::new(4, Style::Epigraph, 0, INF);
        let parts: Vec<_> = (0..2 * ROWS).map(|_| writer.lifted.variable(0.0, INF)).collect();
        for _ in 0..12 {
            let form = parts.chunks(2).map(|pair| pair[0].plus(-1.0, &pair[1]));
            let form = Affine::sum(form.map(|x| x.times(writer.number()))).shifted(1.0);
            writer.add_square(&form);
        }
        let norm = Affine::sum(parts);
        if is_capped {
            writer.at_most(&norm, 0.5)
        } else {
            writer.lifted.minimise(&norm.times(0.3))
        }
        let caps = usize::from(is_capped);
        assert_eq!(counts(found(writer)), [ROWS, 0, 12 + caps * ROWS, 0, caps]);
    }
}

#[test]
fn bounds_that_the_variables_imply_for_a_slack_are_no_constraints() {
    let mut writer = Writer::new(5, Style::Epigraph, 5, 1.0);
    for form in writer.each(ROWS, |_, w| w.clone()) {
        let most =
            form.entries.iter().map(|entry| entry.1.abs()).sum::<f64>() + form.constant.abs();
        let magnitude = writer.lifted.variable(0.0, most);
        [1.0, -1.0].into_iter().for_each(|sign| writer.at_least(&magnitude, &form.times(sign)));
        writer.lifted.minimise(&magnitude);
    }
    assert_eq!(counts(found(writer)), [5, 0, ROWS, 0, 0]);
}

#[test]
fn a_program_may_vanish_altogether() {
    let mut writer = Writer::new(6, Style::Epigraph, 3, INF);
    for x in writer.x.clone() {
        let magnitude = writer.abs(&x);
        writer.lifted.minimise(&magnitude);
        writer.add_square(&x.shifted(-3.0));
    }
    let (solution, _) = writer.lifted.solve();
    assert_eq!((&solution.x[..3], solution.objective), (&[2.0; 3][..], 7.5));
    assert_eq!(counts(found(writer)), [0; 5]);
}

#[test]
fn an_exact_fit_holds_as_stated_although_all_its_slack_variables_vanish() {
    for style in STYLES {
        let mut writer = Writer::new(8, style, 4, INF);
        let through_ones = |writer: &mut Writer, w: &Affine| {
            let constant = -w.entries.iter().map(|entry| entry.1).sum::<f64>();
            writer.abs(&Affine { constant, ..w.clone() })
        };
        let sum = Affine::sum(writer.each(ROWS, through_ones));
        writer.lifted.minimise(&sum);
        assert_eq!(counts(found(writer)), [4, 0, ROWS, 0, 0], "{style:?}");
    }
}

#[test]
fn rows_that_differ_in_their_last_digits_are_not_parallel() {
    let mut writer = Writer::new(7, Style::Split, 2, INF);
    for k in 0..ROWS {
        let form = writer.x[0].plus(1.7e15 + k as f64, &writer.x[1]).shifted(k as f64);
        let magnitude = writer.abs(&form);
        writer.lifted.minimise(&magnitude);
    }
    assert_eq!(writer.lifted.solve().1.map(|found| found.losses), Some(ROWS));
}
