import pytest

from studies.study_file import copy_bundled


class Editable:
    """A copy of a bundled study."""

    def __init__(self, folder, name):
        copy_bundled(name, folder)
        self.folder, self.path, self.out = folder, folder / "study.toml", folder / "out"

    def edit(self, old, new, name="study.toml"):
        text = (self.folder / name).read_text()
        assert old in text
        (self.folder / name).write_text(text.replace(old, new, 1))

    def only(self, text):
        """Replace the analyses and everything after them."""
        self.path.write_text(self.path.read_text().split("[[analysis]]")[0] + text)


@pytest.fixture
def copy_of(tmp_path):
    return lambda name: Editable(tmp_path / name, name)


@pytest.fixture
def study(copy_of):
    return copy_of("bay-area")
