"""Opens the pages of `--report` in headless Chromium. `.ci/browser` runs this with the examples built."""

import csv
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release" / "examples"
WEATHER = ROOT / "examples" / "data" / "weather.csv"
HOURLY = ["--tick", "1h", "--time-column", "time_hour"]


class Report(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        chromium = cls.enterClassContext(sync_playwright()).chromium
        cls.browser = chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-quic"])
        cls.addClassCleanup(cls.browser.close)

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.file = self.folder / "report.html"
        self.page = self.browser.new_page(offline=True, viewport={"width": 1280, "height": 690})
        self.addCleanup(self.page.close)
        self.requests, self.complaints = [], []
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.on("pageerror", lambda error: self.complaints.append(error.message))
        self.page.on("console", lambda message: self.complaints.append(message.text))

    def tearDown(self):
        self.assertEqual((set(self.requests), self.complaints), ({self.file.as_uri()}, []))

    def open(self, example, *arguments, exit_code=0):
        command = [EXAMPLES / example, "--emit", "answers", "--report", self.file, *arguments]
        run = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        self.assertEqual(run.returncode, exit_code, run.stderr)
        self.page.goto(self.file.as_uri())

    def open_readings(self, readings, *arguments, exit_code=0):
        path = self.folder / "readings.csv"
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerow(["time", "origin", "temp"])
            csv.writer(file).writerows(readings)
        self.open("heat_waves", path, *arguments, exit_code=exit_code)

    def table(self, name):
        rows = self.page.locator(f"table.{name} tbody tr").all()
        return [row.locator("td").all_inner_texts() for row in rows]

    def test_the_summary_of_real_data_is_what_a_plain_count_gives(self):
        self.open("heat_waves", *HOURLY, WEATHER)
        with WEATHER.open() as file:
            rows = list(csv.DictReader(file))
        airports = ["EWR", "JFK", "LGA"]
        series = [[float(row["temp"]) > 90 for row in rows if row["origin"] == airport] for airport in airports]
        one, two, three = (
            sum(all(hot[at : at + length]) for hot in series for at in range(len(hot) - length + 1))
            for length in (1, 2, 3)
        )
        share = lambda warnings: f"{round(100 * three / warnings, 1):g}%"
        expected = [[1, three, one - three, 0, share(one), 2], [2, three, two - three, 0, share(two), 1]]
        self.assertEqual(self.table("by-evidence"), [[str(cell) for cell in row] for row in expected])
        self.assertEqual(self.table("warnings"), [["2", str(three), "100%"]])
        expect(self.page.locator(".label")).to_have_text([f"airport {airport}" for airport in airports])
        expect(self.page.locator(".answer.confirmed")).to_have_count(three)
        expect(self.page.locator(".answer.withdrawn")).to_have_count(one - three)
        expect(self.page.locator("#left-out")).to_be_hidden()

    def test_chances_are_judged_and_shade_the_timeline(self):
        self.open("departures", "--chances", ROOT / "examples" / "data" / "departures.csv")
        expect(self.page.locator(".skill")).to_contain_text("The Brier skill over always saying that is 0.")
        expect(self.page.locator("#shade")).to_have_text("a higher chance")
        self.assertGreater(self.page.locator(".reliability .dot").count(), 5)
        warnings = [int(row[1].replace(",", "")) for row in self.table("thresholds")]
        self.assertEqual(warnings, sorted(warnings, reverse=True))
        self.assertGreater(warnings[0], 2 * warnings[5])

    def test_an_episode_is_a_span_after_its_warning(self):
        self.open("hot_spells", "--time-column", "time_hour", WEATHER)
        episode, warning = (self.page.locator(kind).first for kind in (".episode", ".answer.confirmed"))
        before, span = warning.bounding_box(), episode.bounding_box()
        self.assertAlmostEqual(before["x"] + before["width"], span["x"], delta=1)
        self.assertGreater(min(before["width"], span["width"]), 2)
        episode.click()
        expect(self.page.locator("#detail")).to_contain_text("of warning.")
        expect(self.page.locator("#detail")).to_contain_text("held")
        if picture := os.environ.get("REPORT_PICTURE"):
            self.page.click("#zoom-in")
            self.page.screenshot(path=picture)

    def test_selecting_an_answer_shows_its_evidence_and_what_it_waited_for(self):
        self.open("heat_waves", *HOURLY, WEATHER)
        self.page.locator(".answer.confirmed").first.click()
        detail = self.page.locator("#detail")
        expect(detail).to_contain_text('HeatWave(airport: "EWR") at 2013-07-15 14:00')
        expect(detail).to_contain_text("Confirmed at 2013-07-15 16:00 UTC, after 2 ticks of warning.")
        because = ['Weather("EWR", 91.04) at 14:00', 'Weather("EWR", 93.02) at 15:00']
        expect(detail.locator("dl").nth(1).locator("dt, dd")).to_have_text(
            ["because", *because, "waiting for", 'Weather("EWR", > 90.0) at 16:00', "decided by", "16:00"]
        )
        self.page.locator(".answer.withdrawn").first.press("Enter")
        expect(detail).to_contain_text("Withdrawn at 2013-07-16 01:00 UTC")
        expect(self.page.locator("[aria-pressed=true]")).to_have_count(1)

    def test_an_answer_lies_under_its_times_at_any_zoom(self):
        self.open_readings([(100, "a", 0), *((time, "a", 95) for time in (120, 121, 122)), (140, "a", 0)])
        answer, widths = self.page.locator(".answer.confirmed"), []
        for _ in range(2):
            mark = self.page.locator("#axis span", has_text="120").bounding_box()
            self.assertAlmostEqual(answer.bounding_box()["x"], mark["x"], delta=2)
            widths.append(answer.bounding_box()["width"])
            self.page.click("#zoom-in")
        self.assertAlmostEqual(widths[1], 2 * widths[0], delta=1)

    def test_the_axis_is_exact_for_long_numbers_and_short_ticks(self):
        start = 1734567890123456000
        self.open_readings([(start + at, "a", 95) for at in range(3)])
        expect(self.page.locator("#axis span")).to_have_text([str(start + at) for at in range(3)])
        self.open_readings([(f"2025-01-01T00:00:00.00{at}Z", "a", 95) for at in range(3)], "--tick", "1ms")
        expect(self.page.locator("#axis span")).to_have_text(["00:00:00", "00:00:00.001", "00:00:00.002"])
        self.open_readings([(at, "a", 95) for at in (-1, 0)], "--tick", "500ms")
        expect(self.page.locator("#axis span")).to_have_text(["-1", "-0.5", "0"])

    def test_open_warnings_widen_the_share(self):
        self.open_readings([(0, "a", 95), (1, "a", 95), (2, "a", 95), (0, "b", 95)])
        self.assertEqual(self.table("by-evidence")[0], ["1", "1", "1", "2", "25 to 75%", "2"])

    def test_a_confirmed_answer_is_not_buried_under_withdrawn_ones(self):
        self.open_readings((time, "a", 95) for time in range(2000) if time % 2 == 0 or time == 701)
        box = self.page.locator(".answer.confirmed").bounding_box()
        self.page.mouse.click(box["x"] + box["width"], box["y"] + 4)
        expect(self.page.locator("#detail")).to_contain_text("Confirmed at tick 702")

    def test_filters_narrow_the_timeline(self):
        self.open("heat_waves", *HOURLY, WEATHER)
        self.page.fill("#find", "jfk")
        self.page.select_option("#outcome", label="Withdrawn")
        expect(self.page.locator(".label")).to_have_text(["airport JFK"])
        expect(self.page.locator(".answer:not(.withdrawn)")).to_have_count(0)
        self.page.fill("#find", "nowhere")
        expect(self.page.locator("#rows")).to_have_text("No answer that is drawn matches.")

    def test_text_from_the_data_stays_text(self):
        names = ["</script><h1>big</h1>", "<!--<script>", '<img src="x.png">', "a &amp; b {data} $&", "季\u2028é"]
        readings = [(time, name, 95) for time in range(4) for name in names]
        self.open_readings([*readings, (4, "a", "<b>hot</b>")], exit_code=1)
        # A line separator is escaped, as it is in the command's text.
        labels = [f"airport {name}".replace("\u2028", "\\u{2028}") for name in sorted(names)]
        self.assertEqual(self.page.locator(".label").all_text_contents(), labels)
        expect(self.page.locator("#stopped")).to_contain_text('"<b>hot</b>" is not a number')
        self.page.locator(".row", has_text="big").locator(".confirmed").first.click()
        expect(self.page.locator("#detail dd").first).to_contain_text(names[0])
        self.assertEqual([self.page.locator(tag).count() for tag in ("h1", "img", "b", "script")], [1, 0, 0, 2])

    def test_no_answers(self):
        self.open_readings([])
        expect(self.page.locator("#rows")).to_have_text("There were no answers, possible or confirmed.")

    def check_a_million(self, entities):
        ticks = 1_000_000 // entities + 2
        self.open_readings((time, f"e{entity}", 95) for time in range(ticks) for entity in range(entities))
        total, drawn = entities * ticks, self.page.locator(".answer").count()
        expect(self.page.locator(".query")).to_contain_text(f"1,000,000 confirmed, 0 withdrawn, {2 * entities:,} still open.")
        expect(self.page.locator("#left-out")).to_contain_text(f"draws {drawn:,} of {total:,} answers")
        self.assertTrue(1000 < drawn < 30_000 and self.file.stat().st_size < 20e6, (drawn, self.file.stat().st_size))
        self.page.click("#zoom-in")
        self.page.locator(".answer.confirmed").last.press("Enter")
        expect(self.page.locator("#detail")).to_contain_text("after 2 ticks of warning")

    def test_a_million_answers_of_a_few_entities(self):
        self.check_a_million(4)
        expect(self.page.locator(".row")).to_have_count(4)

    def test_a_million_answers_of_many_entities(self):
        self.check_a_million(2000)
        expect(self.page.locator("#left-out")).to_contain_text("a sample of 500 entities")


if __name__ == "__main__":
    unittest.main()
