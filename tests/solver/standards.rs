//! The cases with published answers, within the published tolerances.

use terrace::Report;

fn solve(name: &str) -> Report {
    let case = std::fs::read_to_string(format!("cases/{name}.toml")).unwrap();
    let without_files = case.lines().filter(|line| !line.contains("\"out/")).collect::<Vec<_>>();
    let report =
        crate::support::solve(&without_files.join("\n").replace("file = \"", "file = \"cases/"));
    let (net, gross) =
        report.flux.values().fold((0.0, 0.0), |(net, gross), f| (net + f, gross + f.abs()));
    assert!(f64::abs(net) < 1e-6 * gross, "{:?}", report.flux);
    report
}

#[track_caller]
fn assert_within(actual: f64, published: f64, tolerance: f64) {
    assert!((actual - published).abs() <= tolerance, "{actual} is not {published} +- {tolerance}");
}

#[test]
fn nafems_t4() {
    let probe = solve("nafems_t4").probes[0];
    assert_within(probe, 18.25, 0.005);
    // scikit-fem on the same mesh.
    assert_within(probe, 18.253098, 2e-6);
}

#[test]
fn iso_10211_case_2() {
    let report = solve("iso10211_case2");
    assert_within(report.flux["interior"], 9.5, 0.1);
    let published = [7.1, 0.8, 7.9, 6.3, 0.8, 16.4, 16.3, 16.8, 18.3];
    assert_eq!(report.probes.len(), published.len());
    report
        .probes
        .iter()
        .zip(published)
        .for_each(|(&ours, theirs)| assert_within(ours, theirs, 0.1));
}

#[test]
fn iso_10211_case_4() {
    let report = solve("iso10211_case4");
    assert_within(report.flux["interior"], 0.540, 0.0054);
    assert_within(report.probes[0], 0.805, 0.005);
}
