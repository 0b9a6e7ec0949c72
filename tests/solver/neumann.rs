//! Problems, and parts of them, with no Dirichlet or Robin boundary.

use std::f64::consts::PI;

use crate::support::{Folder, assert_near, solve, try_solve, unstructured};

/// Two unit squares side by side that share no node, with the groups `west` and `far`.
pub const TWO_SQUARES: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat
$PhysicalNames\n2\n1 1 \"west\"\n2 3 \"far\"\n$EndPhysicalNames
$Nodes\n8\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 2 0 0\n6 3 0 0\n7 3 1 0\n8 2 1 0\n$EndNodes
$Elements\n5\n1 1 2 1 1 1 4\n2 2 2 2 1 1 2 3\n3 2 2 2 1 1 3 4\n4 2 2 3 2 5 6 7\n5 2 2 3 2 5 7 8\n$EndElements\n";

#[test]
fn the_solution_has_zero_mean_with_every_method() {
    for (dim, levels) in [(2, 0), (2, 3), (3, 2)] {
        for method in ["bpx", "multigrid", "jacobi"] {
            let report = solve(&format!(
                "{}equation.exact = '0.5 - x'\n boundary.xmin.flux = 1\n boundary.xmax.flux = -1
                 solver.preconditioner = '{method}'",
                unstructured(dim, levels)
            ));
            assert!(report.error.unwrap().l2 < 1e-7 && report.integral.abs() < 1e-14, "{report:?}");
        }
    }
}

#[test]
fn a_source_that_balances_only_up_to_quadrature_converges() {
    let case =
        "equation = { source = '2*pi^2*cos(pi*x)*cos(pi*y)', exact = 'cos(pi*x)*cos(pi*y)' }";
    let [coarse, fine] = [2, 3].map(|levels| solve(&(unstructured(2, levels) + case)));
    assert_near(coarse.error.unwrap().l2 / fine.error.unwrap().l2, 4.0, 0.05);
    assert_near(fine.energy, PI * PI / 2.0, 1e-2);
}

#[test]
fn an_imbalance_is_refused_with_its_size() {
    let error = try_solve(&(unstructured(2, 1) + "equation.source = 3\nboundary.xmin.flux = -1"))
        .unwrap_err();
    assert!(
        matches!(&error, terrace::Error::Input(message) if message.contains("2.000000e0")),
        "{error}"
    );
}

#[test]
fn each_connected_part_is_taken_by_itself() {
    let folder = Folder::with_case("");
    folder.write("two.msh", TWO_SQUARES);
    let case = |source| {
        format!(
            "mesh = {{ file = {:?}, levels = 5 }}\n boundary.west.dirichlet = 7\n region.far.source = '{source}'
             output.probes = [[0.5, 0.5], [2, 0.5]]",
            folder.path("two.msh")
        )
    };
    let report = solve(&case("pi^2*cos(pi*x)"));
    assert_near(report.integral, 7.0, 1e-7);
    assert_near(report.probes[0], 7.0, 1e-7);
    assert_near(report.probes[1], 1.0, 2e-3);
    let message = try_solve(&case("1")).unwrap_err().to_string();
    assert!(message.contains("the part of the mesh that holds [2.0, 0.0]"), "{message}");
}

#[test]
fn a_reaction_holds_a_part_only_where_it_is_not_zero() {
    let case = |reaction| {
        unstructured(2, 2) + &format!("equation = {{ reaction = '{reaction}', source = 6 }}")
    };
    assert_near(solve(&case("2")).integral, 3.0, 1e-8);
    assert!(try_solve(&case("if(x > 5, 1, 0)")).unwrap_err().to_string().contains("must balance"));
}

#[test]
fn equal_wells_balance_on_every_level_and_unequal_ones_do_not() {
    let wells = |levels, rate| {
        let source =
            format!("(hypot(x - 0.2, y - 0.2) < 0.02) - {rate}*(hypot(x - 0.77, y - 0.71) < 0.02)");
        try_solve(&format!(
            "mesh = {{ shape = 'box', cells = [4, 4], levels = {levels} }}\nequation.source = '{source}'"
        ))
    };
    assert!((3..=7).all(|levels| wells(levels, 1.0).is_ok()));
    assert!(wells(7, 1.2).is_err());
}

#[test]
fn a_tolerance_below_rounding_does_not_make_it_diverge() {
    for method in ["jacobi", "bpx", "multigrid"] {
        let case = format!(
            "equation.source = 'x - 0.5'\nsolver = {{ preconditioner = '{method}', tolerance = 1e-17 }}"
        );
        let Err(terrace::Error::NotConverged { message, report, .. }) =
            try_solve(&(unstructured(2, 2) + &case))
        else {
            panic!("doubles are not that precise");
        };
        assert!(message.contains("rounding") && report.residual < 1e-12, "{message}");
    }
}
