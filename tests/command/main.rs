//! Tests of the real binary, in real pipelines and on real files.

mod sandbox;

mod damage;
mod dictionaries;
mod file_types;
mod files;
mod install;
mod interruptions;
mod listing;
mod little_room;
mod logrotate;
mod manual;
mod names;
mod nothing_lost;
mod options;
mod permissions;
mod pipes;
mod terminals;
