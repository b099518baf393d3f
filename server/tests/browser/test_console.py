"""The console's page, as a person uses it."""

import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import Locator, Page, expect

from corpus import DOCUMENTS, HTML_LINE, HTML_NAME_SHOWN, LONG_LINES, TOKEN


def pattern(page: Page) -> Locator:
    return page.get_by_role("textbox", name="Pattern")


def link(page: Page, name: str) -> Locator:
    return page.get_by_role("link", name=name)


def expect_status(page: Page, start: str) -> None:
    expect(page.get_by_role("status")).to_have_text(re.compile(f"^{start}"))


def paste_text(page: Page, text: str) -> None:
    link(page, "Match a text").click()
    page.get_by_role("textbox", name="Text").fill(text)


def test_typing_shows_the_count_the_time_and_each_hit_on_its_line(page: Page, url: str) -> None:
    page.goto(url)
    expect(page.get_by_text("Find any exact text")).to_be_visible()
    page.keyboard.type("needle")
    expect_status(page, r"4 hits counted in [\d.]+ m?s")
    expect(page.locator("#hits mark")).to_have_text(["needle"] * 4)
    expect(page.locator("#hits .gutter")).to_have_text(["2", "1", "1", "1"])

    page.get_by_label("Index").select_option("poems")
    expect_status(page, "1 hit ")
    expect(page.locator("#hits code")).to_have_text("😀 café needle")
    pattern(page).fill("needless")
    expect(page.get_by_text("The longest start that occurs is needle, with 1 hit")).to_be_visible()


def test_html_in_a_document_a_name_a_pattern_or_a_text_stays_text(page: Page, url: str) -> None:
    def expect_no_markup() -> None:
        expect(page.locator("main :is(img, script, b)")).to_have_count(0)
        assert page.evaluate("window.ran") is None

    page.goto(url)
    pattern(page).fill(HTML_LINE)
    expect(page.locator("#hits h2")).to_have_text(HTML_NAME_SHOWN)
    expect(page.locator("#hits mark")).to_have_text(HTML_LINE)
    expect_no_markup()

    page.locator(".hit").click()
    expect(page.get_by_role("heading", level=2)).to_have_text(HTML_NAME_SHOWN)
    expect(page.locator("#document-answer code")).to_have_text(["<!doctype html>", HTML_LINE])
    expect_no_markup()

    paste_text(page, HTML_LINE)
    expect(page.locator("#marked mark")).to_have_text(HTML_LINE)
    expect(page.locator("#spans a")).to_have_text(f"{HTML_NAME_SHOWN}:2")
    expect_no_markup()

    page.goto(f"{url}#doc=<img src=x>")
    expect(page.get_by_role("alert")).to_contain_text('no document named "<img src=x>"')
    expect_no_markup()


def test_bytes_that_are_not_text_are_spelled_out_and_can_be_found(page: Page, url: str) -> None:
    page.goto(url)
    page.get_by_label("Read escapes").check()
    pattern(page).fill(r"\xff\xe2\x82 \u{202e}")
    shown = r"\x00\x1b[2J\xff\xe2\x82 \u{202e}needle\u{feff}" + "\ufffd" + r"\r"
    expect(page.locator("#hits code")).to_have_text(shown)
    expect(page.locator("#hits mark")).to_have_text(r"\xff\xe2\x82 \u{202e}")

    pattern(page).fill(r"caf\xc3")
    expect(page.locator("#hits mark")).to_have_text("café")
    pattern(page).fill(r"a\q")
    expect(page.get_by_role("alert")).to_contain_text(r"\q is not an escape")


def test_pasted_lines_keep_their_line_feed(page: Page, url: str) -> None:
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(url)
    page.evaluate("navigator.clipboard.writeText('fox\\njumps')")
    pattern(page).press("ControlOrMeta+v")
    expect(pattern(page)).to_have_value(r"fox\njumps")
    expect(page.locator("#hits .gutter")).to_have_text(["2", "3"])


def test_a_search_has_a_url_and_back_undoes_a_run_of_typing(page: Page, url: str) -> None:
    page.goto(f"{url}#index=poems&q=fox")
    expect(page.locator("#hits mark")).to_have_text("fox")
    for typed in ["l", "la", "lazy"]:
        pattern(page).fill(typed)
        expect(page).to_have_url(f"{url}#index=poems&q={typed}")
    page.reload()
    expect(page.locator("#hits mark")).to_have_text("lazy")
    page.go_back()
    expect(pattern(page)).to_have_value("fox")
    expect(page.locator("#hits mark")).to_have_text("fox")


