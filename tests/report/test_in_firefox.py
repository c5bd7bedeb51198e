"""Back, a phone's width and print, in a second browser."""

import base64
import os
import re
import shutil
import socket
import zlib
from contextlib import suppress

import pytest
from report.pages import NOTHING_IS_CUT_OFF, street

import gridpact as gp

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not FIREFOX and not os.environ.get("CI"), reason="needs Firefox"),
]
SHOWN = """const box = document.getElementById("signer");
    return [box.selectedOptions[0].text, document.querySelector("#sheet h3").textContent]"""


@pytest.fixture
def firefox(tmp_path):
    from marionette_driver.marionette import Marionette

    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    log = str(tmp_path / "firefox.log")
    browser = Marionette(bin=FIREFOX, port=port, headless=True, gecko_log=log)
    browser.start_session()
    yield browser
    browser.quit(in_app=False, clean=True)


def test_back_a_narrow_page_and_print(firefox, tmp_path):
    from marionette_driver import By, Wait

    gp.solve(street(2), ["noncooperative", "marginal_prices", "shapley"]).save(tmp_path / "result")
    firefox.navigate((tmp_path / "result" / "report.html").as_uri())
    for name in ("home0", "home1"):
        firefox.find_element(By.LINK_TEXT, name).click()
    firefox.navigate("about:blank")
    for name in ("home1", "home0"):
        firefox.go_back()
        Wait(firefox).until(lambda page, name=name: page.execute_script(SHOWN) == [name, name])

    firefox.execute_script("document.body.classList.add('one-statement')")
    printed = firefox._send_message("WebDriver:Print", {}, key="value")
    assert len(re.findall(rb"/Type */Page\b", pdf_objects(base64.b64decode(printed)))) == 1

    # Its window cannot be made as narrow as a phone.
    firefox.execute_script("document.body.style.width = '390px'; window.fitTables()", sandbox=None)
    assert firefox.execute_script(f"return ({NOTHING_IS_CUT_OFF})()")


def pdf_objects(pdf):
    """With those that lie in compressed streams."""
    found = pdf
    for stream in re.findall(rb"stream\r?\n(.*?)endstream", pdf, re.DOTALL):
        with suppress(zlib.error):
            found += zlib.decompress(stream)
    return found
