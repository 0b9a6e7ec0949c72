//! An MPI program of its own, which gives half of its ranks to Terrace. Run it under `mpirun`.

use terrace::mpi::topology::Color;
use terrace::mpi::traits::{Communicator, Root};
use terrace::{Case, Solver, World, mpi};

const SQUARE: &str = r#"
    mesh = { shape = "box", cells = [4, 4], levels = 5 }
    equation.source = 1
    boundary.all.dirichlet = 0
"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let universe = mpi::initialize().ok_or("MPI is running already")?;
    let all = universe.world();
    let solves = all.rank() < (all.size() + 1) / 2;
    let colour = if solves { Color::with_value(0) } else { Color::undefined() };

    let mut centre = 0.0;
    if let Some(half) = all.split_by_color(colour) {
        let world = World::on(&half);
        let solution = Solver::new(&world).threads(1).solution(&Case::parse(SQUARE)?)?;
        centre = solution.value_at([0.5, 0.5])?;
    }

    // The other half is free for other work, and then hears of the result.
    all.process_at_rank(0).broadcast_into(&mut centre);
    if all.rank() == all.size() - 1 {
        println!("u = {centre} at the centre");
    }
    Ok(())
}
