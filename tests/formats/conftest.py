import pytest

import quartetry


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file."""

    def read(content, **options):
        if isinstance(options.get("mapping"), str):
            (tmp_path / "map").write_bytes(options["mapping"].encode())
            options["mapping"] = tmp_path / "map"
        (tmp_path / "input").write_bytes(content if isinstance(content, bytes) else content.encode())
        return quartetry.read(tmp_path / "input", **options)

    return read
