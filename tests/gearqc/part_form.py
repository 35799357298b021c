"""Fill in and send the forms of the part pages as a browser without script does."""

import html
import re
from html.parser import HTMLParser


class _Forms(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.forms, self._open = {}, None
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        if tag == "form":
            self._fields = self.forms[given["action"]] = {}
        elif tag == "input" and "name" in given and (given.get("type") != "checkbox" or "checked" in given):
            self._fields.setdefault(given["name"], []).append(given.get("value", ""))
        elif tag in ("select", "textarea"):
            self._open = tag
            self._values = self._fields[given["name"]] = []
        elif tag == "option" and self._open and ("selected" in given or not self._values):
            self._values[:] = [given["value"]]

    def handle_data(self, data):
        if self._open == "textarea":
            self._values.append(data.removeprefix("\n"))

    def handle_endtag(self, tag):
        if tag == self._open:
            self._open = None


class Shown:
    """A page that has come back."""

    def __init__(self, client, answer):
        self.client, self.status, self.html = client, answer.status_code, answer.text
        self.forms = _Forms(answer.text).forms
        self.text = _words(answer.text.partition("<main>")[2])

    def __getitem__(self, name):
        return "".join(self.forms["/parts/edit"][name])

    def fault_at(self, name):
        return _words(re.search(rf'id="{re.escape(name)}-faults" data-live>(.*?)</div>', self.html)[1])

    def send(self, action, typed=()):
        """A value of None unticks a box."""
        fields = {
            name: [one.replace("\n", "\r\n") for one in own] for name, own in self.forms[action].items()
        }
        data = {name: value for name, value in (fields | dict(typed)).items() if value is not None}
        return Shown(self.client, self.client.post(action, data=data))

    def press(self, button, typed=()):
        return self.send("/parts/edit", {**dict(typed), "do": button})

    def confirm(self, **typed):
        return self.send("/parts/save", {"by": "Lin", **typed})

    def save(self, typed=()):
        review = self.press("review", typed)
        assert "/parts/save" in review.forms, review.text[:600]
        return review.confirm()


def _words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


def opened(client, path="/parts/edit", **query):
    return Shown(client, client.get(path, params=query))
