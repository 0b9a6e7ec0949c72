//! The sections `[boundary.*]`, and which facets each of them takes.

use std::collections::HashMap;

use super::entry::{Entry, Section, invalid};
use super::field::{FieldLoader, FieldSetting};
use super::groups;
use crate::error::Result;
use crate::fem::problem::{Boundary, Condition, Facets, MAX_BOUNDARIES};
use crate::mesh::{Group, Simplex};

pub const CONDITIONS: [&str; 3] = ["dirichlet", "flux", "robin"];

/// The name of the boundary that takes what the others leave.
const ALL: &str = "all";

/// In the order of the file, except that [`ALL`] is last.
#[derive(Clone, Debug)]
pub struct BoundarySettings(Vec<BoundarySetting>);

#[derive(Clone, Debug)]
struct BoundarySetting {
    name: String,
    key: String,
    condition: ConditionSetting,
}

#[derive(Clone, Debug)]
enum ConditionSetting {
    Dirichlet(FieldSetting),
    Flux(FieldSetting),
    Robin { coefficient: FieldSetting, ambient: FieldSetting },
}

impl BoundarySettings {
    pub fn read(root: &Section) -> Result<Self> {
        let mut boundaries = Vec::new();
        for (name, section) in root.named_sections("boundary", &CONDITIONS)? {
            let condition = ConditionSetting::read(&section)?;
            boundaries.push(BoundarySetting {
                name: name.into(),
                key: section.key().into(),
                condition,
            });
        }
        if boundaries.len() > MAX_BOUNDARIES {
            return Err(invalid(
                "boundary",
                format!("more than {MAX_BOUNDARIES} sections; join some groups in the mesh"),
            ));
        }
        boundaries.sort_by_key(|boundary| boundary.name == ALL);
        Ok(Self(boundaries))
    }

    pub fn fields(&self) -> impl Iterator<Item = &FieldSetting> {
        self.0.iter().flat_map(|boundary| match &boundary.condition {
            ConditionSetting::Dirichlet(field) | ConditionSetting::Flux(field) => vec![field],
            ConditionSetting::Robin { coefficient, ambient } => vec![coefficient, ambient],
        })
    }

    pub fn resolve(
        &self,
        groups: &[Group<Simplex>],
        loader: &mut FieldLoader,
    ) -> Result<Vec<Boundary>> {
        let mut owners = HashMap::new();
        let mut boundaries = Vec::new();
        for boundary in &self.0 {
            boundaries.push(Boundary {
                name: boundary.name.clone(),
                facets: boundary.claim(groups, &mut owners)?,
                condition: boundary.condition.load(loader)?,
            });
        }
        Ok(boundaries)
    }
}

impl BoundarySetting {
    /// Its facets. `owners` holds the key of the boundary that has taken each facet so far.
    fn claim<'a>(
        &'a self,
        groups: &[Group<Simplex>],
        owners: &mut HashMap<Simplex, &'a str>,
    ) -> Result<Facets> {
        if self.name == ALL && !groups.iter().any(|group| groups::is_called(group, ALL)) {
            return Ok(Facets::Remaining);
        }
        let mut facets = groups::members(groups, &self.name, &self.key, "facets")?;
        if self.name == ALL {
            // The mesh's own group of that name is meant, but it still yields to the others.
            facets.retain(|facet| !owners.contains_key(facet));
        }
        for &facet in &facets {
            if let Some(other) = owners.insert(facet, &self.key) {
                let remedy = "remove one entry, or separate the groups in the mesh";
                return Err(invalid(&self.key, format!("it shares facets with {other}; {remedy}")));
            }
        }
        Ok(Facets::Listed(facets))
    }
}

impl ConditionSetting {
    fn read(section: &Section) -> Result<Self> {
        match CONDITIONS.map(|name| section.get(name)) {
            [Some(value), None, None] => FieldSetting::read(&value).map(Self::Dirichlet),
            [None, Some(flux), None] => FieldSetting::read(&flux).map(Self::Flux),
            [None, None, Some(robin)] => Self::read_robin(&robin),
            _ => Err(section.error("give exactly one of `dirichlet`, `flux` and `robin`")),
        }
    }

    fn read_robin(entry: &Entry) -> Result<Self> {
        let robin =
            entry.section("{ coefficient = 25, ambient = 20 }", &["coefficient", "ambient"])?;
        Ok(Self::Robin {
            coefficient: FieldSetting::read_nonnegative(&robin.required("coefficient", "25")?)?,
            ambient: FieldSetting::read(&robin.required("ambient", "0")?)?,
        })
    }

    fn load(&self, loader: &mut FieldLoader) -> Result<Condition> {
        Ok(match self {
            Self::Dirichlet(value) => Condition::Dirichlet(loader.load(value)?),
            Self::Flux(flux) => Condition::Flux(loader.load(flux)?),
            Self::Robin { coefficient, ambient } => Condition::Robin {
                coefficient: loader.load(coefficient)?,
                ambient: loader.load(ambient)?,
            },
        })
    }
}
