//! The name of a service's instance.

use rti_bus::Service;
use rti_site::{InvalidName, Name, Shard};
use std::{env, fs};

/// The longest instance name. A status is named `ROLE-INSTANCE`, which must also fit a [`Name`].
const MAX_LEN: usize = 64;
const MAX_REPLICAS_ON_A_HOST: usize = 64;

/// Parses `--instance`.
pub fn parse(text: &str) -> Result<Name, String> {
    if text.len() > MAX_LEN {
        return Err(format!("use at most {MAX_LEN} characters"));
    }
    text.parse().map_err(|error: InvalidName| error.to_string())
}

/// The name of this machine.
pub fn host_name() -> Name {
    let variable = || ["HOSTNAME", "COMPUTERNAME"].iter().find_map(|key| env::var(key).ok());
    let name = fs::read_to_string("/proc/sys/kernel/hostname").ok().or_else(variable);
    Name::lossy(
        &name.as_deref().unwrap_or("local").trim().chars().take(MAX_LEN).collect::<String>(),
    )
}

/// A name such as `attic-1of4` that is the same after a restart, so that old statuses do not
/// pile up. A second replica on the same host becomes `attic-1of4-2`.
pub fn default_for(service: &Service, role: &str, shard: Shard) -> Name {
    let mut base = host_name().to_string();
    if shard != Shard::ALL {
        base += &format!("-{}of{}", shard.index(), shard.count());
    }
    let numbered = (2..=MAX_REPLICAS_ON_A_HOST).map(|number| format!("{base}-{number}"));
    let (broker, site) = (&service.broker, &service.sites.current().id);
    let free = |name: &String| claim(&format!("{broker} {site} {role} {name}"));
    Name::lossy(&[base.clone()].into_iter().chain(numbered).find(free).unwrap_or(base))
}

/// Holds `key` for the life of the process, unless another process has it. An abstract socket
/// needs no writable folder, and is released however the process ends.
#[cfg(target_os = "linux")]
fn claim(key: &str) -> bool {
    use std::{
        hash::{DefaultHasher, Hash, Hasher},
        os::{
            linux::net::SocketAddrExt,
            unix::net::{SocketAddr, UnixDatagram},
        },
    };
    let mut hasher = DefaultHasher::new();
    key.hash(&mut hasher);
    let address = SocketAddr::from_abstract_name(format!("rti-instance-{:x}", hasher.finish()));
    address.and_then(|address| UnixDatagram::bind_addr(&address)).map(std::mem::forget).is_ok()
}

#[cfg(not(target_os = "linux"))]
fn claim(_key: &str) -> bool {
    true
}
