//! The dialects of ns-2, and its activity files.

use super::*;

#[test]
fn a_node_that_is_set_during_a_leg_moves_as_ns2_moves_it() {
    for (goal, axis, value) in
        [((100.0, 0.0), 1, 50.0), ((60.0, 80.0), 0, -40.0), ((60.0, 80.0), 0, 90.0), ((-60.0, 80.0), 1, 70.0)]
    {
        let name = ["X_", "Y_"][axis];
        let text = format!(
            "$ns_ at 0 \"$node_(0) setdest {} {} 10\"\n$ns_ at 5 \"$node_(0) set {name} {value}\"",
            goal.0, goal.1
        );
        let file = load(text).unwrap();
        assert!(file.notes[0].contains("ns-3 would stop it"));
        // Ns-2 adds the velocity to each coordinate, and puts one that has passed the goal back to it.
        let goal = [goal.0, goal.1];
        let mut place = [0.0_f64; 2];
        for second in 1..30 {
            for (coordinate, goal) in place.iter_mut().zip(goal) {
                *coordinate += goal / 10.0;
                if goal > 0.0 && *coordinate > goal || goal < 0.0 && *coordinate < goal {
                    *coordinate = goal;
                }
            }
            if second == 5 {
                place[axis] = value;
            } else {
                assert_positions(&file, &trace(), &[(0, second.into(), place[0], place[1])]);
            }
        }
    }
}

#[test]
fn with_a_height_the_speed_is_along_the_slope() {
    // It climbs 30 m over 40 m of ground, which is 50 m and takes 10 s. Then it flies level.
    let file = load(
        r#"$node_(drone) set Z_ 10
        $ns_ at 0 "$node_(drone) setdest 40 0 40 5"
        $ns_ at 10 "$node_(drone) setdest 40 100 40 5""#,
    );
    assert_positions(&file.unwrap(), &trace(), &[(0, 5.0, 20.0, 0.0), (0, 12.0, 40.0, 10.0)]);
}

#[test]
fn movement_that_cannot_be_read_is_refused() {
    let deep = "{".repeat(100);
    for line in [
        "$node_(0) random-motion 1",
        "$ns_ at 1 \"$node_(0) moveto 5 5\"",
        "$ns_ at 1 \"$node_(0) teleport 5 5\"",
        "$ns_ at 1 \"$node_(0) set speed_ 5\"",
        "$ns_ at 1 \"$n0 SetDest 5 5 1\"",
        "$ns_ at 1 \"[lindex $nodes 0] setdest 5 5 1\"",
        "$ns_ at $t \"$node_(0) setdest 5 5 1\"",
        "puts \"oops\n$node_(0) setdest 5 5 1",
        "$ns_ at 1 \"puts moving; $node_(0) setdest 5 5\"",
        "$node_(0)setdest 5 5 1",
        "node_0 setdest 5 5 1",
        "nodes[0].setDestination(5, 5, 1)",
        "$Node_(0) set X 5",
        "$node_(0) set X_=5",
        "$node_(0) X_ 5",
        "$ns_ at 1 {$node_(0) set position {5 5}}",
        "$ns_ at 1 \"$node_(0) setspeed 5\"",
        "$ns_ at 1 \"$car(0) set-location $x $y\"",
        "$car(0) set X_ 1; $ns_ at 1 \"$car(0) warp 5 5\"",
        &deep,
    ] {
        let error = load(format!("$node_(0) set X_ 1\n{line}")).unwrap_err();
        assert!(error.starts_with("2: "), "{line}: {error}");
    }
    let after_puts = load("$ns_ at 1 \"puts moving; $node_(0) setdest 50 0 10\"").unwrap();
    assert_positions(&after_puts, &trace(), &[(0, 2.0, 10.0, 0.0)]);
    let set_up =
        "set val(x) 500\n$topo load_flatgrid 500 500\nexec setdest -n 5\nputs \"$node_(0) setdest 1 2 3\"";
    assert!(load(format!("$node_(0) set X_ 1\n{set_up}")).unwrap().notes[0].contains("4 in all"));
    let harmless = "$node_(0) set X_ 1\n$node_(0) random-motion 0\n$ns_ initial_node_pos $node_(0) 20";
    assert_eq!(load(harmless).unwrap().notes, ["other Tcl is ignored: 2 in all, the first on line 2"]);
}

#[test]
fn an_activity_file_switches_nodes_on_and_off() {
    let activity = tempfile::NamedTempFile::new().unwrap();
    let with = |text: &str| {
        std::fs::write(&activity, text).unwrap();
        let trace = Trace { activity_file: Some(activity.path().display().to_string()), ..trace() };
        load_with((0..4).map(|node| format!("$node_({node}) set X_ 300\n")).collect::<String>(), &trace)
    };
    let file = with(
        r#"$ns_ at 7 "$g(0) start"; # SUMO-ID: bus
        $ns_ at 1 "$g(0) start"
        $ns_ at 3 "$g(0) stop"
        $ns_ at 3.0 "$g(1) start"
        $ns_ at 5 "$g(2) stop""#,
    );
    let file = file.unwrap();
    assert!(file.notes[0].contains("leaves out 1"));
    let presence = |user: &TracedUser| {
        [0.0, 2.0, 4.0, 6.0, 8.0].map(|seconds| u8::from(user.leg_from(Time::from_seconds(seconds)).present))
    };
    let found: Vec<_> = trace().select(&file, None, 0.0).unwrap().iter().map(presence).collect();
    assert_eq!(found, [[0, 1, 0, 0, 1], [0, 0, 1, 1, 1], [1, 1, 1, 0, 0], [1; 5]]);
    assert!(with("$ns_ at 1 \"$g(9) start\"").unwrap_err().contains(":1: the trace has no node `9`"));
}
