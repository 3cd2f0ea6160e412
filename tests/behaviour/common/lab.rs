//! Running the binary in a folder of its own, and reading what it wrote.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A working directory with a scenario in `cell.ron`.
pub struct Lab(tempfile::TempDir);

pub type Row = BTreeMap<String, String>;

pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("{column} in {row:?}"))
}

pub fn read_table(path: &Path) -> Vec<Row> {
    csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}

impl Lab {
    pub fn new(scenario: &str) -> Self {
        let lab = Self(tempfile::tempdir().unwrap());
        lab.write("cell.ron", scenario);
        lab
    }

    /// A lab that holds a copy of one of the project's folders.
    pub fn copy_of(folder: &str) -> Self {
        let lab = Self::new("");
        for (name, bytes) in files_under(&in_project(folder)) {
            lab.write(name.to_str().unwrap(), bytes);
        }
        lab
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Arguments are split at spaces; `~` stands for a space inside one.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_d2dsim"));
        command
            .current_dir(self.0.path())
            .args(arguments.split_whitespace().map(|word| word.replace('~', " ")));
        command
    }

    /// A shell script in which `$0` is the binary.
    pub fn shell(&self, script: &str) -> Command {
        let mut command = Command::new("sh");
        command.current_dir(self.0.path()).args(["-c", script, env!("CARGO_BIN_EXE_d2dsim")]);
        command
    }

    /// Expects success, and returns stdout and stderr.
    pub fn ok(&self, arguments: &str) -> (String, String) {
        expect_status(&self.command(arguments).output().unwrap(), 0)
    }

    /// Expects this exit status, and all of `words` in the message.
    pub fn fails(&self, arguments: &str, status: i32, words: &[&str]) {
        let (_, message) = expect_status(&self.command(arguments).output().unwrap(), status);
        assert!(words.iter().all(|word| message.contains(word)), "{arguments}: {message}");
    }

    pub fn table(&self, name: &str) -> Vec<Row> {
        read_table(&self.path(name))
    }

    pub fn manifest(&self, folder: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(&format!("{folder}/manifest.json"))).unwrap()
    }

    /// Every file under `folder`, by its relative path.
    pub fn files(&self, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        files_under(&self.path(folder))
    }

    /// The two folders hold the same files with the same bytes, clock facts aside.
    pub fn assert_same(&self, first: &str, second: &str) {
        let [first, second] = [first, second].map(|folder| self.files(folder));
        assert_eq!(Vec::from_iter(first.keys()), Vec::from_iter(second.keys()));
        for (name, bytes) in first.iter().filter(|(name, _)| !name.ends_with("manifest.json")) {
            assert!(*bytes == second[name], "{} differs", name.display());
        }
    }
}

pub fn files_under(root: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let (mut files, mut folders) = (BTreeMap::new(), vec![root.to_owned()]);
    while let Some(folder) = folders.pop() {
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                folders.push(path);
            } else {
                files.insert(path.strip_prefix(root).unwrap().to_owned(), std::fs::read(&path).unwrap());
            }
        }
    }
    files
}

pub fn expect_status(output: &Output, status: i32) -> (String, String) {
    let [stdout, stderr] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    assert_eq!(output.status.code(), Some(status), "{stderr}");
    assert!(!stderr.contains("panicked") && !stderr.contains('\x1b') && !stdout.contains('\x1b'), "{stderr}");
    (stdout, stderr)
}

pub fn zipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}
