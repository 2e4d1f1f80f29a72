"""How much memory this process may use."""

from __future__ import annotations

import os
import re
import resource
import sys
from collections.abc import Iterator
from pathlib import Path

from quartetry._errors import InputError

_ROOT = Path("/")
_PREFIXES = "KMGT"
_PAGE = os.sysconf("SC_PAGE_SIZE")

# For each kind of control group: the files of its limit and its use, and its statistic of cache that can be dropped.
_GROUP_FILES = {
    "cgroup2": ("memory.max", "memory.current", "inactive_file"),
    "cgroup": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def available_memory() -> int:
    """The bytes that the whole process may hold, with what it holds now: the least that any limit allows."""
    used = used_memory()
    spare = [*_spare_in_system(), *_spare_in_control_groups(), *_spare_address_space()]
    return min([_PAGE * os.sysconf("SC_PHYS_PAGES"), *_job_limits(), *(used + max(0, free) for free in spare)])


def used_memory() -> int:
    """The bytes that the process holds now, or where the system does not say, the most that it has held."""
    pages = _read("proc/self/statm").split()
    if pages:
        return int(pages[1]) * _PAGE
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def require_memory(needed: int, what: str, max_memory: int) -> None:
    """Refuse to make something that does not fit beside what the process holds."""
    if needed > 2**20 and needed > (spare := max_memory - used_memory()):
        raise InputError(
            f"{what} would need {format_size(needed)} of memory, "
            f"but only {format_size(max(0, spare))} of the {format_size(max_memory)} allowed is free"
        )


def parse_size(text: str) -> int:
    """Bytes from a size such as 4G, 1.5GB or 500 MiB. Each prefix is a power of 1024, as in SLURM."""
    match = re.fullmatch(rf"([0-9]{{1,20}}(?:\.[0-9]*)?|\.[0-9]+) *(?:([{_PREFIXES}])I?)?B?", text.strip().upper())
    size = int(float(match[1]) * 1024 ** (_PREFIXES.index(match[2]) + 1 if match[2] else 0)) if match else 0
    if size <= 0:
        raise InputError(f"{text!r} is not a size: write a positive number and a unit, such as 500M or 4G")
    return size


def format_size(size: int) -> str:
    """A size for people to read, which `parse_size` reads too."""
    power = min(max(0, (size.bit_length() - 1) // 10), len(_PREFIXES))
    if power == 0:
        return f"{size} B"
    value = size / 1024**power
    return f"{value:.{1 if value < 100 else 0}f} {_PREFIXES[power - 1]}B"


def _read(path: str | Path) -> str:
    try:
        return (_ROOT / path).read_text(errors="replace")
    except OSError:
        return ""


def _field(text: str, name: str) -> int | None:
    """The number after a name that starts a line."""
    for line in text.splitlines():
        if line.startswith(name) and (words := line.split())[0] == name:
            return int(words[1])
    return None


def _spare_in_system() -> Iterator[int]:
    if (kilobytes := _field(_read("proc/meminfo"), "MemAvailable:")) is not None:
        yield kilobytes * 1024


def _spare_address_space() -> Iterator[int]:
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit != resource.RLIM_INFINITY:
        pages = _read("proc/self/statm").split()
        yield limit - (int(pages[0]) * _PAGE if pages else used_memory())


def _job_limits() -> Iterator[int]:
    """SLURM states megabytes, and 0 for a whole node."""

    def number(name: str) -> int:
        value = os.environ.get(f"SLURM_{name}", "")
        return int(value) if value.isdecimal() else 0

    cores = number("CPUS_ON_NODE") or number("CPUS_PER_TASK") or 1
    if megabytes := number("MEM_PER_NODE") or number("MEM_PER_CPU") * cores:
        yield megabytes * 2**20


def _spare_in_control_groups() -> Iterator[int]:
    for kind, folder in _control_groups():
        limit_file, use_file, cache = _GROUP_FILES[kind]
        limit = _read(folder / limit_file).strip()
        if limit.isdecimal():
            use = int(_read(folder / use_file) or 0) - (_field(_read(folder / "memory.stat"), cache) or 0)
            yield int(limit) - max(0, use)


def _control_groups() -> Iterator[tuple[str, Path]]:
    """The kind and folder of this process's memory group, and of each group above it: any of them may set a limit."""
    groups = {}
    for line in _read("proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = Path(group)
    for line in _read("proc/self/mountinfo").splitlines():
        mount, _, system = line.partition(" - ")
        kind = system.partition(" ")[0]
        if kind in groups and (kind == "cgroup2" or "memory" in system.split()[-1].split(",")):
            top, folder = mount.split()[3:5]
            # A container sees only its own part of the hierarchy.
            group_path = groups[kind].relative_to(top) if groups[kind].is_relative_to(top) else Path()
            for level in (group_path, *group_path.parents):
                yield kind, Path(folder.lstrip("/")) / level
