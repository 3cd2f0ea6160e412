//! The product as its users meet it, one behaviour a file.

mod charge;
mod commands;
mod common;
mod compatibility;
mod custom;
mod delay;
mod determinism;
mod documents;
mod faults;
mod fingerprints;
mod generated;
mod ledger;
mod logs;
mod names;
mod reference;
mod resume;
mod shards;
mod traces;
mod tracking;
