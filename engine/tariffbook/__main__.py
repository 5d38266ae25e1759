"""Start the command: `tariffbook`, or `python -m tariffbook`."""

import gc
import signal
import sys
from typing import Any


def _interrupt_again(lost: Any) -> None:
    """Python drops an exception that is raised while an object is freed, as z3's often are."""
    if lost.exc_type is KeyboardInterrupt or "KeyboardInterrupt" in str(lost.exc_value):
        import threading
        from _thread import interrupt_main

        threading.Timer(0.01, interrupt_main).start()
    elif not str(getattr(lost.object, "__module__", "")).startswith("z3"):  # left half made by one
        sys.__unraisablehook__(lost)


def main() -> None:
    # Importing and loading a book make many objects and no garbage. Collecting after every 700 of
    # them, and again at exit, was a fifth of the time of one answer.
    gc.set_threshold(200_000)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that scratch files are cleared
    sys.unraisablehook = _interrupt_again
    try:
        from .cli.main import run

        run()
    except KeyboardInterrupt:  # before the command is ready to report it
        raise SystemExit(130) from None
    except Exception as error:
        if ": KeyboardInterrupt" not in str(error):  # as ctypes words one
            raise
        raise SystemExit(130) from None
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