def test_a_slow_search_shows_that_it_is_busy_and_the_next_cancels_it(page: Page, url: str) -> None:
    page.route("**/Count", lambda _never_answered: None, times=1)
    with page.expect_request("**/Count") as slow:
        page.goto(f"{url}#q=needle")
    expect_status(page, "Asking the server")
    with page.expect_event("requestfailed", lambda request: request == slow.value):
        pattern(page).fill("fox")
    expect_status(page, "1 hit ")


def test_the_keyboard_opens_a_hit_and_returns_to_it(page: Page, url: str) -> None:
    page.goto(f"{url}#q=needle")
    expect_status(page, "4 hits")
    for key in ["ArrowDown", "ArrowDown", "ArrowDown", "Enter"]:
        page.keyboard.press(key)
    expect(page.get_by_role("heading", name="poem.txt")).to_be_focused()
    expect(page.locator("#document-answer mark")).to_have_text("needle")
    page.keyboard.press("Escape")
    expect(link(page, "café needle")).to_be_focused()
    page.keyboard.press("/")
    expect(pattern(page)).to_be_focused()


def test_more_hits_are_listed_on_request(page: Page, url: str) -> None:
    page.goto(f"{url}#q=€")
    expect_status(page, "4,000 hits .* 50 of them")
    link(page, "Show more").click()
    expect(page.locator(".hit")).to_have_count(200)


def test_the_windows_of_a_document_meet_and_keep_their_line_numbers(page: Page, url: str) -> None:
    page.goto(f"{url}#q=02000 é€😀")
    page.locator(".hit").click()
    expect(page.locator("#document-answer mark")).to_be_in_viewport()
    # From here each window starts inside a character.
    page.goto(page.url.replace("from=23792", "from=23805"))
    expect_status(page, "Bytes 23,805")
    lines: dict[int, str] = {}
    for turn, start in [("Earlier", "7,421"), ("Later", "23,805"), ("Later", "40,189")]:
        link(page, turn).click()
        expect_status(page, f"Bytes {start} to .* of 64,000 bytes")
        numbers = page.locator("#document-answer .gutter").all_text_contents()
        texts = page.locator("#document-answer code").all_text_contents()
        for number, text in zip(map(int, numbers), texts, strict=True):
            lines[number] = lines.get(number, "") + text.strip("…")
    whole = sorted(lines)[1:-1]
    assert len(whole) > 3000
    assert [lines[number] for number in whole] == [LONG_LINES[number - 1] for number in whole]

    link(page, "End").click()
    expect(page.locator("#document-answer .line").last).to_have_text(f"4000{LONG_LINES[-1]}")
    expect(link(page, "Later")).to_have_count(0)


def test_offsets_past_32_bits_are_exact_both_ways(page: Page, url: str) -> None:
    page.goto(url)
    offset = 2**52 + 2**32 + 5
    decoded, refusal = page.evaluate(
        """async (offset) => {
            const modules = ["./api.js", "./messages.js", "./protobuf.js"].map((it) => import(it));
            const [{ ask }, { Extract }, { decode, encode }] = await Promise.all(modules);
            const request = { index: "all", document: "poem.txt", offset };
            const decoded = decode(Extract.request, encode(Extract.request, request));
            return [decoded.offset, await ask(Extract, request).catch((error) => error.message)];
        }""",
        offset,
    )
    assert decoded == offset
    assert f"offset {offset} is past the end" in refusal


def test_every_field_of_a_call_is_known_to_the_page(page: Page, url: str) -> None:
    """The page itself never calls Documents, and never sends a repeated message."""
    page.goto(url)
    found = page.evaluate(
        """async () => {
            const modules = ["./api.js", "./messages.js"].map((it) => import(it));
            const [{ gather }, { Documents }] = await Promise.all(modules);
            const allOf = [{ text: "quick brown" }, { text: "lazy dog" }];
            return gather(Documents, { index: "all", allOf, globs: ["poem.*"] }, "documents");
        }"""
    )
    poem = DOCUMENTS["poem.txt"]
    counts = [poem.count(b"quick brown"), poem.count(b"lazy dog")]
    assert found == [{"name": "poem.txt", "size": len(poem), "counts": counts}]


