import io
import re
from pathlib import Path

import pytest
from format_samples import cells

import quartetry
from quartetry._formats.detect import FORMATS

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
EXAMPLES = dict(re.findall(r"```(\S+)\n(.*?)```", PAGE, re.DOTALL))


@pytest.mark.parametrize("format", FORMATS)
def test_each_format_has_an_example_that_is_recognised(format):
    named, recognised = (quartetry.read(io.StringIO(EXAMPLES[format]), format=each) for each in (format, None))
    assert cells(named) == cells(recognised) != {}
