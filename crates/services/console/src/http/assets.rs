//! The files of `assets/`, built into the program.

use crate::Refusal;
use axum::{
    extract::Path,
    http::header,
    response::{Html, IntoResponse},
};

pub(super) const CONSOLE_PAGE: Html<&str> = Html(include_str!("../../assets/index.html"));
pub(super) const LOGIN_PAGE: Html<&str> = Html(include_str!("../../assets/login.html"));

macro_rules! embed {
    ($($path:literal),*) => {
        &[$(($path, include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/assets/", $path)))),*]
    };
}

/// Each file's path and content. `build.rs` writes a call of `embed!` with all the paths.
const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/assets.rs"));

pub(super) async fn asset(Path(path): Path<String>) -> Result<impl IntoResponse, Refusal> {
    let file = FILES.iter().find(|(name, _)| *name == path);
    let &(_, bytes) = file.ok_or_else(|| Refusal::NotFound("such file".into()))?;
    let media_type = match path.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        // `icon.png` is `icon.svg` at 512 pixels, for phones that cannot use SVG.
        Some("png") => "image/png",
        Some("webmanifest") => "application/manifest+json",
        _ => "text/javascript; charset=utf-8",
    };
    Ok(([(header::CONTENT_TYPE, media_type)], bytes))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_module_that_is_imported_is_built_in() {
        let mut imports = 0;
        for (path, bytes) in FILES {
            let text = String::from_utf8_lossy(bytes);
            for line in text.lines().filter(|line| line.starts_with("import ")) {
                let mut parts: Vec<_> = path.split('/').collect();
                parts.pop();
                for part in line.split('"').nth(1).unwrap().split('/') {
                    match part {
                        "." => {}
                        ".." => drop(parts.pop()),
                        name => parts.push(name),
                    }
                }
                assert!(FILES.iter().any(|(name, _)| *name == parts.join("/")), "{path}: {line}");
                imports += 1;
            }
        }
        assert!(imports > 0);
    }
}
