"""The temporary Prefect server, as a script. It ends when its input closes, so it cannot outlive gearqc."""

import os
import signal
import socket
import sys
import threading

import uvicorn


class _Server(uvicorn.Server):
    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        if self.started:
            print("port", self.servers[0].sockets[0].getsockname()[1], flush=True)
            os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nobody reads the pipe from here on


def main() -> None:
    os.environ.update(PREFECT__SERVER_EPHEMERAL="1", PREFECT__SERVER_FINAL="1", PREFECT_UI_ENABLED="0")
    # Ctrl+C reaches this process too, but gearqc still has a run to close.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    app = "prefect.server.api.server:create_app"
    config = uvicorn.Config(
        app, factory=True, host="127.0.0.1", port=0, log_level="error", timeout_graceful_shutdown=2
    )
    config.load()
    server = _Server(config)
    serving = threading.Thread(target=server.run, daemon=True)
    serving.start()

    def stop_with_parent() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        server.should_exit = True

    threading.Thread(target=stop_with_parent, daemon=True).start()
    serving.join()
    os._exit(0)


if __name__ == "__main__":
    main()
