"""The close as a team runs it in Chromium, on the real command and by keyboard alone."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from ifrs17.examples.writing import write
from tests.ifrs17.service.team import CASHFLOWS, FILES, FIRST, PASSWORD, command_serving

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
PATIENCE = 120_000
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed, so the browser test did not run")


def press(control):
    """Tabs to a control, and presses Enter."""
    control.wait_for()
    element, page = control.element_handle(), control.page
    for _ in range(80):
        if element.evaluate("element => element === document.activeElement"):
            with page.expect_navigation():
                page.keyboard.press("Enter")
            return
        page.keyboard.press("Tab")
    pytest.fail(f"Tab does not reach {control}")


def follow(page, name):
    press(page.get_by_role("link", name=name, exact=True).first)


def submit(page, button, **fields):
    for label, text in fields.items():
        page.get_by_label(re.compile(f"^{label.replace('_', ' ')}")).first.fill(text)
    press(page.get_by_role("button", name=button).first)


def upload(page, texts):
    files = [{"name": name, "mimeType": "text/csv", "buffer": text.encode()} for name, text in texts.items()]
    page.get_by_label("Choose files").set_input_files(files)
    submit(page, "Upload and check")


def test_a_team_closes_a_period(tmp_path):
    write(tmp_path / "book", {"book.toml": FILES["book.toml"]})
    inputs = {path.rpartition("/")[2]: text for path, text in FILES.items() if FIRST in path}
    expect.set_options(timeout=PATIENCE)
    with command_serving(tmp_path / "book") as site, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page(viewport={"width": 1280, "height": 720})
        page.set_default_timeout(PATIENCE)
        fetched, complaints = [], []
        page.on("request", lambda request: fetched.append(request.url))
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("pageerror", complaints.append)
        assert site.address.startswith("http://127.0.0.1:")

        page.goto(re.search(r"http://\S+/welcome/\S+", site.said)[0])
        submit(page, "Save and sign in", Name="first", New_password=PASSWORD, The_same_again=PASSWORD)
        follow(page, "Users")
        page.get_by_role("combobox", name="Role", exact=True).select_option("approver")
        submit(page, "Add the user", Name="second")
        invitation = page.get_by_label("Sign-in link for second").input_value()
        submit(page, "Sign out")
        submit(page, "Sign in", Name="first", Password=PASSWORD)

        follow(page, "Close")
        page.get_by_label("Closing date").fill(FIRST)
        upload(page, inputs | {"cashflows.csv": CASHFLOWS.replace(",300", ",three")})
        expect(page.get_by_role("alert")).to_contain_text("1 error")
        faulty = page.get_by_role("region", name="Rows with problems").get_by_role("row").last
        expect(faulty.get_by_role("rowheader")).to_have_text("3")
        expect(faulty.locator("td.error")).to_have_text("three")
        expect(faulty.locator(".said")).to_contain_text("number")

        upload(page, {"cashflows.csv": CASHFLOWS})
        expect(page.get_by_text("The inputs can be closed")).to_be_visible()
        submit(page, "Close the period")
        expect(page.get_by_text("The close is posted")).to_be_visible()
        expect(page.get_by_text("another approver must approve it")).to_be_visible()
        period = page.url

        follow(page, "Profit or loss")
        follow(page, "350.00")
        expect(page.get_by_role("heading", level=1)).to_contain_text("Where a figure comes from")
        follow(page, "A")
        press(page.get_by_role("row", name="Expected claims").get_by_role("link").first)
        follow(page, f"inputs/{FIRST}/cashflows.csv")
        expect(page.locator("tr[aria-current] > *")).to_have_text(["3", "A", "new_business", "claim", FIRST, "", "300"])

        page.context.clear_cookies()
        page.goto(invitation)
        submit(page, "Save and sign in", New_password=PASSWORD, The_same_again=PASSWORD)
        page.goto(period)
        submit(page, "Approve run 1", Comment="Agreed")
        submit(page, "Lock the period")
        expect(page.get_by_text("second locked it")).to_be_visible()
        follow(page, "Audit trail")
        expect(page.get_by_role("row", name="Agreed")).to_contain_text("secondApproved")

    assert [address for address in fetched if not address.startswith(site.address)] == []
    assert complaints == []
