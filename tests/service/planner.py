"""Works the service's page as a person does: with keys, and with a mouse or a finger."""

from playwright.sync_api import expect

from tests.service.running import TOKEN

SCREENS = {
    "desktop": {"viewport": {"width": 1280, "height": 900}},
    "phone": {"viewport": {"width": 380, "height": 760}, "has_touch": True, "is_mobile": True},
}


class Planner:
    def __init__(self, page, screen):
        self.page, self.taps = page, screen == "phone"

    def press(self, target, within=None):
        """A locator, or the name of a button."""
        if isinstance(target, str):
            target = (within or self.page).get_by_role("button", name=target, exact=True)
        target.tap() if self.taps else target.click()

    def press_twice(self, target):
        if not self.taps:
            return target.dblclick(delay=60)
        target.scroll_into_view_if_needed()
        box = target.bounding_box()
        for _ in range(2):
            self.page.touchscreen.tap(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
            self.page.wait_for_timeout(100)
        return None

    def pick(self, menu, text):
        self.press(menu)
        self.page.keyboard.type(text)
        self.page.keyboard.press("Enter")
        expect(menu.locator("option:checked")).to_contain_text(text)

    def pick_case(self, name):
        """By the arrow keys: typing case30 would stop at a case300 that was used earlier."""
        menu = self.page.locator("#known")
        place = menu.locator(f"option[value='cases/{name}']").evaluate("option => option.index")
        self.press(menu)
        for key in ("Home", *["ArrowDown"] * place, "Enter"):
            self.page.keyboard.press(key)
        expect(menu.locator("option:checked")).to_have_text(name)

    def sign_in(self, token=TOKEN):
        self.press(self.page.get_by_label("Token"))
        self.page.keyboard.type(f"{token}\n")

    def start(self, data, question="Where should"):
        """`data` is a standard case's name or a file."""
        self.sign_in()
        if isinstance(data, str):
            self.pick_case(data)
        else:
            self.choose(self.page.locator("#drop"), data)
        expect(self.page.locator("#run")).to_be_enabled()
        self.ask(question)

    def ask(self, question):
        self.pick(self.page.get_by_label("Question"), question)

    def field(self, name):
        """With its group unfolded."""
        field = self.page.locator(f".fields > div:has(#option-{name})").last
        for summary in self.page.locator(f"details:has(#option-{name}) > summary").all():
            if summary.locator("..").get_attribute("open") is None:
                self.press(summary)
        return field

    def type(self, name, text):
        self.press(self.field(name).locator(f"#option-{name}"))
        self.page.keyboard.press("Control+a")
        self.page.keyboard.press("Delete")
        self.page.keyboard.type(text)

    def paste(self, name, text):
        self.page.evaluate("(text) => navigator.clipboard.writeText(text)", text)
        self.type(name, "")
        self.page.keyboard.press("Control+v")

    def choose(self, target, path):
        with self.page.expect_file_chooser() as chooser:
            self.press(target)
        chooser.value.set_files(path)

    def attach(self, name, path):
        self.choose(self.field(name).get_by_text("File…"), path)

    def drop(self, target, name, text):
        expect(target).to_be_visible()
        carried = self.page.evaluate_handle(
            "([name, text]) => { const t = new DataTransfer(); t.items.add(new File([text], name));"
            " return t; }",
            [name, text],
        )
        target.dispatch_event("drop", {"dataTransfer": carried})

    def run(self):
        """Submit the form, and return the new job's row."""
        with self.page.expect_response(lambda reply: reply.status == 202) as accepted:
            self.press("Run")
        return self.page.locator(f"#job-{accepted.value.json()['id']}")

    def download(self, row, name):
        if not row.locator(".files").is_visible():
            self.press(row.get_by_text("Downloads"))
        with self.page.expect_download() as download:
            self.press(name, row)
        return download.value
