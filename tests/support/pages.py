"""Reads the tables and chart data of a written page, without a browser."""

import base64
import html
import json
import re

import numpy as np

HOSTILE = "=</script><img src=x onerror=alert(1)><b>&amp;"


class Page:
    def __init__(self, path):
        whole = path.read_text(encoding="utf-8")
        self.text = whole.split("</main>")[0]
        self.verdict = html.unescape(re.search(r'<p class="verdict.*?>(.*)</p>', self.text)[1])
        self.rows = [
            [html.unescape(cell) for cell in re.findall("<td.*?>(.*?)</td>", row)]
            for row in re.findall("<tr><td.*</tr>", self.text)
        ]
        drawn = re.search("^const blocks = (.*);$", whole, re.MULTILINE)
        self.charts = {each["title"]: each for each in json.loads(drawn[1] if drawn else "[]")}

    def row(self, first_cell):
        return next(row for row in self.rows if row[0] == first_cell)

    def series(self, title, name, part="y"):
        found = next(each for each in self.charts[title]["series"] if each["name"] == name)
        arrays = (found["x"], found[part])
        return np.array([np.frombuffer(base64.b64decode(a["bdata"]), a["dtype"]) for a in arrays])
