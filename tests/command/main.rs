//! Tests of the real binary, in real pipelines and on real files.

mod sandbox;

mod damage;
mod dictionaries;
mod file_types;
mod files;
mod install;
mod interruptions;
mod listing;
mod manual;
mod names;
mod nothing_lost;
mod options;
mod pipes;
mod terminals;
