"""The temporary Prefect server, as a script. It ends when its input closes, so it cannot outlive gearqc."""

import asyncio
import os
import signal
import socket
import sys
import threading
from importlib import import_module

import uvicorn


class _Server(uvicorn.Server):
    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        if self.started:
            from flows.runners.old_runs import keep_forgetting

            self.forgetting = asyncio.create_task(keep_forgetting())
            print("port", self.servers[0].sockets[0].getsockname()[1], flush=True)
            os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nobody reads the pipe from here on


def main() -> None:
    os.environ.update(PREFECT__SERVER_EPHEMERAL="1", PREFECT__SERVER_FINAL="1", PREFECT_UI_ENABLED="0")
    # Ctrl+C reaches this process too, but gearqc still has a run to close.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # On Windows, loading numpy hangs while another thread reads standard input (numpy issue 24290).
    from_parent = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    import_module("numpy")
    app = "prefect.server.api.server:create_app"
    config = uvicorn.Config(
        app, factory=True, host="127.0.0.1", port=0, log_level="error", timeout_graceful_shutdown=2
    )
    config.load()
    server = _Server(config)
    serving = threading.Thread(target=server.run, daemon=True)
    serving.start()

    def stop_with_parent() -> None:
        while os.read(from_parent, 1):
            pass
        server.should_exit = True

    threading.Thread(target=stop_with_parent, daemon=True).start()
    serving.join()
    os._exit(0)


if __name__ == "__main__":
    main()
