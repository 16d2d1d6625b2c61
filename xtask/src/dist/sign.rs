//! Signs a release with the secrets in the environment, which `docs/releasing.md` lists.

use std::io::{Error, Result, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::macos::IDENTIFIER;
use crate::platform::System;
use crate::shell::{files_in, output, remove, root, run, target};

struct Certificate {
    file: SecretFile,
    password: String,
    timestamp_url: Option<String>,
}

/// A workflow gives a secret that it lacks as an empty one.
fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.trim().is_empty())
}

/// Only the user may read it, and it is deleted when it is dropped.
struct SecretFile(PathBuf);

impl SecretFile {
    fn new(name: &str, content: &[u8]) -> Result<Self> {
        let (secret, mut options) = (Self(target().join(name)), std::fs::File::options());
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        remove(&secret.0)?;
        options.write(true).create_new(true).open(&secret.0)?.write_all(content).map(|()| secret)
    }
}

impl Drop for SecretFile {
    fn drop(&mut self) {
        let _ = remove(&self.0);
    }
}

impl Certificate {
    fn of_environment() -> Result<Option<Self>> {
        let Some(text) = variable("SIGNING_CERTIFICATE") else { return Ok(None) };
        let bytes = BASE64_STANDARD
            .decode(text.split_whitespace().collect::<String>().as_bytes())
            .map_err(|_| Error::other("SIGNING_CERTIFICATE is not in Base64"))?;
        Ok(Some(Self {
            file: SecretFile::new("certificate.p12", &bytes)?,
            password: variable("SIGNING_PASSWORD").unwrap_or_default(),
            timestamp_url: variable("TIMESTAMP_URL"),
        }))
    }
}

/// `programs` are bundles or single files.
pub fn sign(programs: &[PathBuf], system: System) -> Result<()> {
    if let (System::Windows, Some(command)) = (system, variable("SIGNING_COMMAND")) {
        let files = programs.iter().map(|it| files_in(it)).collect::<Result<Vec<_>>>()?;
        return files.concat().iter().try_for_each(|file| sign_with(&command, file));
    }
    let certificate = Certificate::of_environment()?;
    for program in programs {
        match (system, &certificate) {
            (System::Macos, _) => {
                sign_for_macos(program, certificate.as_ref()).and_then(|()| verify(program))?
            }
            (System::Windows, Some(certificate)) => {
                files_in(program)?.iter().try_for_each(|it| sign_for_windows(it, certificate))?
            }
            _ => {}
        }
    }
    if certificate.is_none() && system != System::Linux {
        eprintln!("note: without SIGNING_CERTIFICATE, users are warned of an unknown developer");
    }
    Ok(())
}

/// For a key that never leaves its token or service. The file's path is added to the command line.
fn sign_with(command: &str, file: &Path) -> Result<()> {
    let unsigned_len = file.metadata()?.len();
    let failure = |cause| Error::other(format!("SIGNING_COMMAND {cause} {}", file.display()));
    // The command may hold a PIN, so no message repeats it.
    if !in_shell(command, file).status()?.success() {
        return Err(failure("failed on"));
    }
    // A signature is added to the file's end.
    if file.metadata()?.len() > unsigned_len { Ok(()) } else { Err(failure("did not sign")) }
}

#[cfg(not(windows))]
fn in_shell(command: &str, file: &Path) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("{} \"$1\"", command.trim()), "sh"]).arg(file);
    shell
}

#[cfg(windows)]
fn in_shell(command: &str, file: &Path) -> Command {
    use std::os::windows::process::CommandExt;
    let mut shell = Command::new("cmd");
    // The shell takes the outer quotes off, and expands the variable only once.
    let line = format!("/d /s /c \"{} \"%FILE_TO_SIGN%\"\"", command.trim());
    shell.raw_arg(line).env("FILE_TO_SIGN", file);
    shell
}

