//! Tests of the real binary, in real pipelines and on real files.

mod sandbox;

#[cfg(any(target_os = "linux", target_vendor = "apple"))]
mod attributes;
mod backups;
mod chains;
mod damage;
mod dictionaries;
mod file_types;
mod files;
mod full_disk;
mod huffgrep;
mod install;
mod interruptions;
mod listing;
mod little_room;
mod live_logs;
mod logrotate;
mod manual;
mod many_files;
mod memory;
mod names;
mod nothing_lost;
mod options;
mod other_tools;
mod permissions;
mod pipes;
mod ranges;
mod sparse;
mod terminals;
mod verify;
