//! Shards, merging, and the Slurm script's quoting. `tests/system/slurm.sh` runs the script under Slurm.

use crate::common::*;

#[test]
fn merged_shards_equal_one_run_even_if_some_are_empty() {
    for (count, flags) in [(3, "--log all --gzip"), (6, "--log frames")] {
        let lab = Lab::new(SMALL);
        lab.ok(&format!("run cell.ron -o whole {flags}"));
        (0..count).for_each(|index| {
            _ = lab.ok(&format!("run cell.ron -o s{index} --shard {index}/{count} {flags}"))
        });
        let merge = format!(
            "merge {} -o merged",
            (0..count).rev().map(|index| format!("s{index} ")).collect::<String>()
        );
        // A merge job that is requeued runs twice.
        for _ in 0..2 {
            lab.ok(&merge);
            lab.assert_same("whole", "merged");
        }
        ["whole", "merged"].iter().for_each(|folder| {
            _ = lab.ok(&format!("run cell.ron -o {folder} --resume --set replications=4"))
        });
        lab.assert_same("whole", "merged");
    }
}

#[test]
fn merge_refuses_missing_repeated_unfinished_and_foreign_shards_by_name() {
    let lab = Lab::new(SMALL);
    for (folder, flags) in [
        ("a", "0/2"),
        ("b", "1/2"),
        ("twin", "1/2"),
        ("alien", "1/2 --seed 9"),
        ("third", "1/3"),
        ("logged", "1/2 --log frames"),
    ] {
        lab.ok(&format!("run cell.ron -o {folder} --shard {flags}"));
    }
    lab.ok("run cell.ron -o plain");
    lab.fails("merge a -o out", 2, &["missing", "1/2"]);
    lab.fails("merge a b twin -o out", 2, &["repeated", "twin"]);
    ["alien", "third", "logged"]
        .iter()
        .for_each(|folder| lab.fails(&format!("merge a {folder} -o out"), 2, &["foreign", folder]));
    lab.fails("merge a plain -o out", 2, &["plain is not a shard"]);
    lab.fails("merge a nowhere -o out", 2, &["nowhere"]);
    lab.fails("merge a b -o b --force", 2, &["one of the shards"]);
    lab.write(
        "twin/manifest.json",
        lab.read("twin/manifest.json").replace("\"complete\": true", "\"complete\": false"),
    );
    lab.fails("merge a twin -o out", 2, &["twin is unfinished"]);
    assert!(!lab.path("out").exists());
    lab.fails("run cell.ron --shard 2/2", 2, &["I from 0"]);
    lab.fails("run cell.ron --shard 0/2 --set precision=()", 2, &["cannot be sharded"]);
}

#[cfg(unix)]
#[test]
fn the_slurm_script_keeps_awkward_paths_as_text() {
    use std::os::unix::fs::PermissionsExt;

    let (lab, folder) = (Lab::new(SMALL), "it's~$(touch~oops)~`x`~\"ü\"*");
    let flags = "--set name=\"$HOME~it's\" --log frames --log-users cu:1 --log-time 0.2..";
    lab.write("job.sh", lab.ok(&format!("slurm cell.ron --shards 2 -o {folder} {flags}")).0);
    // A stand-in for sbatch that keeps the merge job's script.
    lab.write("bin/sbatch", "#!/bin/sh\ncat > merge.sh\n");
    std::fs::set_permissions(lab.path("bin/sbatch"), std::fs::Permissions::from_mode(0o755)).unwrap();
    let steps = "export PATH=$PWD/bin:$PATH SLURM_ARRAY_JOB_ID=7 SLURM_ARRAY_TASK_MIN=0
        SLURM_ARRAY_TASK_ID=0 bash job.sh && SLURM_ARRAY_TASK_ID=1 bash job.sh && bash merge.sh";
    expect_status(
        &std::process::Command::new("bash").args(["-c", steps]).current_dir(lab.path("")).output().unwrap(),
        0,
    );
    lab.ok(&format!("run cell.ron -o whole {flags}"));
    for file in ["summary.csv", "frames.csv", "scenario.ron"] {
        assert_eq!(
            lab.read(&format!("{}/{file}", folder.replace('~', " "))),
            lab.read(&format!("whole/{file}"))
        );
    }
    assert!(!lab.path("oops").exists());
}
