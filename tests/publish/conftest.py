from html.parser import HTMLParser

import pytest

import tariffbook


class Html(HTMLParser):
    """A built page: every element's tag and attributes, and the text of its article."""

    def __init__(self, path):
        super().__init__()
        self.source = path.read_text(encoding="utf-8")
        self.elements, self.in_article, self._words, self._inside = [], [], [], False
        self.feed(self.source)
        self.text = " ".join("".join(self._words).split())
        self.ids = [attributes["id"] for _, attributes in self.elements if "id" in attributes]
        self.links = [attributes["href"] for tag, attributes in self.in_article if tag == "a"]

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        if self._inside:
            self.in_article.append(self.elements[-1])
            self._words.append(" " * (tag in ("td", "th", "dd", "dt")))
        self._inside |= tag == "article"

    def handle_endtag(self, tag):
        self._inside &= tag != "article"

    def handle_data(self, data):
        if self._inside:
            self._words.append(data)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    """Away from this repository's own mkdocs.yml."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def read():
    return Html


@pytest.fixture
def publish(tmp_path):
    return lambda folder, name="out": tariffbook.load(folder).build_docs(tmp_path / name).output


@pytest.fixture(scope="session")
def snapshot():
    return lambda folder: {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file()
    }
