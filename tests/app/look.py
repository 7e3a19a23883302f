"""Take a screenshot of the dashboard: ``python -m tests.app.look OUT.png``."""

import argparse

from tests.app.driver import Server, Visit, chromium


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out")
    parser.add_argument("--preset")
    parser.add_argument("--tab")
    parser.add_argument("--page")
    parser.add_argument("--dark", action="store_true")
    parser.add_argument("--present", action="store_true")
    parser.add_argument("--size", default="1366x768")
    parser.add_argument("--scale", type=float, default=1)
    parser.add_argument(
        "--wait", type=float, default=1, help="seconds more, once sampling has stopped"
    )
    given = parser.parse_args()
    place = {key: value for key in ("tab", "page", "present") if (value := getattr(given, key))}
    size = [int(side) for side in given.size.split("x")]
    with Server() as server, chromium() as browser:
        still = {"reduced_motion": "reduce", "device_scale_factor": given.scale}
        app = Visit(browser, server, size, given.dark, **still)
        try:
            app.start(given.preset, **place)
            app.page.wait_for_selector(
                "[data-field=more] :disabled", state="hidden", timeout=120_000
            )
            app.page.wait_for_timeout(1000 * given.wait)
        finally:
            app.page.screenshot(path=given.out)
            print(*app.problems, server.log if "Traceback" in server.log else "", sep="\n")


if __name__ == "__main__":
    main()