def test_a_pasted_text_has_its_spans_marked(page: Page, url: str) -> None:
    page.goto(url)
    paste_text(page, "😀ü?the quick brown fox!¿?jumps over the lazy dog?")
    page.get_by_label("Shortest span").fill("10")
    expect_status(page, "2 spans .* covering 77% of the text")
    expect(page.locator("#marked mark")).to_have_text(
        ["the quick brown fox", "jumps over the lazy dog"]
    )
    link(page, "poem.txt:3").click()
    expect(page.locator("#document-answer mark")).to_have_text("jumps over the lazy dog")
    page.go_back()
    expect_status(page, "2 spans")


def test_the_pattern_is_shown_in_phrases_with_its_sizes(page: Page, url: str) -> None:
    page.goto(f"{url}#q=ababab!")
    phrases = {"LZ77": ["a", "b", "abab", "!"], "LZ78": ["a", "b", "ab", "ab!"]}
    for name, expected in phrases.items():
        expect(page.get_by_label(f"{name} phrases").get_by_role("listitem")).to_have_text(expected)
    expect(page.get_by_role("row")).to_have_text(["Raw9", "LZ7717", "LZ7814", "LZ410"])


def test_a_token_is_asked_for_and_never_goes_in_a_url(page: Page, locked_url: str) -> None:
    urls: list[str] = []
    page.on("request", lambda request: urls.append(request.url))
    page.goto(f"{locked_url}#q=fox")
    field = page.get_by_label("Token")
    field.fill("a-token-that-is-not-listed")
    field.press("Enter")
    expect(page.get_by_role("alert")).to_have_text("The server does not know this token")
    field.fill(TOKEN)
    field.press("Enter")
    expect_status(page, "1 hit ")
    page.reload()
    expect_status(page, "1 hit ")
    assert all(it.startswith(locked_url) and TOKEN not in it for it in [page.url, *urls])

    page.get_by_role("button", name="Forget token").click()
    expect(page.get_by_text("This server needs a token")).to_be_visible()


def test_a_failure_is_told_and_can_be_retried(page: Page, url: str) -> None:
    page.route("**/Locate", lambda route: route.abort(), times=1)
    page.goto(f"{url}#q=fox")
    expect(page.get_by_role("alert")).to_have_text("The server cannot be reached")
    page.get_by_role("button", name="Try again").click()
    expect_status(page, "1 hit ")
    expect(page.get_by_role("alert")).to_be_hidden()

    paste_text(page, "long " * 20_000)
    expect(page.get_by_role("alert")).to_contain_text("--max-request-size")


def test_a_server_with_no_indexes_says_so(page: Page, empty_url: str) -> None:
    page.goto(empty_url)
    expect(page.get_by_text("This server has no indexes")).to_be_visible()


@pytest.mark.parametrize("place", ["q=needle", "doc=wide.txt", "view=spans&min=5"])
def test_a_narrow_screen_needs_no_scrolling_sideways(page: Page, url: str, place: str) -> None:
    page.set_viewport_size({"width": 320, "height": 640})
    page.goto(f"{url}#{place}")
    if "spans" in place:
        paste_text(page, DOCUMENTS["wide.txt"].decode())
    expect_status(page, r"\d")
    assert page.evaluate("document.documentElement.scrollWidth") <= 320


def test_another_site_can_link_to_a_search_but_not_call_or_frame_it(page: Page, url: str) -> None:
    class OtherSite(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.send_response(200)
            self.send_header("content-type", "text/html")
            self.end_headers()
            self.wfile.write(f'<a href="{url}#q=fox">a search</a><iframe src="{url}">'.encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), OtherSite) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{site.server_port}")
        site.shutdown()
    assert page.frames[1].url != url

    call = """(url) => fetch(`${url}lzseek.v1.IndexService/ListIndexes`, {
        method: "POST",
        headers: { "content-type": "application/grpc-web+proto" },
        body: new Uint8Array(5),
    }).then(() => "answered", () => "refused")"""
    assert page.evaluate(call, url) == "refused"
    link(page, "a search").click()
    expect_status(page, "1 hit ")
    assert page.evaluate(call, url) == "answered"
