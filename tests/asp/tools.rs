//! Runs `cqa`, and the outside solvers that it is compared with.

use std::collections::{BTreeMap, BTreeSet};

use assert_cmd::Command;
use serde_json::Value;

use crate::common::{Folder, Run, skip};

/// The arguments are split at spaces, and the program is standard input.
pub fn cqa(arguments: &str, program: &str) -> Run {
    Folder::new().cqa_reading(&arguments.split(' ').chain(["-"]).collect::<Vec<_>>(), program)
}

/// What `oracle.py` makes of each text with a Python module and its options, or nothing where that is not installed.
pub fn oracle(arguments: &[&str], texts: &[&str]) -> Option<Vec<Value>> {
    let module = arguments[0];
    let mut python = Command::new("python3");
    python.args(["-c", include_str!("oracle.py")]).args(arguments).write_stdin(Value::from(texts).to_string());
    let output = python.output().ok();
    let Some(output) = output.filter(|output| !String::from_utf8_lossy(&output.stderr).contains("No module named"))
    else {
        skip(&format!("the Python module `{module}`"));
        return None;
    };
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Some(serde_json::from_slice(&output.stdout).unwrap())
}

pub type Atoms = BTreeSet<String>;

pub fn atoms(list: &Value) -> Atoms {
    list.as_array().unwrap().iter().map(|atom| atom.as_str().unwrap().to_owned()).collect()
}

/// The optimal models in order, repeats and all, and the levels that cost something.
#[derive(Debug, Default, PartialEq)]
pub struct Solution {
    pub models: Vec<Atoms>,
    pub levels: BTreeMap<String, i64>,
}

impl Solution {
    pub fn from_json(object: &Value) -> Self {
        assert!(object.get("error").is_none(), "{object}");
        let mut models: Vec<Atoms> = object["models"].as_array().unwrap().iter().map(atoms).collect();
        models.sort();
        let levels =
            object["levels"].as_object().unwrap().iter().map(|(level, cost)| (level.clone(), cost.as_i64().unwrap()));
        Self { models, levels: levels.filter(|level| level.1 != 0).collect() }
    }

    /// What `cqa` lists with these arguments.
    pub fn of(arguments: &str, program: &str) -> Self {
        let run = cqa(&format!("{arguments} -n 0 --format json"), program);
        assert!(matches!(run.code, 0 | 3), "{program}\n{}", run.stderr);
        if run.code == 3 { Self::default() } else { Self::from_json(&run.json()) }
    }
}

pub fn consequences(mode: &str, program: &str) -> Atoms {
    atoms(&cqa(&format!("models --format json --mode {mode}"), program).json()["consequences"])
}
