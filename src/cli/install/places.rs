//! Where DAWs look for plugins, and where the command and the desktop app go.

use std::env::consts::EXE_SUFFIX;
use std::path::{Component, Path, PathBuf};

pub struct Places {
    pub clap: PathBuf,
    pub vst3: PathBuf,
    pub command: PathBuf,
    /// What the system lists among its applications, unless that is Windows.
    pub launcher: Option<PathBuf>,
}

impl Places {
    /// The best first. Some DAWs on Windows scan only the folders of all users.
    pub fn all(root: Option<&Path>) -> Vec<Self> {
        let moved = |folder: PathBuf| {
            let names = folder.components().filter(|part| matches!(part, Component::Normal(_)));
            root.map_or_else(|| folder.clone(), |root| root.components().chain(names).collect())
        };
        let places = Self::usual().into_iter().map(|Self { clap, vst3, command, launcher }| Self {
            clap: moved(clap),
            vst3: moved(vst3),
            command: moved(command),
            launcher: launcher.map(moved),
        });
        places.collect()
    }

    fn usual() -> Vec<Self> {
        if cfg!(windows) {
            let folder = |name| std::env::var_os(name).map(PathBuf::from);
            let of_all = folder("CommonProgramFiles").zip(folder("ProgramFiles"));
            let programs = folder("LOCALAPPDATA").map(|local| local.join("Programs"));
            let own = programs.map(|programs| (programs.join("Common"), programs));
            let places = |(common, programs): (PathBuf, PathBuf)| Self {
                clap: common.join("CLAP"),
                vst3: common.join("VST3"),
                command: programs.join("Trackglean"),
                launcher: None,
            };
            return of_all.into_iter().chain(own).map(places).collect();
        }
        let [clap, vst3, launcher] = match cfg!(target_os = "macos") {
            true => [
                "Library/Audio/Plug-Ins/CLAP",
                "Library/Audio/Plug-Ins/VST3",
                "Applications/Trackglean.app",
            ],
            false => [".clap", ".vst3", ".local/share/applications/trackglean.desktop"],
        };
        let places = |home: PathBuf| Self {
            clap: home.join(clap),
            vst3: home.join(vst3),
            command: home.join(".local/bin"),
            launcher: Some(home.join(launcher)),
        };
        std::env::home_dir().map(places).into_iter().collect()
    }

    pub fn app(&self) -> PathBuf {
        self.command.join(format!("trackglean-standalone{EXE_SUFFIX}"))
    }

    /// The CLAP, the VST3, the command, the app and its launcher.
    pub fn items(&self) -> Vec<PathBuf> {
        let programs = [
            self.clap.join("Trackglean.clap"),
            self.vst3.join("Trackglean.vst3"),
            self.command.join(format!("trackglean{EXE_SUFFIX}")),
            self.app(),
        ];
        programs.into_iter().chain(self.launcher.clone()).collect()
    }
}
