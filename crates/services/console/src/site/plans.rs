//! Images of floor plans. They are judged by their content, never by their name.

use crate::Refusal;
use axum::body::Bytes;
use imagesize::ImageType;
use std::{
    collections::VecDeque,
    fs::File,
    io::Read,
    path::{Component, Path},
};

/// The largest image file.
pub(crate) const MAX_PLAN_BYTES: usize = 10 << 20;
/// A small file can decompress into more pixels than a browser has memory for.
const MAX_PIXELS: usize = 64_000_000;
/// The uploads that wait in memory for a save.
const MAX_UPLOADS: usize = 16;

/// An image that a browser shows without running anything.
#[derive(Clone)]
pub(crate) struct PlanImage {
    /// Its file extension, which is also its media subtype.
    pub format: &'static str,
    pub bytes: Bytes,
}

impl PlanImage {
    pub fn new(bytes: Bytes) -> Result<Self, Refusal> {
        let unusable = || Refusal::Invalid("the plan is not a PNG, JPEG, WebP or GIF image".into());
        let format = match imagesize::image_type(&bytes) {
            Ok(ImageType::Png) => "png",
            Ok(ImageType::Jpeg) => "jpeg",
            Ok(ImageType::Webp) => "webp",
            Ok(ImageType::Gif) => "gif",
            _ => return Err(unusable()),
        };
        let size = imagesize::blob_size(&bytes).map_err(|_| unusable())?;
        let pixels = size.width.saturating_mul(size.height);
        if pixels == 0 {
            return Err(unusable());
        }
        if pixels > MAX_PIXELS || bytes.len() > MAX_PLAN_BYTES {
            let (megapixels, mib) = (MAX_PIXELS / 1_000_000, MAX_PLAN_BYTES >> 20);
            let cause =
                format!("the plan exceeds {megapixels} megapixels or {mib} MiB: scale it down");
            return Err(Refusal::Invalid(cause));
        }
        Ok(Self { format, bytes })
    }

    /// Reads `image`, unless its path or a link on the way leads out of `folder`.
    pub fn read(folder: &Path, image: &str) -> Result<Self, Refusal> {
        let read = || {
            let downwards = |part| matches!(part, Component::Normal(_) | Component::CurDir);
            Path::new(image).components().all(downwards).then_some(())?;
            let folder = folder.canonicalize().ok()?;
            let path = folder.join(image).canonicalize().ok()?;
            (path.starts_with(&folder) && path.is_file()).then_some(())?;
            let mut bytes = Vec::new();
            File::open(path).ok()?.take(MAX_PLAN_BYTES as u64 + 1).read_to_end(&mut bytes).ok()?;
            Some(bytes)
        };
        let missing = || Refusal::Invalid(format!("the site file's folder has no plan {image:?}"));
        Self::new(read().ok_or_else(missing)?.into())
    }

    /// The file name that it is saved under. A new plan never overwrites an earlier one.
    pub fn file_name(&self) -> String {
        format!("plan-{}.{}", super::fingerprint(&self.bytes), self.format)
    }
}

/// The latest uploads. One reaches the disk only with a site that uses it.
#[derive(Default)]
pub(super) struct Uploads(VecDeque<(String, PlanImage)>);

impl Uploads {
    pub fn add(&mut self, name: String, image: PlanImage) {
        self.0.retain(|(other, _)| *other != name);
        self.0.push_front((name, image));
        self.0.truncate(MAX_UPLOADS);
    }

    pub fn get(&self, name: &str) -> Option<PlanImage> {
        self.0.iter().find(|(other, _)| other == name).map(|(_, image)| image.clone())
    }
}
