//! From a case to its problem, with all files read and checked, and from there to the ranks.

mod broadcast;
pub mod cost;
mod files;
pub mod footprint;
pub mod layout;
pub mod memory;
pub mod restart;

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::resources::Resources;
use crate::case::{Case, MeshSource, Settings, fingerprint};
use crate::error::{Error, Result};
use crate::fem::problem::Problem;
use crate::fem::{Domain, Space};
use crate::machine::Workers;
use crate::mesh::{Group, GroupedMesh};
use crate::output::{Identity, SavedPartition};
use crate::solver::Method;
use crate::text::count;
use cost::balanced_parts;
pub use files::{read_case, read_file};
use footprint::Footprint;
use layout::Layout;

/// A case with all its files read and checked.
#[derive(Clone)]
pub struct Input {
    pub settings: Settings,
    pub problem: Arc<Problem>,
    pub layout: Layout,
    pub regions: Vec<GroupSize>,
    pub boundaries: Vec<GroupSize>,
    /// The warnings about the mesh.
    pub warnings: Vec<String>,
    /// The fingerprint of each grid file.
    grid_files: HashMap<PathBuf, u64>,
}

/// A physical group, with the number of its cells or facets.
#[derive(Clone, serde::Serialize)]
pub struct GroupSize {
    pub number: i32,
    pub name: Option<String>,
    pub size: usize,
}

fn sizes<Member>(groups: &[Group<Member>]) -> Vec<GroupSize> {
    let size = |group: &Group<Member>| GroupSize {
        number: group.number,
        name: group.name.clone(),
        size: group.members.len(),
    };
    groups.iter().map(size).collect()
}

impl Input {
    /// Refuses a case whose coarse mesh is too large for this machine, or its solve if that is
    /// to run here.
    pub fn read(resources: &Resources, case: &Case, solves_here: bool) -> Result<Self> {
        let settings = resources.communicator.agree(case.settings())?;
        let mesh = Self::mesh(resources, &settings, solves_here)?;
        let input = Self::on_mesh(resources, settings, mesh, None)?;
        check_memory(resources, input.layout, &input.settings, Some(&input.problem), solves_here)?;
        Ok(input)
    }

    /// Reads or makes the mesh of a case.
    pub fn mesh(
        resources: &Resources,
        settings: &Settings,
        solves_here: bool,
    ) -> Result<GroupedMesh> {
        match &settings.mesh.source {
            MeshSource::File(path) => files::read_mesh(resources.communicator, path),
            MeshSource::Shape(shape) => {
                // A few digits can ask for a coarse mesh that is itself too large to make.
                let layout = Layout::new(shape.dim(), shape.cell_count(), settings);
                check_memory(resources, layout, settings, None, solves_here)?;
                Ok(shape.mesh())
            }
        }
    }

    /// Reads the grid files, except for those that went into the operator of an `earlier` input.
    pub fn on_mesh(
        resources: &Resources,
        settings: Settings,
        mut mesh: GroupedMesh,
        earlier: Option<&Self>,
    ) -> Result<Self> {
        let communicator = resources.communicator;
        let regions = sizes(&mesh.regions);
        let boundaries = sizes(&mesh.boundaries);
        let warnings = std::mem::take(&mut mesh.warnings);
        let layout = Layout::new(mesh.mesh.dim, mesh.mesh.cells.len(), &settings);
        let grid_files =
            RefCell::new(earlier.map_or_else(HashMap::new, |input| input.grid_files.clone()));
        let read = |path: &Path| {
            let bytes = communicator.receive_from_root(|| read_file(path))?;
            grid_files.borrow_mut().insert(path.into(), fingerprint::of_bytes(&bytes));
            Ok(bytes)
        };
        let problem = match earlier {
            Some(earlier) => settings.problem_like(&earlier.problem, mesh, &read),
            None => settings.problem(mesh, &read),
        };
        let problem = Arc::new(communicator.agree(problem)?);
        let grid_files = grid_files.into_inner();
        Ok(Self { settings, problem, layout, regions, boundaries, warnings, grid_files })
    }

    /// This case, with a problem on an adapted mesh.
    pub fn moved_to(&self, problem: &Problem) -> Self {
        let layout = Layout::of_adapted(&problem.mesh, &self.settings);
        Self { layout, problem: Arc::new(problem.clone()), ..self.clone() }
    }

