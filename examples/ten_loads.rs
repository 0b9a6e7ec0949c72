//! A heater at ten places in a plate with a steel insert: one set-up, ten solves.

use terrace::{Case, Solver, World};

const PLATE: &str = r#"
    mesh = { shape = "box", cells = [8, 8], levels = 6 }
    equation.diffusion = "if(abs(y - 0.5) < 0.125, 50, 1)"
    boundary.all.dirichlet = 0
"#;

fn main() -> terrace::Result<()> {
    let world = World::start()?;
    let mut case = Case::parse(PLATE)?;
    let mut solver = Solver::new(&world).prepare(&case)?;
    for x in (0..10).map(|place| (f64::from(place) + 0.5) / 10.0) {
        case.set("equation.source", &format!("if(hypot(x - {x}, y - 0.75) < 0.04, 1000, 0)"))?;
        let u = solver.solve(&case)?.value_at([0.5, 0.5])?;
        if world.rank() == 0 {
            println!("a heater at x = {x} warms the centre by {u:.6} K");
        }
    }
    Ok(())
}