fn sign_for_macos(program: &Path, certificate: Option<&Certificate>) -> Result<()> {
    // A bundle has its identifier in its property list.
    let identifier = program.is_file().then_some(IDENTIFIER);
    if cfg!(target_os = "macos") && certificate.is_none() {
        let mut codesign = Command::new("codesign");
        codesign.args(identifier.iter().flat_map(|identifier| ["--identifier", identifier]));
        return run(codesign.args(["--force", "--sign", "-"]).arg(program));
    }
    let mut rcodesign = Command::new("rcodesign");
    rcodesign.arg("sign").args(identifier.iter().flat_map(|it| ["--binary-identifier", it]));
    let Some(certificate) = certificate else { return run(rcodesign.arg(program)) };
    let password = SecretFile::new("password", certificate.password.as_bytes())?;
    rcodesign
        .arg("--p12-file")
        .arg(&certificate.file.0)
        .arg("--p12-password-file")
        .arg(&password.0);
    rcodesign.args(["--timestamp-url", certificate.timestamp_url.as_deref().unwrap_or("none")]);
    // Without this, the hardened runtime gives the app silence for its input.
    if program.ends_with("Trackglean.app") || program.ends_with("trackglean-standalone") {
        let entitlements = root().join("xtask/src/dist/app.entitlements");
        rcodesign.arg("--entitlements-xml-file").arg(entitlements);
    }
    run(rcodesign.args(["--code-signature-flags", "runtime"]).arg(program))
}

/// Only a Mac can say whether it would accept a signature. Elsewhere, it must be there and be ours.
fn verify(program: &Path) -> Result<()> {
    if cfg!(target_os = "macos") {
        return run(Command::new("codesign").args(["--verify", "--strict"]).arg(program));
    }
    let signatures = output(Command::new("rcodesign").arg("print-signature-info").arg(program))?;
    match signatures.matches(&format!("identifier: {IDENTIFIER}")).count() {
        ..2 => Err(Error::other(format!("{} is not signed for both CPUs", program.display()))),
        _ => Ok(()),
    }
}

/// Has Apple vouch for the archive, if there is a key to ask with.
pub fn notarise(archive: &Path) -> Result<()> {
    let Some(key) = variable("NOTARY_KEY") else { return Ok(()) };
    let (key, mut rcodesign) =
        (SecretFile::new("notary.json", key.as_bytes())?, Command::new("rcodesign"));
    run(rcodesign.args(["notary-submit", "--wait", "--api-key-file"]).arg(&key.0).arg(archive))
}

fn sign_for_windows(file: &Path, certificate: &Certificate) -> Result<()> {
    let Certificate { password, timestamp_url, .. } = certificate;
    if cfg!(windows) {
        let mut signtool = Command::new(signtool());
        signtool.args(["sign", "/fd", "sha256", "/p", password, "/f"]).arg(&certificate.file.0);
        signtool.args(timestamp_url.iter().flat_map(|url| ["/td", "sha256", "/tr", url]));
        return run(signtool.arg(file));
    }
    let (signed, password) =
        (file.with_added_extension("signed"), SecretFile::new("password", password.as_bytes())?);
    let mut signer = Command::new("osslsigncode");
    signer.args(["sign", "-h", "sha256", "-pkcs12"]).arg(&certificate.file.0);
    signer
        .arg("-readpass")
        .arg(&password.0)
        .args(timestamp_url.iter().flat_map(|url| ["-ts", url]));
    run(signer.arg("-in").arg(file).arg("-out").arg(&signed))?;
    std::fs::rename(signed, file)
}

/// That of the newest Windows SDK, which is seldom on the path.
fn signtool() -> PathBuf {
    let kits = Path::new(&variable("ProgramFiles(x86)").unwrap_or_default()).join("Windows Kits");
    let versions = kits.join("10/bin").read_dir().into_iter().flatten().flatten();
    let tools = versions.map(|version| version.path().join("x64/signtool.exe"));
    tools.filter(|tool| tool.exists()).max().unwrap_or_else(|| "signtool".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outside_command_gets_the_whole_path_and_must_sign() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("it's a $HOME & more.clap");
        std::fs::write(&file, "program").unwrap();
        sign_with("echo signature>>\n", &file).unwrap();
        assert_eq!(std::fs::read_to_string(&file).unwrap().trim(), "programsignature");
        for (command, cause) in [("echo secret", "did not sign"), ("no-such-signer", "failed on")] {
            let message = sign_with(command, &file).unwrap_err().to_string();
            assert!(message.contains(cause) && !message.contains("secret"), "{message}");
        }
    }
}
