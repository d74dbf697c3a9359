//! The files of `assets/`, built into the program.

use crate::Refusal;
use axum::{
    extract::Path,
    http::header,
    response::{Html, IntoResponse},
};

pub(super) const CONSOLE_PAGE: Html<&str> = Html(include_str!("../../assets/index.html"));
pub(super) const LOGIN_PAGE: Html<&str> = Html(include_str!("../../assets/login.html"));

/// `icon.svg` at 512 pixels, for phones that take no SVG.
const ICON: &[u8] = include_bytes!("../../assets/icon.png");

macro_rules! embed {
    ($($path:literal,)*) => { &[$(($path, include_str!(concat!("../../assets/", $path)))),*] };
}

const FILES: &[(&str, &str)] = embed![
    "css/building.css",
    "css/charts.css",
    "css/controls.css",
    "css/layout.css",
    "css/pages.css",
    "css/theme.css",
    "icon.svg",
    "js/access.js",
    "js/address.js",
    "js/api.js",
    "js/building.js",
    "js/dom.js",
    "js/editor/coverage.js",
    "js/editor/draft.js",
    "js/editor/draw.js",
    "js/editor/edits.js",
    "js/editor/fields.js",
    "js/editor/floor-panel.js",
    "js/editor/guide.js",
    "js/editor/inspector.js",
    "js/editor/new-nodes.js",
    "js/editor/planning.js",
    "js/editor/rollout.js",
    "js/editor/rooms.js",
    "js/editor/session.js",
    "js/editor/toolbar.js",
    "js/editor/tools.js",
    "js/editor/units.js",
    "js/editor/upload.js",
    "js/editor/view.js",
    "js/editor/walls.js",
    "js/floors.js",
    "js/header.js",
    "js/health/gateway.js",
    "js/health/overview.js",
    "js/health/view.js",
    "js/history/breaths.js",
    "js/history/controls.js",
    "js/history/download.js",
    "js/history/playback.js",
    "js/history/time-spent.js",
    "js/history/timeline.js",
    "js/history/view.js",
    "js/home/today.js",
    "js/home/view.js",
    "js/home/week.js",
    "js/live/breathing.js",
    "js/live/clearing.js",
    "js/live/draw.js",
    "js/live/explanation.js",
    "js/live/panel.js",
    "js/live/scene.js",
    "js/live/selection.js",
    "js/live/view.js",
    "js/login.js",
    "js/main.js",
    "js/map/camera.js",
    "js/map/geometry.js",
    "js/map/gestures.js",
    "js/map/layers.js",
    "js/map/painter.js",
    "js/map/plan.js",
    "js/map/raster.js",
    "js/map/surface.js",
    "js/poll.js",
    "js/radios/columns.js",
    "js/radios/view.js",
    "js/roles.js",
    "js/setup/alerts.js",
    "js/setup/extras.js",
    "js/setup/messages.js",
    "js/setup/parts.js",
    "js/setup/view.js",
    "js/stream.js",
    "js/teach/outline.js",
    "js/teach/panels.js",
    "js/teach/view.js",
    "js/teach/walk.js",
    "js/time.js",
    "js/widgets.js",
    "manifest.webmanifest",
];

pub(super) async fn asset(Path(path): Path<String>) -> Result<impl IntoResponse, Refusal> {
    let text = FILES.iter().find(|(name, _)| *name == path).map(|(_, text)| text.as_bytes());
    let bytes = text
        .or((path == "icon.png").then_some(ICON))
        .ok_or_else(|| Refusal::NotFound("such file".into()))?;
    let media_type = match path.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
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
        for (path, text) in FILES {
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
