//! A case whose keys and values have been checked.

use std::path::{Path, PathBuf};

use toml::Table;

use std::sync::Arc;

use super::boundary::BoundarySettings;
use super::entry::{Section, invalid};
use super::field::{FieldLoader, FieldSetting};
use super::fingerprint;
use super::material::{COEFFICIENTS, MaterialSettings};
use super::output::OutputSettings;
use super::{AdaptSettings, MeshSettings, MeshSource, groups, in_file, solver};
use crate::error::Result;
use crate::fem::problem::Problem;
use crate::krylov::Stop;
use crate::mesh::GroupedMesh;
use crate::solver::Options;

const SECTIONS: [&str; 7] = ["mesh", "equation", "region", "boundary", "solver", "adapt", "output"];

/// Its paths are ready to open: the directory of the case file is already joined to them.
#[derive(Clone, Debug)]
pub struct Settings {
    pub mesh: MeshSettings,
    pub solver: Options,
    pub stop: Stop,
    pub adapt: Option<AdaptSettings>,
    pub output: OutputSettings,
    materials: MaterialSettings,
    boundaries: BoundarySettings,
    exact: Option<FieldSetting>,
    case_path: Option<PathBuf>,
}

impl Settings {
    pub(super) fn read(document: &Table, case_path: Option<&Path>) -> Result<Self> {
        let directory = case_path.and_then(Path::parent).unwrap_or(Path::new(""));
        let root = Section::root(document, directory, &SECTIONS)?;
        let mesh = MeshSettings::read(&root)?;
        let equation = root.section("equation", &[&COEFFICIENTS[..], &["exact"]].concat())?;
        let (solver, stop) = solver::read(&root, mesh.levels)?;
        let adapt = AdaptSettings::read(&root)?;
        if adapt.is_some() && mesh.partition.is_some() {
            return Err(invalid(
                "mesh.partition",
                "[adapt] partitions each of its meshes anew; remove one of the two",
            ));
        }
        Ok(Self {
            mesh,
            solver,
            stop,
            adapt,
            output: OutputSettings::read(&root)?,
            materials: MaterialSettings::read(&root, &equation)?,
            boundaries: BoundarySettings::read(&root)?,
            exact: equation.optional("exact", FieldSetting::read)?,
            case_path: case_path.map(Path::to_owned),
        })
    }

    /// The mesh file, the partition file and the grid files, each once.
    pub fn input_files(&self) -> Vec<&Path> {
        let mut files = match &self.mesh.source {
            MeshSource::File(path) => vec![path.as_path()],
            MeshSource::Shape(_) => Vec::new(),
        };
        files.extend(self.mesh.partition.as_deref());
        for file in self.fields().filter_map(FieldSetting::file) {
            if !files.contains(&file) {
                files.push(file);
            }
        }
        files
    }

    pub(super) fn fields(&self) -> impl Iterator<Item = &FieldSetting> {
        self.materials.fields().chain(self.boundaries.fields()).chain(&self.exact)
    }

    /// The problem on `mesh`, whose warnings are the caller's to report.
    ///
    /// `read_file` is called once for each grid file, in an order that is the same on every rank.
    pub fn problem(
        &self,
        mesh: GroupedMesh,
        read_file: &dyn Fn(&Path) -> Result<Vec<u8>>,
    ) -> Result<Problem> {
        let loader = FieldLoader::new(&mesh.mesh, read_file);
        let mut problem = self
            .resolve(mesh, loader)
            .map_err(|error| in_file(self.case_path.as_deref(), error))?;
        // The shapes have short diagonals as they are.
        if problem.mesh.dim == 3 && matches!(self.mesh.source, MeshSource::File(_)) {
            problem.given_mesh = Some(fingerprint::of_mesh(&problem));
            Arc::make_mut(&mut problem.mesh).shorten_diagonals();
        }
        Ok(problem)
    }

    /// Like [`Self::problem`], with the fields of the operator taken from an `earlier` problem on the same mesh.
    pub fn problem_like(
        &self,
        earlier: &Problem,
        mesh: GroupedMesh,
        read_file: &dyn Fn(&Path) -> Result<Vec<u8>>,
    ) -> Result<Problem> {
        let loader = FieldLoader::new(&mesh.mesh, read_file).knowing(earlier.operator_fields());
        let problem = self
            .resolve(mesh, loader)
            .map_err(|error| in_file(self.case_path.as_deref(), error))?;
        Ok(Problem { mesh: earlier.mesh.clone(), given_mesh: earlier.given_mesh, ..problem })
    }

    fn resolve(&self, mesh: GroupedMesh, mut loader: FieldLoader) -> Result<Problem> {
        self.output.check_probes(mesh.mesh.dim)?;
        let (materials, cell_material) = self.materials.resolve(&mesh, &mut loader)?;
        Ok(Problem {
            materials,
            cell_material,
            cell_region: groups::cell_numbers(&mesh.regions, mesh.mesh.cells.len()),
            boundaries: self.boundaries.resolve(&mesh.boundaries, &mut loader)?,
            exact: self.exact.as_ref().map(|exact| loader.load(exact)).transpose()?,
            mesh: mesh.mesh.into(),
            given_mesh: None,
        })
    }
}
