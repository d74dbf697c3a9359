//! The program and its manual, as a new user meets them in an empty folder.
#![cfg(test)]

mod access;
mod commands;
mod esphome_files;
mod folder;
mod getting_started;
mod manual;
