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


class _SystemTrust(HTTPAdapter):
    def init_poolmanager(self, *arguments: Any, **options: Any) -> None:
        super().init_poolmanager(*arguments, ssl_context=system_certificates(), **options)

    def proxy_manager_for(self, proxy: str, **options: Any) -> Any:
        return super().proxy_manager_for(proxy, ssl_context=system_certificates(), **options)


class _Listener:
    """Stands in for `requests` within one plugin. Those for WeCom and DingTalk take any 200 for a delivery."""

    def __init__(self) -> None:
        self.outcomes: list[Outcome] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(requests, name)

    def post(self, url: str, **options: Any) -> requests.Response:
        return self.request("POST", url, **options)

    def request(self, method: str, url: str, **options: Any) -> requests.Response:
        with requests.Session() as session:
            if options.get("verify", True) is True:
                session.mount("https://", _SystemTrust())
            try:
                reply = session.request(method, url, **options)
            except requests.RequestException as error:
                self.outcomes.append(Outcome(type(error).__name__))  # its text may hold the URL
                raise
        self.outcomes.append(outcome_of(reply.status_code, reply.headers, reply.content))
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
    refusal = next((outcome for outcome in listener.outcomes if outcome.fault), None)
    return refusal or Outcome("" if is_sent else "the service turned it down")
