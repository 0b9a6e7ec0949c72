"""Runs Terrace across four hosts that share nothing but TCP, and then over links with a delay.

The hosts are network namespaces on a bridge. Run this through scripts/on-loopback, which keeps them apart from the
machine's own network.
"""

import argparse
import fcntl
import json
import os
import select
import statistics
import struct
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from pathlib import Path
from typing import Any

from markdown_table import heading, row
from network import Network

Report = dict[str, Any]
SUBNET = "10.77.0.0/24"
HOSTS = [f"10.77.0.{number}" for number in range(1, 5)]
METHODS = ["bpx", "multigrid", "dd"]
RESULTS = ["iterations", "residual", "integral", "energy", "min", "max", "flux", "probes"]
# From linux/if_tun.h: the call that makes a device, and the flags for plain Ethernet frames.
TUNSETIFF, ETHERNET_FRAMES = 0x400454CA, 0x1002
FRAME_BYTES = 65_000
# mpirun starts its daemon on a host through this, in place of ssh.
AGENT = '#!/bin/sh\nhost=$1\nshift\nexec ip netns exec "$host" unshare --uts sh -c "hostname host${host##*.}; $*"\n'
CASE = """
mesh = { shape = "box", cells = [4, 4, 4], levels = 4 }
equation = { diffusion = "10^(3*sin(7*x)*cos(5*y)*cos(3*z))", source = 1 }
boundary.all.dirichlet = 0
solver.subdomains = 8
output.probes = [[0.3, 0.4, 0.5]]
"""
ON_ALGEBRAIC_LEVELS = ["mesh.cells=[24, 24, 24]", "mesh.levels=0"]


def ip(arguments: str) -> None:
    subprocess.run(["ip", *arguments.split()], check=True)


def device(name: str) -> int:
    """A network device whose frames this process reads and writes."""
    descriptor = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(descriptor, TUNSETIFF, struct.pack("16sH22x", name.encode(), ETHERNET_FRAMES))
    return descriptor


class Links:
    """The cables between the hosts and the bridge. They delay frames here, since a kernel may lack netem."""

    def __init__(self) -> None:
        self.delay = 0.0
        self.to_bridge: dict[int, int] = {}
        # The names of the namespaces stay within this process's own mounts.
        subprocess.run(["mount", "-t", "tmpfs", "none", "/run"], check=True)
        ip("link add name switch type bridge")
        ip("address add 10.77.0.254/24 dev switch")
        ip("link set switch up")
        for number, host in enumerate(HOSTS):
            self.to_bridge[device(f"card{number}")] = device(f"port{number}")
            ip(f"link set port{number} mtu {FRAME_BYTES} master switch up")
            ip(f"netns add {host}")
            ip(f"link set card{number} mtu {FRAME_BYTES} netns {host}")
            for command in [f"address add {host}/24 dev card{number}", f"link set card{number} up", "link set lo up"]:
                ip(f"-netns {host} {command}")
        threading.Thread(target=self.carry_frames, daemon=True).start()

    def carry_frames(self) -> None:
        """A frame waits on its way to the bridge, and so once between any two hosts."""
        to_host = {port: card for card, port in self.to_bridge.items()}
        waiting: deque[tuple[float, int, bytes]] = deque()
        while True:
            timeout = max(0.0, waiting[0][0] - time.monotonic()) if waiting else None
            for end in select.select([*self.to_bridge, *to_host], [], [], timeout)[0]:
                frame = os.read(end, 2 * FRAME_BYTES)
                if end in to_host:
                    os.write(to_host[end], frame)
                else:
                    waiting.append((time.monotonic() + self.delay, self.to_bridge[end], frame))
            while waiting and waiting[0][0] <= time.monotonic():
                os.write(*waiting.popleft()[1:])


class Cluster:
    def __init__(self, terrace: Path, folder: Path) -> None:
        self.solve = [str(terrace.resolve()), "solve", str(folder / "case.toml"), "--json", "--threads=1"]
        self.agent = folder / "agent"
        (folder / "case.toml").write_text(CASE)
        self.agent.write_text(AGENT)
        self.agent.chmod(0o755)

    def run(self, ranks_per_host: int, method: str, *changes: str) -> Report:
        """Without ranks on the hosts, it runs alone."""
        settings = {"plm_rsh_agent": self.agent, "plm_rsh_no_tree_spawn": 1, "btl": "self,tcp", "pml": "ob1"}
        settings |= {"btl_tcp_if_include": SUBNET, "oob_tcp_if_include": SUBNET, "mpi_yield_when_idle": 1}
        environment = os.environ | {f"OMPI_MCA_{name}": str(value) for name, value in settings.items()}
        launch = ["mpirun", "--bind-to", "none", "--host", ",".join(f"{host}:{ranks_per_host}" for host in HOSTS)]
        options = [f"--set={change}" for change in [f"solver.preconditioner={method}", *changes]]
        command = [*(launch if ranks_per_host else []), *self.solve, *options]
        return dict(json.loads(subprocess.check_output(command, env=environment, timeout=300)))


def check_bits(cluster: Cluster) -> None:
    for case in [*([method] for method in METHODS), ["multigrid", *ON_ALGEBRAIC_LEVELS]]:
        alone, spread = cluster.run(0, *case), cluster.run(2, *case)
        if spread["execution"]["hosts"] != len(HOSTS) or any(alone[key] != spread[key] for key in RESULTS):
            sys.exit(f"{case} gives other results on {len(HOSTS)} hosts:\n{alone}\n{spread}")
        print(f"{' '.join(case)}: the same bits on one rank and on {spread['ranks']} over {len(HOSTS)} hosts")


def compare_with_model(cluster: Cluster, links: Links, delay: float, repeats: int) -> None:
    def run(method: str, with_delay: float) -> tuple[float, Report]:
        links.delay = with_delay
        reports = [cluster.run(1, method) for _ in range(repeats)]
        # The first residual costs about as much as an iteration.
        return statistics.median(r["seconds"]["solve"] / (r["iterations"] + 1) for r in reports), reports[0]

    delayed = [f"With {1e3 * delay:g} ms", "The model's", "Seconds of the solve"]
    heading("Solver", "Iterations", "Messages", "Collectives", "ms per iteration without delay", *delayed)
    for method in METHODS:
        (quick, report), (slow, _) = run(method, 0.0), run(method, delay)
        sent, network = report["execution"]["traffic_per_iteration"], Network(delay)
        added = network.exchanges(sent["messages"], len(HOSTS) - 1)
        added += network.collectives(sent["collectives"], len(HOSTS))
        counts = [f"{count:.0f}" for count in (report["iterations"], sent["messages"], sent["collectives"])]
        times = [f"{1e3 * seconds:.0f}" for seconds in (quick, slow, quick + added)]
        row([method, *counts, *times, f"{slow * (report['iterations'] + 1):.2f}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("terrace", type=Path)
    parser.add_argument("--delay", type=float, default=5e-3, help="in seconds, from any host to any other")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    devices = json.loads(subprocess.check_output(["ip", "-json", "link", "show", "up"]))
    if any(found.get("ifname", "lo") != "lo" for found in devices):
        sys.exit("Run this through scripts/on-loopback, as `make check-hosts` does.")
    links = Links()
    with tempfile.TemporaryDirectory() as folder:
        cluster = Cluster(options.terrace, Path(folder))
        check_bits(cluster)
        compare_with_model(cluster, links, options.delay, options.repeats)


if __name__ == "__main__":
    main()
