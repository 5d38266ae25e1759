import pytest
from click.shell_completion import ShellComplete

from tariffbook.cli.main import cli


@pytest.mark.parametrize(
    ("style", "start"),
    [
        ("line", "r1.md:10:10: error[unknown-name]: "),
        ("github", "::error file=r1.md,line=10,col=10,title=unknown-name::"),
    ],
)
def test_check_gives_one_line_for_each_finding(run, write_book, monkeypatch, style, start):
    monkeypatch.chdir(write_book("rule A = Missing"))
    result = run("check", "--book", ".", "--format", style)
    finding, _ = result.out.splitlines()
    assert (result.code, finding.startswith(start), "Missing" in finding) == (1, True, True)


def test_completion(small_business):
    def offered(*words):
        shell = ShellComplete(cli, {}, "tariffbook", "_TARIFFBOOK_COMPLETE")
        return [item.value for item in shell.get_completions(list(words[:-1]), words[-1])]

    assert offered("ex") == ["explain", "export"]
    assert offered("eval", "UCAP_R") == ["UCAP_RP", "UCAP_Requirement"]
    assert offered("explain", "--book", str(small_business), "D") == ["Demand", "Discount"]
    assert offered("eval", "--book", str(small_business), "--revision", "") == ["1.10", "1.9"]
    assert offered("eval", "--book", "nowhere", "D") == []


def test_in_a_rulebooks_folder_the_bundled_book_is_pointed_out(run, small_business, monkeypatch):
    monkeypatch.chdir(small_business)
    assert "add --book ." in run("revisions").err
    result = run("check", ".")
    assert (result.err, "Checked 2 editions" in result.out) == ("", True)
