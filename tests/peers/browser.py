"""Chromium, driven by Selenium and steered through standard input.

It prints `ready`, then answers each line with one line of JSON. A SELECTOR is CSS.

    open URL                 loads a page
    text SELECTOR            the text of each element that matches and is shown
    click SELECTOR           clicks the first
    type SELECTOR TEXT       replaces what is in a field
    press KEY...             presses keys such as TAB or ARROW_DOWN, wherever the focus is
    eval SCRIPT              the value of an expression, or of the promise that it gives
    screen WIDTH HEIGHT light|dark
    shoot FILE               saves a picture
    complaints               the errors in the console since the last time
"""

import json
import os
import shlex
import shutil
import sys
from typing import Any

from selenium import webdriver
from selenium.common import ElementNotInteractableException, NoSuchElementException
from selenium.common import StaleElementReferenceException as Stale
from selenium.webdriver import ActionChains, Keys

FLAGS = [
    "headless",
    "disable-gpu",
    "disable-quic",
    "no-first-run",
    "disable-background-networking",
    "disable-component-update",
    "disable-sync",
    "disable-dev-shm-usage",
    "lang=en-GB",
    # It ends with its driver, however that does.
    "remote-debugging-pipe",
]
SHOWN = """return [...document.querySelectorAll(arguments[0])]
    .filter((it) => it.checkVisibility()).map((it) => it.textContent)"""


def program(name: str) -> str:
    return shutil.which(name) or sys.exit(
        f"the tests need {name}, as Debian's chromium-driver has it"
    )


class Browser:
    def __init__(self) -> None:
        options = webdriver.ChromeOptions()
        options.binary_location = program("chromium")
        options.accept_insecure_certs = True
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        for flag in FLAGS + ["no-sandbox"] * is_root:
            options.add_argument(f"--{flag}")
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver")))
        self.screen("1280", "800", "light")

    def open(self, url: str) -> None:
        self.driver.get(url)

    def text(self, selector: str) -> list[str]:
        return self.driver.execute_script(SHOWN, selector)

    def click(self, selector: str) -> bool:
        try:
            self.driver.find_element("css selector", selector).click()
        except (NoSuchElementException, ElementNotInteractableException, Stale):
            return False
        return True

    def type(self, selector: str, text: str) -> None:
        field = self.driver.find_element("css selector", selector)
        field.send_keys(Keys.CONTROL, "a", Keys.NULL, Keys.DELETE, text)

    def press(self, *keys: str) -> None:
        ActionChains(self.driver).send_keys(*(getattr(Keys, key) for key in keys)).perform()

    def eval(self, script: str) -> Any:
        return self.driver.execute_script(f"return {script}")

    def screen(self, width: str, height: str, scheme: str) -> None:
        size = {"width": int(width), "height": int(height), "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        features = [{"name": "prefers-color-scheme", "value": scheme}]
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})

    def shoot(self, file: str) -> None:
        self.driver.save_screenshot(file)

    def complaints(self) -> list[str]:
        return [entry["message"] for entry in self.driver.get_log("browser")]


def main() -> None:
    browser = Browser()
    with browser.driver:
        print("ready")
        for line in sys.stdin:
            command, *arguments = shlex.split(line)
            print(json.dumps(getattr(browser, command)(*arguments), ensure_ascii=False))


if __name__ == "__main__":
    main()
