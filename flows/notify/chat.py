"""Send to a chat service through Apprise."""

import logging
import sys
import threading
from typing import Any

import apprise
import requests
from requests.adapters import HTTPAdapter

from flows.notify.replies import Outcome, outcome_of, system_certificates

_ONE_AT_A_TIME = threading.Lock()
#: These refuse inside a 200, which not every version of their plugin notices. Other plugins know their service's codes.
_REFUSE_IN_THE_BODY = ("dingtalk", "feishu", "lark", "pushdeer", "qq", "spugpush", "wecombot")


class _SystemTrust(HTTPAdapter):
    def init_poolmanager(self, *arguments: Any, **options: Any) -> None:
        super().init_poolmanager(*arguments, ssl_context=system_certificates(), **options)

    def proxy_manager_for(self, proxy: str, **options: Any) -> Any:
        return super().proxy_manager_for(proxy, ssl_context=system_certificates(), **options)


class _Listener:
    """Stands in for `requests` within one plugin, and keeps the last outcome of each request."""

    def __init__(self) -> None:
        self.outcomes: dict[str, Outcome] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(requests, name)

    def post(self, url: str, **options: Any) -> requests.Response:
        return self.request("POST", url, **options)

    def request(self, method: str, url: str, **options: Any) -> requests.Response:
        asked = repr((method, url, options.get("data"), options.get("json")))
        with requests.Session() as session:
            if options.get("verify", True) is True:
                session.mount("https://", _SystemTrust())
            try:
                reply = session.request(method, url, **options)
            except requests.RequestException as error:
                self.outcomes[asked] = Outcome(type(error).__name__)  # its text may hold the URL
                raise
        self.outcomes[asked] = outcome_of(reply.status_code, reply.headers, reply.content)
        return reply


def send_chat(url: str, text: str) -> Outcome:
    logging.getLogger("apprise").setLevel(logging.CRITICAL)  # it would log the URL
    service = apprise.Apprise.instantiate(url)
    if service is None:
        return Outcome("Apprise does not understand its URL; correct it under [notify] urls")
    plugin: Any = sys.modules[type(service).__module__]
    with _ONE_AT_A_TIME:
        listener, own = _Listener(), getattr(plugin, "requests", None)
        plugin.requests = listener
        try:
            is_sent = apprise.Apprise(service).notify(text, body_format=apprise.NotifyFormat.TEXT)
        finally:
            plugin.requests = own
    if is_sent and plugin.__name__.rpartition(".")[2] not in _REFUSE_IN_THE_BODY:
        return Outcome()
    refusal = next((outcome for outcome in listener.outcomes.values() if outcome.fault), None)
    return refusal or Outcome("" if is_sent else "the service turned it down")
