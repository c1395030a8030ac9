import pytest

from tests.support.commands import program


@pytest.fixture
def serve_file(folder):
    """Starts `serve` with these arguments, and gives its address."""
    started = []

    def start(*arguments):
        started.append(program("serve", *arguments))
        return started[-1].stdout.readline().strip()

    yield start
    for process in started:
        process.terminate()
        process.communicate()


@pytest.fixture
def browser(browser):
    """An open page would go on polling its server, and fill the log of later tests."""
    yield browser
    browser.get("about:blank")
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    browser.get_log("browser")
