use std::path::{Path, PathBuf};

use trackglean_base::store;

/// The folder that the command and the plugin share.
#[derive(Clone, Debug)]
pub struct Home(store::Home);

impl Home {
    /// `TRACKGLEAN_HOME`, or else `trackglean` in the platform's data folder.
    pub fn of_user() -> Self {
        Self(store::Home::of_user())
    }

    /// The folder itself. It need not exist yet.
    pub fn folder(&self) -> &Path {
        &self.0.0
    }

    /// The user's [library](crate::library).
    pub fn library(&self) -> PathBuf {
        self.0.library()
    }

    /// The file of [taught sounds](crate::teach).
    pub fn taught_sounds(&self) -> PathBuf {
        self.0.taught_sounds()
    }
}
