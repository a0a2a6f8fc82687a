#!/usr/bin/env python3
"""Runs a command on the first of several made-up hosts, for trying jobs across a network.

The hosts are host1, host2 and so on, and share this machine's files and processors. They are
namespaces of this script's own: nothing in them can reach this machine's network, and all their
processes end with the command. It needs root, unshare and iproute2.

There, `on-host NAME COMMAND...` acts as ssh does, and is what mpirun uses. `host-link NAME down`
pulls a host's cable, and `up` restores it. With --slurm, the hosts form a Slurm cluster.
"""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# A range that is reserved for tests.
NETWORK = "198.18.0"

ON_HOST = """#!/bin/sh
name=$1
shift
exec ip netns exec "$name" unshare --uts sh -c "hostname $name && $*"
"""
HOST_LINK = '#!/bin/sh\nexec ip -n switch link set "$1" "$2"\n'
SLURM_CONF = """ClusterName=trial
SlurmctldHost=host1
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
SlurmUser=root
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/slurmd-%n.log
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
SlurmdParameters=config_overrides
MailProg=/bin/true
NodeName=host[1-{count}] CPUs=1
PartitionName=all Nodes=ALL Default=YES
"""


def call(*words: str | Path) -> None:
    subprocess.run(words, check=True)


def make_hosts(names: list[str], folder: Path) -> None:
    """Each has a cable to a bridge in the namespace `switch`."""
    call("mount", "-t", "tmpfs", "tmpfs", "/run")
    lines = [f"{NETWORK}.{number} {name}\n" for number, name in enumerate(names, 1)]
    (folder / "hosts").write_text("127.0.0.1 localhost\n" + "".join(lines))
    call("mount", "--bind", folder / "hosts", "/etc/hosts")
    call("ip", "netns", "add", "switch")
    call("ip", "-n", "switch", "link", "add", "bridge", "up", "type", "bridge")
    for number, name in enumerate(names, 1):
        call("ip", "netns", "add", name)
        call("ip", "-n", "switch", "link", "add", name, "up", "master", "bridge", "type", "veth",
             "peer", "name", "eth0", "netns", name)
        call("ip", "-n", name, "address", "add", f"{NETWORK}.{number}/24", "dev", "eth0")
        for link in ("lo", "eth0"):
            call("ip", "-n", name, "link", "set", link, "up")
    for name, text in (("on-host", ON_HOST), ("host-link", HOST_LINK)):
        (folder / name).write_text(text)
        (folder / name).chmod(0o755)
    os.environ.update(
        PATH=f"{folder}:{os.environ['PATH']}:/usr/sbin", OMPI_ALLOW_RUN_AS_ROOT="1",
        OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1", OMPI_MCA_plm_rsh_agent="on-host", OMPI_MCA_pml="ob1",
        OMPI_MCA_plm_rsh_no_tree_spawn="1", OMPI_MCA_btl="self,tcp")


def start_slurm(names: list[str], folder: Path) -> None:
    (folder / "munge.key").write_bytes(os.urandom(64))
    (folder / "munge.key").chmod(0o600)
    files = (f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "log", "seed"))
    call("on-host", names[0], "munged", "--force", f"--socket={folder}/munge.socket", *files)
    (folder / "slurm.conf").write_text(SLURM_CONF.format(folder=folder, count=len(names)))
    # slurmd insists on a version of control groups, though the hosts have none and it uses none.
    (folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
    os.environ["SLURM_CONF"] = str(folder / "slurm.conf")
    call("on-host", names[0], "slurmctld")
    for name in names:
        call("on-host", name, "slurmd")
    for _ in range(300):
        idle = subprocess.run(["on-host", names[0], "sinfo -h -t idle -o %D"], text=True,
                              capture_output=True).stdout
        if idle.strip() == str(len(names)):
            return
        time.sleep(0.1)
    logs = "".join(file.read_text() for file in sorted(folder.glob("slurm*.log")))
    raise SystemExit(f"Slurm's nodes did not all come up:\n{logs}")


def main() -> int:
    flags = argparse.ArgumentParser(description=__doc__)
    flags.add_argument("--hosts", type=int, default=4, choices=range(1, 17), metavar="N")
    flags.add_argument("--slurm", action="store_true", help="needs slurmctld, slurmd and munge")
    flags.add_argument("command", nargs=argparse.REMAINDER)
    given = flags.parse_args()
    if not given.command:
        flags.error("name a command")
    # Only the first process of the new namespaces goes on, so that the machine itself is never
    # changed.
    if os.getpid() != 1 or os.environ.get("JACKPOT_HOSTS_FOLDER") is None:
        with tempfile.TemporaryDirectory(prefix="jackpot-hosts-") as name:
            return subprocess.run(
                ["unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc",
                 sys.executable, *sys.argv], env=os.environ | {"JACKPOT_HOSTS_FOLDER": name}
            ).returncode
    folder = Path(os.environ.pop("JACKPOT_HOSTS_FOLDER"))
    names = [f"host{number + 1}" for number in range(given.hosts)]
    make_hosts(names, folder)
    if given.slurm:
        start_slurm(names, folder)
    command = subprocess.Popen(["on-host", names[0], shlex.join(given.command)])
    # As the first process, this one must also wait for every orphan.
    while (ended := os.wait())[0] != command.pid:
        pass
    return os.waitstatus_to_exitcode(ended[1])


if __name__ == "__main__":
    sys.exit(main())
