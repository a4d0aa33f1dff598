"""Reads a report back, as a browser would."""

import base64
import io
from html.parser import HTMLParser

import numpy as np
from PIL import Image


class ParsedPage(HTMLParser):
    """A page's text, tags, links, pictures by caption, and tables by caption as rows of text."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.pictures, self.tables = set(), [], {}, {}
        self._words, self._start = [], 0
        self.feed(html)
        self.text = " ".join(self._words)

    def table(self, words):
        """The last table with these words in its caption, as dicts by heading, by their first cell."""
        headings, *rows = [rows for caption, rows in self.tables.items() if words in caption][-1]
        return {row[0]: dict(zip(headings, row)) for row in rows}

    def picture(self, words):
        source = next(source for caption, source in self.pictures.items() if words in caption)
        return np.array(Image.open(io.BytesIO(base64.b64decode(source.split(",")[1]))))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.add(tag)
        self.links += [attributes[name] for name in ("src", "href") if name in attributes]
        if tag == "img":
            self.pictures[attributes["alt"]] = attributes["src"]
        elif tag == "table":
            self._rows = []
        elif tag == "tr":
            self._rows.append([])
        elif tag in ("td", "th", "caption"):
            self._start = len(self._words)

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self._rows[-1].append("".join(self._words[self._start :]))
        elif tag == "caption":
            self.tables["".join(self._words[self._start :])] = self._rows

    def handle_data(self, data):
        self._words.append(data)


def number(text):
    """The number at the start of a table's cell."""
    return float(text.replace("\u202f", "").replace("−", "-").removeprefix("↗ ").split()[0])
