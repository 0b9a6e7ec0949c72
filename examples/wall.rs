//! Heat through a wall with a steel stud in its insulation. Run it alone or under `mpirun`.

use terrace::{Case, Solver, World};

const WALL: &str = r#"
    mesh = { shape = "box", cells = [4, 12], size = [0.2, 0.6], levels = 4 }
    boundary.xmin.robin = { coefficient = 7.7, ambient = 20 }
    boundary.xmax.robin = { coefficient = 25, ambient = 0 }
"#;

fn main() -> terrace::Result<()> {
    let world = World::start()?;
    let mut case = Case::parse(WALL)?;
    for stud in [0.04, 50.0] {
        case.set("equation.diffusion", &format!("if(abs(y - 0.3) < 0.00625, {stud}, 0.04)"))?;
        let report = Solver::new(&world).solve(&case)?;
        if world.rank() == 0 {
            println!("a stud of {stud} W/(m K) lets {:.2} W/m through", report.flux["xmin"]);
        }
    }
    Ok(())
}
