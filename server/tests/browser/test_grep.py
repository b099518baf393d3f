"""Searching with the switches and the filter for files."""

import re

from playwright.sync_api import Page, expect

from corpus import HTML_LINE, HTML_NAME_SHOWN, LONG_LINES
from test_console import expect_status, link, pattern


def test_each_switch_changes_the_search_and_is_kept_in_the_url(page: Page, url: str) -> None:
    marks = page.locator("#hits mark")
    page.goto(f"{url}#index=all&q=NEED.E")
    expect_status(page, "No hits")
    page.get_by_label("Regular expression").check()
    expect_status(page, "No lines")
    page.get_by_label("Ignore case").check()
    expect_status(page, "4 lines from 4 documents")
    expect(marks).to_have_text(["needle"] * 4)
    page.get_by_label("Whole word").check()
    expect_status(page, "3 lines from 3 documents")
    page.get_by_label("Files").fill("*.txt *.bin !bytes.*")
    expect(page.locator("#hits h2")).to_have_text(["poem.txt"])
    switches = "regex=1&icase=1&word=1&files=*.txt+*.bin+%21bytes.*"
    expect(page).to_have_url(f"{url}#index=all&q=NEED.E&{switches}")

    page.reload()
    expect(page.locator("#hits code")).to_have_text("😀 café needle")
    expect(page.get_by_label("Whole word")).to_be_checked()
    page.go_back()
    expect(page.get_by_label("Files")).to_have_value("")
    expect_status(page, "3 lines")


def test_without_the_regex_switch_every_byte_is_itself(page: Page, url: str) -> None:
    page.goto(f"{url}#icase=1&q=[2j")
    expect(page.locator("#hits mark")).to_have_text("[2J")
    expect(page.get_by_label("LZ77 phrases")).to_be_visible()
    page.get_by_label("Read escapes").check()
    pattern(page).fill(r"j\xff\xe2")
    expect(page.locator("#hits mark")).to_have_text(r"J\xff\xe2")
    pattern(page).fill(r"FOX\nJUMPS")
    expect(page.locator("#hits .gutter")).to_have_text(["2", "3"])


def test_a_match_in_a_long_line_opens_its_document_there(page: Page, url: str) -> None:
    page.goto(f"{url}#regex=1&q=ne%2Bdle&files=wide.txt")
    expect(page.locator("#hits code")).to_have_text(re.compile("^…w+needlew+…$"))
    page.locator(".hit").click()
    expect(page.locator("#document-answer mark")).to_have_text("needle")
    page.keyboard.press("Escape")
    expect_status(page, "1 line from 1 document")


def test_more_lines_follow_the_first_ones_and_all_are_counted(page: Page, url: str) -> None:
    for place, status in [("q=€", "4,000 hits"), (r"regex=1&q=^\d", "4,000 lines from 1 document")]:
        page.goto(f"{url}#{place}")
        expect_status(page, f"{status}.* the first 50 of them")
        expect(page.locator("#hits code")).to_have_text(LONG_LINES[:50])
        link(page, "Show more").click()
        expect(page.locator("#hits code")).to_have_text(LONG_LINES[:200])


def test_a_malformed_expression_is_told_under_the_box_as_text(page: Page, url: str) -> None:
    page.goto(f"{url}#regex=1&q=fox")
    expect_status(page, "1 line ")
    pattern(page).fill("<b>(fox")
    expect(page.get_by_role("search").get_by_role("alert")).to_contain_text("unclosed group")
    expect(page.get_by_role("alert")).to_contain_text("<b>")
    expect(page.locator("main b, .hit")).to_have_count(0)

    pattern(page).fill("<script>.*")
    expect(page.get_by_role("alert")).to_be_hidden()
    expect(page.locator("#hits h2")).to_have_text(HTML_NAME_SHOWN)
    expect(page.locator("#hits mark")).to_have_text(HTML_LINE)
    expect(page.locator("main :is(img, script, b)")).to_have_count(0)

    page.get_by_label("Files").fill("[a")
    expect(page.get_by_role("alert")).to_contain_text(re.compile("glob", re.IGNORECASE))


def test_an_index_that_folds_case_ignores_it_with_a_filter_too(page: Page, url: str) -> None:
    page.goto(f"{url}#index=folded&q=FOX")
    expect_status(page, "1 hit ")
    expect(page.get_by_label("Ignore case")).to_be_checked()
    page.get_by_label("Files").fill("*.txt")
    expect_status(page, "1 line ")
    expect(page).to_have_url(f"{url}#index=folded&q=FOX&files=*.txt")
