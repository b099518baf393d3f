"""The documents that the console is tested on."""

HTML_NAME = '<img src=x onerror="window.ran=1">\u202e&amp;.html'
HTML_NAME_SHOWN = HTML_NAME.replace("\u202e", "\\u{202e}")
HTML_LINE = '<script>window.ran=1</script><b onmouseover="window.ran=1">needle</b>&lt;'

# Its lines have 16 bytes, most of them in characters of two to four.
LONG_LINES = [f"{number:05} é€😀" for number in range(1, 4001)]

DOCUMENTS = {
    HTML_NAME: f"<!doctype html>\n{HTML_LINE}\n".encode(),
    "bytes.bin": b"\x00\x1b[2J\xff\xe2\x82 \xe2\x80\xaeneedle\xef\xbb\xbf\xef\xbf\xbd\r\n",
    "long.txt": "".join(f"{line}\n" for line in LONG_LINES).encode(),
    "poem.txt": "😀 café needle\nthe quick brown fox\njumps over the lazy dog\n".encode(),
    "wide.txt": b"w" * 500 + b"needle" + b"w" * 500,
}

TOKEN = "a-test-token-for-reading"
