"""The command's own server, in Chromium."""

import os
import shutil
import subprocess
import sys

import pytest

from actuarial_objects.repository import Repository
from actuarial_objects.samples import write_pool
from actuarial_objects.study import Edit, close
from tests.study.test_edits import study
from tests.support import close as near
from tests.support import rows, segmented

MARKUP = '<img src=x onerror="alert(1)">\'"'


@pytest.fixture
def bench(tmp_path):
    """A page at the workbench of ``store.db``, its address, and each console message, error and outside request."""
    program = shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    command = [sys.executable, "-m", "actuarial_objects", "workbench", tmp_path / "store.db", "--no-browser"]
    settings = dict.fromkeys(("XDG_CONFIG_HOME", "APPDATA"), str(tmp_path))
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=os.environ | settings) as server:
        try:
            address = server.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:")
            own = (address.partition("/?")[0], "data:")
            with sync_playwright() as driver:
                browser = driver.chromium.launch(executable_path=program, args=["--disable-background-networking"])
                page, events = browser.new_page(viewport={"width": 1366, "height": 768}), []
                page.set_default_timeout(90_000)
                page.on("request", lambda request: request.url.startswith(own) or events.append(request.url))
                for kind in ("console", "pageerror", "dialog"):
                    page.on(kind, lambda event: events.append(str(event)))
                yield page, address, events
                browser.close()
        finally:
            server.terminate()


def settled(page):
    page.wait_for_selector("body:not([aria-busy=true])")
    assert not page.locator("#message").is_visible(), page.inner_text("#message")


def enter(page, label, text):
    cell = page.get_by_label(label, exact=True).locator("visible=true")
    cell.fill(text)
    cell.press("Enter")
    settled(page)


def paste(page, selector, text):
    page.focus(selector)
    script = """(cell, text) => {
        const clipboardData = new DataTransfer();
        clipboardData.setData("text/plain", text);
        cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
    }"""
    page.eval_on_selector(selector, script, text)


def test_from_dropped_files_to_a_signed_off_close(bench, tmp_path):
    page, address, events = bench
    runs = sorted((write_pool(tmp_path / "pool") / "runs").iterdir())
    page.goto(address)
    page.click("text=Start a study")
    page.set_input_files("#files", [*runs[:8], tmp_path / "pool" / "exposure.csv"])
    page.get_by_label("Limit").fill("250,000")
    page.click("text=Read and check them")
    page.wait_for_selector("#trial >> text=disappearing_claim")
    page.get_by_label("A name for the study").fill("pool")
    page.click("text=Open the study")
    page.click("a:text-is('WC')")

    page.wait_for_selector("#r1-1-0")
    page.wait_for_load_state()
    page.click("#a1-0-1")
    page.wait_for_selector("dialog >> text=What moved paid losses of 2017 to age 24")
    page.keyboard.press("Escape")
    page.focus("#r1-0-0")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    settled(page)
    paste(page, "#s1-4", "1.03\t1.02\t1.01\t1.04\r\n")
    settled(page)
    enter(page, "Selected 24-36", "9")
    page.keyboard.press("Control+z")
    settled(page)
    page.reload()
    page.click("text=Weights and ultimates")
    enter(page, "Weight of Paid development for 2024", "3")
    enter(page, "Override for 2019", "2,500,000")
    shown = page.inner_text("#total")
    page.get_by_label("Reason for saving").fill("review")
    page.click("button:text-is('Save')")
    page.wait_for_selector("text=version 2")

    # The file is chosen while the page's script is still on its way.
    page.wait_for_load_state()
    held = []
    page.route("**/files.js", lambda route: held.append(route), times=1)
    page.click("a:text-is('Close')")
    page.set_input_files("#files", runs[8])
    while not held:
        page.wait_for_timeout(20)
    held[0].continue_()
    page.click("text=Run the close")
    page.wait_for_selector("text=The close from 2024-12-31 to 2025-04-30")
    page.click("a:text-is('History')")
    page.click("text=Version 2")
    page.wait_for_selector("text=the paid pattern's tail for WC")
    page.click("a:text-is('Liability')")
    page.wait_for_selector("text=Sign off version 3")
    page.wait_for_load_state()
    page.click("text=Sign off version 3")
    page.wait_for_selector("text=Signed off by")
    for link, start in (("Report", b"<!doctype html>"), ("Workbook", b"PK")):
        with page.expect_download() as download:
            page.click(f"a:text-is('{link}')")
        assert download.value.path().read_bytes().lstrip().startswith(start)
    assert events == []

    place = {"where": {"Coverage": "WC"}, "reason": "review"}
    weights = {"Paid development": 3, "Incurred development": 0, "Cape Cod": 1}
    edits = [
        Edit(what="strike", pattern="paid", origin=2018, age=12, value=True, **place),
        *(
            Edit(what="factor", pattern="paid", age=age, value=f, **place)
            for age, f in ((60, 1.03), (72, 1.02), (84, 1.01))
        ),
        Edit(what="tail", pattern="paid", value=1.04, **place),
        Edit(what="weights", origin=2024, value=weights, **place),
        Edit(what="override", origin=2019, value=2_500_000, **place),
    ]
    with Repository(tmp_path / "store.db") as repo:
        in_python = repo.load("pool", version=1).edit(edits).reserve()
        assert repo.load("pool/reserves", version=2).ultimate == in_python.ultimate
        assert repo.describe("pool/close").sign_offs and repo.load("pool").grouping["limit"] == 250_000
    assert shown == f"{in_python.liability()['unpaid'].sum():,.0f}"


def test_text_stays_text_and_a_bad_entry_changes_nothing(bench, tmp_path):
    page, address, events = bench
    line = rows([[100, 200, 220], [100, 300], [100]])
    book = study().replace(
        title=MARKUP, paid=segmented({MARKUP: line}), exposure=study().exposure.select(line="a").sum()
    )
    with Repository(tmp_path / "store.db") as repo:
        close(repo, "a & b", book, note=MARKUP)
    page.goto(address)
    assert MARKUP in page.inner_text("main")
    page.click("text=a & b")
    page.click("a:text-is('Selections')")
    page.fill("#reason", MARKUP)
    page.click("tr:has-text('Simple, all') >> button >> nth=1")
    settled(page)
    assert MARKUP in page.inner_text("#draft")
    paste(page, "#s1-0", "2\tabout 1.2")
    assert "is not a number" in page.inner_text("#message")
    enter(page, "Selected 24-36", "1,2")
    near(float(page.inner_text("#amount-unpaid")), 60 + 200)
    assert events == []
