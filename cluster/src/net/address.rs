//! The address on which a process listens.

use super::{Host, JoinError, Secret};
use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};

/// Listens as `own`, among `hosts`. Without a secret, all of them must be loopback.
pub fn listen(own: &Host, hosts: &[Host], secret: &Secret) -> Result<TcpListener, JoinError> {
    let outside = hosts.iter().chain([own]).find(|host| !host.is_loopback());
    if let Some(outside) = outside.filter(|_| secret.is_empty()) {
        return Err(JoinError::Setup(format!(
            "{outside} is not a loopback address, so the job needs a shared secret: set SYNPART_SECRET or --secret-file"
        )));
    }
    let bind = || {
        let addresses = own.addresses()?;
        // Debian resolves a host's own name to loopback, where the others would not find it.
        if outside.is_some() && own.is_name() && addresses.iter().any(|address| address.ip().is_loopback()) {
            return TcpListener::bind(SocketAddr::from((Ipv4Addr::UNSPECIFIED, own.port)));
        }
        TcpListener::bind(&addresses[..])
    };
    bind().map_err(|error| {
        let message = format!("cannot listen on {own}: {error}");
        if error.kind() == io::ErrorKind::AddrInUse {
            JoinError::Unreachable(message)
        } else {
            JoinError::Setup(message)
        }
    })
}

/// Where other hosts most likely reach this one: the address of its name, or else that of its first interface.
/// A job without a secret stays on loopback.
pub fn own_address(secret: &Secret) -> Host {
    let mut outward: Vec<_> = if_addrs::get_if_addrs().unwrap_or_default();
    outward.retain(|interface| !secret.is_empty() && !interface.is_loopback() && !interface.is_link_local());
    let name = rustix::system::uname().nodename().to_string_lossy().into_owned();
    let of_name = if outward.is_empty() { Vec::new() } else { Host { name, port: 0 }.addresses().unwrap_or_default() };
    let best = outward.iter().min_by_key(|interface| {
        let is_of_name = of_name.iter().any(|address| address.ip() == interface.ip());
        (!is_of_name, !interface.is_oper_up(), interface.ip().is_ipv6(), interface.index)
    });
    Host { name: best.map_or(Ipv4Addr::LOCALHOST.into(), if_addrs::Interface::ip).to_string(), port: 0 }
}
