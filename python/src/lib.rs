//! `d2dsim._core`: the engine as the Python package sees it. `python/d2dsim/_core.pyi` has its types.

mod command;
mod environment;

mod helper;
mod study;

mod report;
mod run;

mod parts;

mod underlay;

mod observation;

mod arrays;
mod errors;
mod scores;

#[pyo3::pymodule(gil_used = true)]
mod _core {
    #[pymodule_export]
    use crate::command::command;
    #[pymodule_export]
    use crate::environment::Episodes;
    #[pymodule_export]
    use crate::helper::Helper;
    #[pymodule_export]
    use crate::observation::pairing_observation;
    #[pymodule_export]
    use crate::parts::{Frame, Queues, Subframe, Turns, default_report_bits};
    #[pymodule_export]
    use crate::report::{axis, copy_run, open_folder};
    #[pymodule_export]
    use crate::run::Run;
    #[pymodule_export]
    use crate::study::{Study, presets, scenario_tree};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
