"""A small cluster is made of this machine's namespaces: a login host and three nodes, with a Slurm of their own.

Each host has its own name, network, processes, /dev/shm and local disk. The bridge between them lies inside the login
host, so nothing here is seen from the machine's own network, and no host can reach it.
"""

import contextlib
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from support import descendants, wait_until

PATH = os.environ["PATH"] + ":/usr/sbin:/sbin"
NODES = ("node1", "node2", "node3")
ADDRESSES = {"login": "10.0.0.10", "node1": "10.0.0.1", "node2": "10.0.0.2", "node3": "10.0.0.3"}
PROGRAMS = ("unshare", "nsenter", "ip", "mount", "hostname", "munged", "slurmctld", "slurmd", "srun", "salloc")
NAMESPACES = ("--net", "--mount", "--uts", "--ipc", "--pid")
UNSHARE = ("unshare", *NAMESPACES, "--fork", "--kill-child", "--mount-proc", "--propagation=private")


def obstacle():
    """Return why this machine cannot make the hosts, or None if it can."""
    if missing := [name for name in PROGRAMS if not shutil.which(name, path=PATH)]:
        return f"needs the programs {', '.join(missing)}"
    if os.geteuid():
        return "needs root, to make namespaces"
    links = "ip link add switch type bridge && ip link add one type veth peer name other"
    trial = subprocess.run([*UNSHARE, "sh", "-c", links], env={"PATH": PATH}, capture_output=True, text=True)
    if trial.returncode:
        return f"this machine refuses namespaces, bridges or veth pairs ({trial.stderr.strip()})"
    return None


class Hosts:
    """The hosts share the folder `home`, except for `home/local`, where each sees a disk of its own."""

    def __init__(self, home):
        self.home = home
        local = home / "local"
        self.environment = os.environ | {
            "PATH": PATH,
            "SLURM_CONF": str(home / "slurm.conf"),
            "GELHPC_CACHE": str(local / "cache"),
            "TMPDIR": str(local),
            # With UCX, MPICH's address varies in length, and now and then is too long for Slurm's PMI.
            "MPIR_CVAR_CH4_NETMOD": "ofi",
        }
        self._unshares = {}
        self._first_pids = {}
        self._daemons = []

    def disk(self, host):
        """Return the path by which the host's local disk is seen from outside."""
        return self.home / "disks" / host

    def on(self, host):
        """Return the words that run a command on this host, in the caller's folder."""
        return ("nsenter", f"--target={self._first_pids[host]}", *NAMESPACES, "--wd=.")

    def ask(self, *command, host="login"):
        line = [*self.on(host), *command]
        done = subprocess.run(line, env=self.environment, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def start(self):
        self._write_files()
        self._boot("login")
        self._ip("login", "link add eth0 type bridge")
        self._connect("login")
        self._start_daemons("login", "slurmctld")
        for node in NODES:
            self._boot(node)
            self._ip("login", f"link add {node} type veth peer name eth0 netns {self._first_pids[node]}")
            self._ip("login", f"link set {node} master eth0 up")
            self._connect(node)
            self._start_daemons(node, "slurmd")
        wait_until(lambda: self.ask("sinfo", "--noheader", "--format=%D %t") == "3 idle\n", seconds=60)

    def unplug(self, node):
        """Cut a node off, so that the others hear nothing more of it, as after a power failure."""
        self._ip("login", f"link set {node} down")

    def kill(self, host):
        """End the host's first process, at which the kernel sends SIGKILL to all its others."""
        self._unshares.pop(host).communicate()

    def close(self):
        for host in list(self._unshares):
            self.kill(host)
        for daemon in self._daemons:
            daemon.wait()

    def _write_files(self):
        home = self.home
        home.chmod(0o755)
        (home / "local").mkdir()
        names = "".join(f"{address} {host}\n" for host, address in ADDRESSES.items())
        (home / "hosts").write_text(f"127.0.0.1 localhost\n{names}")
        (home / "key").write_bytes(os.urandom(128))
        (home / "key").chmod(0o600)
        # Slurm uses no control group here. Told the version, it does not even look for the machine's.
        (home / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
        (home / "slurm.conf").write_text(f"""
            ClusterName=test
            SlurmctldHost=login
            SlurmUser=root
            AuthInfo=socket={home}/local/munge,cred_expire=5
            SchedulerParameters=sched_interval=1,batch_sched_delay=0
            ProctrackType=proctrack/linuxproc
            TaskPlugin=task/none
            SelectType=select/cons_tres
            SlurmdParameters=config_overrides
            SlurmdTimeout=20
            KillWait=1
            MailProg=/bin/true
            TmpFS={home}/local
            StateSaveLocation={home}/local/state
            SlurmdSpoolDir={home}/local/spool
            SlurmctldPidFile={home}/local/controller.pid
            SlurmdPidFile={home}/local/node.pid
            SlurmctldLogFile={home}/local/slurm.log
            SlurmdLogFile={home}/local/slurm.log
            NodeName={",".join(NODES)} CPUs=2
            PartitionName=main Nodes=ALL Default=YES State=UP
        """)

    def _boot(self, host):
        """Start the host's first process. It waits for our pipe to close, so no host outlives a killed test."""
        (self.disk(host) / "spool").mkdir(parents=True)
        script = """
            hostname "$1"
            mount --bind "$2/hosts" /etc/hosts
            mount --bind "$3" "$2/local"
            mount -t tmpfs tmpfs /dev/shm
            mount -t sysfs sysfs /sys
            echo up
            read -r never
        """
        command = [*UNSHARE, "bash", "-ec", script, "boot", host, self.home, self.disk(host)]
        unshare = subprocess.Popen(command, env=self.environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._unshares[host] = unshare
        assert unshare.stdout.readline() == b"up\n"
        (self._first_pids[host],) = descendants(unshare.pid)

    def _ip(self, host, words):
        command = ["nsenter", f"--target={self._first_pids[host]}", "--net", "ip", *words.split()]
        subprocess.run(command, env=self.environment, check=True)

    def _connect(self, host):
        self._ip(host, f"address add {ADDRESSES[host]}/24 dev eth0")
        self._ip(host, "link set eth0 up")
        self._ip(host, "link set lo up")

    def _start_daemons(self, host, slurm_daemon):
        local = self.home / "local"
        files = [f"--key-file={self.home}/key", f"--socket={local}/munge"]
        files += [f"--{what}-file={local}/munge.{what}" for what in ("pid", "seed", "log")]
        quiet = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        for command in (["munged", "-F", "-f", *files], [slurm_daemon, "-D"]):
            self._daemons.append(subprocess.Popen([*self.on(host), *command], env=self.environment, **quiet))
            wait_until((self.disk(host) / "munge").exists, seconds=20)


@contextlib.contextmanager
def cluster():
    """Yield the hosts once Slurm is ready, and leave no process, link, mount or file of theirs behind."""
    with tempfile.TemporaryDirectory(prefix="hosts") as home, contextlib.closing(Hosts(Path(home))) as hosts:
        hosts.start()
        yield hosts
