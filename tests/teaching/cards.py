"""Use a card as a learner does, without a browser."""

import json
import re
from base64 import b64decode
from datetime import UTC, datetime
from html import unescape
from pathlib import Path

import ipywidgets

from tests.widgets.parts import by_class, descendants

QUESTIONS = Path(__file__).with_name("questions.toml")
SAVED = Path(__file__).with_name("progress-v1.json")


def markup(card):
    texts = ipywidgets.HTML | ipywidgets.HTMLMath
    return " ".join(part.value for part in list(descendants(card))[2:] if isinstance(part, texts))


def text(card):
    return " ".join(unescape(re.sub("<[^>]*>", "", markup(card))).split())


def buttons(card):
    found = by_class(card, "pw-do-").items()
    return {name: button for name, button in found if "pw-hidden" not in button._dom_classes}


def answer(card, value):
    card._entry.value = value
    buttons(card)["check"].click()
    return text(card)


def download(progress):
    return json.loads(b64decode(re.search('base64,([^"]*)', markup(progress))[1]))


def upload(progress, content, name="saved.json"):
    file = {"name": name, "type": "", "size": len(content), "content": memoryview(content)}
    progress._upload.value = (file | {"last_modified": datetime.now(UTC)},)
    return text(progress)
