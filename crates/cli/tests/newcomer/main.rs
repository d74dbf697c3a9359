//! The program and its manual, as a new user meets them in an empty folder.
#![cfg(test)]

mod access;
mod commands;
#[path = "../common/mod.rs"]
mod common;
mod esphome_files;
mod folder;
mod getting_started;
mod layers;
mod manual;
mod whole_home;
