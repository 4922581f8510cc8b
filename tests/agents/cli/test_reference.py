from docs.generate_cli import PAGE, page


def test_the_cli_page_matches_the_code():
    assert PAGE.read_text(encoding="utf-8") == page(), "run: python -m docs.generate_cli"