    /// The space on these ranks, with the case's saved partition if it has one.
    pub fn distribute(&self, workers: Workers) -> Result<Space> {
        let communicator = workers.communicator;
        let Self { settings, problem, layout, .. } = self;
        let subdomains = self.subdomains(communicator.size())?;
        let count = subdomains.unwrap_or(communicator.size());
        let parts = |coarse: &Domain| match &settings.mesh.partition {
            Some(path) => Ok(self.read_partition(path, Some(count))?.owners),
            None => balanced_parts(problem, coarse, count),
        };
        // The estimator of an adaptive run compares the two sides of each facet.
        let needs_edges =
            layout.levels() > 0 || settings.mesh.split > 0 || settings.adapt.is_some();
        let domain = if needs_edges { Domain::new(problem) } else { Domain::of_vertices(problem) };
        layout.distribute_by(domain, parts, subdomains, problem, workers)
    }

    /// How many subdomains the case has on this many ranks, if it uses any.
    pub fn subdomains(&self, ranks: usize) -> Result<Option<usize>> {
        let options = self.settings.solver;
        let cells = self.layout.coarse_cells as usize;
        match options.subdomains {
            _ if options.method != Method::Dd => Ok(None),
            // The first meshes of an adaptive run may be small.
            Some(asked) if self.settings.adapt.is_some() => Ok(Some(asked.min(cells))),
            Some(asked) if asked > cells => Err(Error::Input(format!(
                "solver.subdomains: {asked} are more than the {} of the coarse mesh; ask for fewer, or \
                 raise mesh.split and lower mesh.levels by as much",
                count(cells as u64, "cell")
            ))),
            asked => Ok(Some(asked.unwrap_or(ranks.min(cells)))),
        }
    }

    /// A warning if some of this many ranks would have much less to do than others.
    pub fn balance_warning(&self, ranks: usize) -> Option<String> {
        let asked = self.asked_subdomains();
        let uneven =
            asked.filter(|&subdomains| 4 * subdomains.next_multiple_of(ranks) > 5 * subdomains);
        self.layout.idle_rank_warning(ranks).or(uneven.map(|subdomains| {
            format!(
                "{ranks} ranks cannot share {} evenly, since each lives on one rank; make \
                 solver.subdomains a multiple of the ranks",
                count(subdomains as u64, "subdomain")
            )
        }))
    }

    /// Reads on this rank alone. The parts are the subdomains if the case gives their number.
    pub fn read_partition(&self, path: &Path, ranks: Option<usize>) -> Result<SavedPartition> {
        let subdomains = self.asked_subdomains();
        let split = self.settings.mesh.split;
        let is_by_rank = self.settings.solver.method == Method::Dd && subdomains.is_none();
        let advice = if is_by_rank {
            "; with solver.subdomains, its parts need not be the ranks"
        } else {
            ""
        };
        let saved = SavedPartition::read(
            path,
            &self.problem,
            split,
            ranks.filter(|_| subdomains.is_none()),
        )
        .map_err(|error| Error::Input(format!("mesh.partition: {error}{advice}")))?;
        match subdomains.filter(|&subdomains| subdomains != saved.parts()) {
            Some(subdomains) => Err(Error::Input(format!(
                "mesh.partition: {} has {}, and solver.subdomains is {subdomains}; make them equal",
                path.display(),
                count(saved.parts() as u64, "part")
            ))),
            None => Ok(saved),
        }
    }

    fn asked_subdomains(&self) -> Option<usize> {
        self.settings.solver.subdomains.filter(|_| self.settings.solver.method == Method::Dd)
    }

    pub fn identity(&self) -> Identity {
        Identity {
            mesh: fingerprint::of_mesh(&self.problem),
            equation: fingerprint::of_equation(&self.settings, &self.problem, &self.grid_files),
        }
    }

    pub fn footprint(&self) -> Footprint {
        Footprint::new(self.layout, &self.settings, Some(&self.problem))
    }
}

fn check_memory(
    resources: &Resources,
    layout: Layout,
    settings: &Settings,
    problem: Option<&Problem>,
    solves_here: bool,
) -> Result<()> {
    let Resources { communicator, host, .. } = resources;
    let layout = if solves_here { layout } else { layout.with_at_most(0.0) };
    communicator.agree(Footprint::new(layout, settings, problem).check(communicator.size(), host))
}
