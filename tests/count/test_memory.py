import resource

import pytest

from quartetry import InputError, _memory
from quartetry._memory import available_memory, format_size, parse_size, require_memory, used_memory

MB = 2**20
HELD = 10 * MB


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Writes the files of a made-up system, where this process holds 10 MB and 900 MB are free."""
    monkeypatch.setattr(_memory, "_ROOT", tmp_path)
    monkeypatch.setattr(resource, "getrlimit", lambda _: (resource.RLIM_INFINITY,) * 2)
    for name in ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE", "CPUS_PER_TASK"):
        monkeypatch.delenv(f"SLURM_{name}", raising=False)

    def write(files):
        for path, text in files.items():
            (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / path).write_text(f"{text}\n")

    pages = HELD // resource.getpagesize()
    write({"proc/self/statm": f"{3 * pages} {pages} 0", "proc/meminfo": "MemFree: 1 kB\nMemAvailable: 921600 kB"})
    return write


def test_free_memory(system):
    assert used_memory() == HELD
    assert available_memory() == HELD + 900 * MB


def test_a_parent_group_of_version_2_limits_and_its_cache_is_free(system):
    system(
        {
            "proc/self/cgroup": "0::/job/step",
            "proc/self/mountinfo": "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw",
            "sys/fs/cgroup/job/step/memory.max": "max",
            "sys/fs/cgroup/job/memory.max": 500 * MB,
            "sys/fs/cgroup/job/memory.current": 300 * MB,
            "sys/fs/cgroup/job/memory.stat": f"active_file 0\ninactive_file {200 * MB}",
        }
    )
    assert available_memory() == HELD + 400 * MB


def test_a_container_of_version_1(system):
    system(
        {
            "proc/self/cgroup": "5:cpu:/other\n4:memory:/docker/abc\n0::/",
            "proc/self/mountinfo": "31 23 0:27 /docker/abc /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory",
            "sys/fs/cgroup/memory/memory.limit_in_bytes": 200 * MB,
            "sys/fs/cgroup/memory/memory.usage_in_bytes": HELD,
        }
    )
    assert available_memory() == 200 * MB


def test_slurm(system, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "0")
    assert available_memory() == HELD + 900 * MB
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "100")
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "3")
    assert available_memory() == 300 * MB
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "400")
    assert available_memory() == 400 * MB


def test_the_address_space(system, monkeypatch):
    monkeypatch.setattr(resource, "getrlimit", lambda _: (100 * MB, resource.RLIM_INFINITY))
    assert available_memory() == HELD + 70 * MB


def test_a_system_without_proc(system, tmp_path, monkeypatch):
    monkeypatch.setattr(_memory, "_ROOT", tmp_path / "nothing")
    assert MB < used_memory() < available_memory()


def test_a_refusal_gives_the_sizes(system):
    require_memory(90 * MB, "it", 100 * MB)
    with pytest.raises(InputError, match=r"it would need 91\.0 MB of memory, but only 90\.0 MB of the 100 MB"):
        require_memory(91 * MB, "it", 100 * MB)


@pytest.mark.parametrize(
    ("text", "size"), [("4G", 2**32), ("1.5gb", 3 * 2**29), (" 500 MiB", 500 * MB), ("12", 12), (".5T", 2**39)]
)
def test_sizes(text, size):
    assert parse_size(text) == size == parse_size(format_size(size))


@pytest.mark.parametrize("text", ["", "G", "-1G", "0", "4X", "nan", "4 G B", "9" * 400])
def test_what_is_no_size(text):
    with pytest.raises(InputError, match="not a size"):
        parse_size(text)
